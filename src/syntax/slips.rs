//! The usual slips: what was probably meant by a statement that has failed.
//!
//! These look only at tokens, and only after an error, so no program is read differently or runs slower for them.

use std::ops::Range;

use super::token::{Bracket, Token, tokens};
use crate::error::{Class, Error, Fault, Position};
use crate::runtime::host::HAS_PROGRAM;
use crate::text::{self, abridge};

/// Words of other languages, and what stands for each here.
const WORDS: &[(&str, &str)] = &[
    ("help", "the command is )help"),
    ("exit quit", if HAS_PROGRAM { "the command to leave is )off" } else { "there is nothing to leave here" }),
    ("dir vars ls", "the commands )vars and )fns list the names"),
    ("print", "a value prints by itself, and ⎕←x prints one anywhere"),
    ("input", "⍞ reads a line of text"),
    ("len length", "≢x is the length of x"),
    ("shape", "⍴x is the shape of x"),
    ("range", "⍳n counts up to n"),
    ("sum", "+/x is the sum of x"),
    ("max", "⌈/x is the greatest of x, and x⌈y the greater of two"),
    ("min", "⌊/x is the least of x, and x⌊y the lesser of two"),
    ("abs", "|x is the absolute value"),
    ("sqrt", "x*0.5 is the square root"),
    ("round", "⌊0.5+x rounds"),
    ("pi", "○1 is π"),
    ("mod", "2|7 is the remainder of 7 divided by 2"),
    ("sort sorted", "x[⍋x] sorts x"),
    ("reverse reversed", "⌽x reverses x"),
    ("append", "x,←y adds y to the end of x"),
    ("str", "⍕x is x as text"),
    ("int float", "⍎'12' is the number in a text, and ⌊x rounds down"),
    ("True False true false", "1 is true and 0 is false"),
    ("None", "⍬ is the empty vector, and ⎕NULL is no value"),
    ("and or not", "∧ is and, ∨ is or, and ~ is not"),
    ("in", "x∊y says whether x is in y"),
    ("def lambda return", "a function goes in braces, as in Double←{2×⍵}"),
    ("for", "a function works on a whole array, f¨x takes each item, and :For i :In x starts a loop"),
    ("while", ":While starts a loop, and :EndWhile ends it"),
    ("if elif else", "a dfn chooses with a guard, as in {⍵<0:-⍵ ⋄ ⍵}, and a script with :If"),
    ("import", "nothing needs importing, and )copy FILE brings in your own names"),
];

/// Signs of other languages, and what stands for each here.
const SIGNS: &[(&str, &str)] = &[
    ("==", "one = compares items, and ≡ compares whole arrays"),
    ("!=", "≠ is not equal"),
    ("<=", "≤ is less than or equal"),
    (">=", "≥ is greater than or equal"),
    (":=", "← gives a name its value"),
    ("+=", "x+←1 adds to x"),
    ("-=", "x-←1 subtracts from x"),
    ("*=", "x×←2 multiplies x"),
    ("//", "⌊x÷y divides and rounds down"),
    ("%", "2|7 is the remainder of 7 divided by 2"),
    ("&&", "∧ is and"),
];

/// How much of the user's own code a hint repeats.
const MOST_QUOTED: usize = 40;

/// The tokens of the statement that something happened in, as far as its line goes.
pub(crate) struct Scene<'a> {
    line: &'a str,
    tokens: Vec<(Token, Range<usize>)>,
    /// The token that it happened at.
    here: usize,
    is_function: &'a dyn Fn(&str) -> bool,
}

impl<'a> Scene<'a> {
    pub fn new(source: &'a str, at: Position, is_function: &'a dyn Fn(&str) -> bool) -> Option<Self> {
        /// A longer line was written by a program.
        const LONGEST: usize = 4000;
        let start = source.get(..at as usize)?.rfind('\n').map_or(0, |end| end + 1);
        let line = source[start..].split('\n').next().filter(|line| line.len() <= LONGEST)?;
        let is_here = |(_, bytes): &(Token, Range<usize>)| bytes.contains(&(at as usize - start));
        let all: Vec<_> = tokens(line).collect();
        let mut statements = all.split(|(token, _)| matches!(token, Token::Diamond | Token::Comment));
        let tokens = statements.find(|statement| statement.iter().any(is_here))?.to_vec();
        Some(Self { line, here: tokens.iter().position(is_here)?, tokens, is_function })
    }

    /// What to write instead, if `error` comes of a known slip.
    pub fn hint(&self, error: &Error) -> Option<String> {
        let (class, fault) = (error.class(), error.fault());
        if !matches!(
            class,
            Class::Syntax | Class::Value | Class::Nonce | Class::Domain | Class::Length | Class::Rank | Class::Index
        ) {
            return None;
        }
        let is_undefined = matches!(fault, Fault::Undefined { .. });
        let is_unreadable = is_undefined || class == Class::Syntax;
        let blames_operand = *fault == Fault::Nested && error.subject() == self.word(self.here);
        let hints: [(bool, &dyn Fn() -> Option<String>); 9] = [
            (*fault == Fault::NoRightArgument, &|| self.swallowed_argument(2)),
            (blames_operand, &|| self.long_operand(self.here, 2).map(|(hint, _)| hint)),
            (is_unreadable, &|| self.comment()),
            (is_undefined, &|| self.assignment()),
            (is_unreadable, &|| self.foreign_word(if is_undefined { self.here } else { 0 })),
            (*fault == Fault::NotANamespace, &|| self.foreign_word(self.here)),
            (class != Class::Value, &|| self.foreign_sign()),
            (self.word(self.here) == "[" || class == Class::Syntax, &|| self.brackets(class, fault)),
            (class == Class::Domain, &|| self.arithmetic(fault)),
        ];
        hints.iter().filter(|(applies, _)| *applies).find_map(|(_, hint)| hint())
    }

    /// For an operand that ends its phrase, and so may have taken the argument. One that is all numbers must have `least`.
    pub fn swallowed_argument(&self, least: usize) -> Option<String> {
        let ends_phrase = |end: usize| matches!(self.token(end), None | Some(Token::Close(_) | Token::Colon));
        (self.here..self.tokens.len())
            .find_map(|at| self.long_operand(at, least).filter(|(_, end)| ends_phrase(*end)))
            .map(|(hint, _)| hint)
    }

    /// The hint for an operator at `at` that has several arrays after it, and where those end.
    fn long_operand(&self, at: usize, least_numbers: usize) -> Option<(String, usize)> {
        let Some(Token::Glyph(operator @ ('⍤' | '⍣' | '⌺' | '@' | '∘'))) = self.token(at) else { return None };
        let bounds: Vec<_> = std::iter::successors(Some(at + 1), |&start| self.array_end(start)).collect();
        let (count, end) = (bounds.len() - 1, bounds[bounds.len() - 1]);
        let numbers = bounds.iter().take_while(|&&start| self.token(start) == Some(Token::Number)).count();
        if count < 2 || numbers == count && count < least_numbers && operator != '⍣' {
            return None;
        }
        let cut = bounds[if numbers == count { 1 } else { numbers.max(1) }];
        let (whole, operand, argument) = (self.quote(at + 1..end), self.quote(at + 1..cut), self.quote(cut..end));
        Some((format!("{whole} was read as one operand; write {operator}{operand}⊢{argument}"), end))
    }

    fn comment(&self) -> Option<String> {
        let is_mark = |at: usize| self.word(at) == "#" && !matches!(self.word(at + 1), "." | "");
        (0..=self.here).any(is_mark).then(|| "a comment starts with ⍝".into())
    }

    /// `x=5` and `x<-5`
    fn assignment(&self) -> Option<String> {
        let starts_statement = self.here == 0 || self.word(self.here - 1) == "{";
        let value = match (self.word(self.here + 1), self.word(self.here + 2)) {
            ("=", _) if starts_statement => self.here + 2,
            ("<", "-") if starts_statement => self.here + 3,
            _ => return None,
        };
        let end =
            if self.here == 0 { self.tokens.len() } else { self.partner(self.here - 1).unwrap_or(self.tokens.len()) };
        (value < end).then(|| {
            format!("to give it a value, write {}←{}", self.quote(self.here..self.here + 1), self.quote(value..end))
        })
    }

    /// The word at `at`, or one that opens the statement as a keyword would.
    fn foreign_word(&self, at: usize) -> Option<String> {
        let meaning = |at: usize| {
            let word = Some(self.word(at)).filter(|word| !(self.is_function)(word) && self.word(at + 1) != "←")?;
            WORDS
                .iter()
                .find(|(words, _)| words.split(' ').any(|known| known == word))
                .map(|(_, hint)| hint.to_string())
        };
        let opens_as_keyword = matches!(self.token(1), Some(Token::Name | Token::Open(Bracket::Round) | Token::Colon));
        opens_as_keyword.then(|| meaning(0)).flatten().or_else(|| (at == self.here).then(|| meaning(at))?)
    }

    fn foreign_sign(&self) -> Option<String> {
        let starts = [self.here.saturating_sub(1), self.here].map(|at| &self.line[self.tokens[at].1.start..]);
        let found = SIGNS.iter().find(|(sign, _)| starts.iter().any(|rest| rest.starts_with(sign)));
        found.map(|(_, hint)| hint.to_string())
    }

    /// Square brackets, used as other languages use them.
    fn brackets(&self, class: Class, fault: &Fault) -> Option<String> {
        let open = (0..=self.here)
            .rfind(|&at| self.word(at) == "[" && self.partner(at).is_some_and(|close| close > self.here))?;
        let close = self.partner(open)?;
        let (inside, array) = (
            self.quote(open + 1..close),
            if self.token(open.wrapping_sub(1)) == Some(Token::Name) { self.word(open - 1) } else { "x" },
        );
        let between_commas = |joint: &str| inside.split(',').map(str::trim).collect::<Vec<_>>().join(joint);
        let is_one_index = matches!(fault, Fault::IndexCount(_)) && !inside.contains(';');
        Some(match self.word(close + 1) {
            _ if self.word(self.here) == ":" => "↑ and ↓ slice, as in 2↑1↓x, and x[2 3] picks several items".into(),
            _ if *fault == Fault::NothingToIndex => format!("a list needs no brackets: {}", between_commas(" ")),
            _ if class == Class::Index && inside.starts_with(['-', '¯']) => format!("⊃⌽{array} is the last item"),
            _ if !is_one_index => return None,
            _ if *fault == Fault::IndexCount(0) => {
                "brackets leave an item enclosed, and ⊃ opens it, as in 2⊃1⊃x".into()
            }
            _ if *fault == Fault::IndexCount(1) => return None,
            "[" => {
                format!(
                    "a semicolon goes between them, as in {array}[{inside};{}]",
                    self.quote(close + 2..self.partner(close + 1)?)
                )
            }
            _ if inside.contains(',') && !inside.contains(['(', '[']) => {
                format!("a semicolon goes between them, as in {array}[{}]", between_commas(";"))
            }
            _ if *fault == Fault::IndexCount(2) => format!("{array}[{inside};] is a whole row"),
            _ => return None,
        })
    }

    fn arithmetic(&self, fault: &Fault) -> Option<String> {
        match (self.word(self.here), fault) {
            ("+", Fault::Character) => Some("a comma joins texts".into()),
            ("*", Fault::Character) => Some("∊3⍴⊂text repeats a text".into()),
            ("/", Fault::NotWhole) => Some("÷ divides".into()),
            _ => None,
        }
    }

    fn token(&self, at: usize) -> Option<Token> {
        self.tokens.get(at).map(|(token, _)| *token)
    }

    /// Empty past the end.
    fn word(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |(_, bytes)| &self.line[bytes.clone()])
    }

    fn quote(&self, tokens: Range<usize>) -> String {
        let start =
            |at: usize| self.tokens.get(at).map_or(self.tokens[self.tokens.len() - 1].1.end, |(_, bytes)| bytes.start);
        abridge(text::trim(&self.line[start(tokens.start)..start(tokens.end)]), MOST_QUOTED).into()
    }

    /// Where the bracket at `open` closes.
    fn partner(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.tokens.len()).find(|&at| {
            depth += match self.tokens[at].0 {
                Token::Open(_) => 1,
                Token::Close(_) => -1,
                _ => 0,
            };
            depth == 0
        })
    }

    /// Where an item of a strand ends, if one starts at `start`.
    fn array_end(&self, start: usize) -> Option<usize> {
        let end = match self.token(start)? {
            Token::Name if !(self.is_function)(self.word(start)) => start,
            Token::Number | Token::String | Token::Zilde | Token::Alpha | Token::Omega => start,
            Token::SystemName if matches!(self.word(start), "⎕A" | "⎕D") => start,
            Token::Open(Bracket::Round) => self.partner(start)?,
            _ => return None,
        };
        Some(if self.word(end + 1) == "[" { self.partner(end + 1)? } else { end } + 1)
    }
}
