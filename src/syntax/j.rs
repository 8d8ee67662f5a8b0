//! Just enough J to read the examples of rotation on several axes, translated to APL.
//!
//! It reads numbers, strings, names, `=.` `=:`, parentheses, `i.` `|.` `$` `"` and `NB.`, counting from 0 whatever
//! `⎕IO` is. Anything else is refused by name.

use std::iter::Peekable;

use logos::Logos;

use crate::error::{Result, fail};
use crate::text;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"[\s\u{200b}]+")]
#[logos(skip(r"NB\.[^\n]*", allow_greedy = true))]
enum Word<'a> {
    #[regex(r"_?[0-9]+(\.[0-9]*)?(e_?[0-9]+)?")]
    Number(&'a str),
    #[regex(r"'([^']|'')*'")]
    String(&'a str),
    #[regex("[A-Za-z][A-Za-z0-9_]*")]
    Name(&'a str),
    #[regex("=[.:]")]
    Assign,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    /// Any other word of J: a letter or a mark, with its dots and colons.
    #[regex(r"[A-Za-z][A-Za-z0-9_]*[.:]+")]
    #[regex(r"[^\s][.:]*", priority = 0)]
    Primitive(&'a str),
}

/// Each verb with its monad and dyad in APL.
const VERBS: [(&str, &str, &str); 3] = [
    ("i.", "{⎕IO←0 ⋄ ⊃{⌽[⍺]⍵}/(⍸0>,⍵),⊂(|⍵)⍴⍳×/|⍵}", "{⎕IO←0 ⋄ ⍺⍳⍵}"),
    ("|.", "⊖", "⎕ROT"),
    ("$", "⍴", "{(⍺,1↓⍴⍵)⍴⍵}"),
];

/// How deep parentheses and verbs may go.
const MAX_DEPTH: usize = 200;

fn words(sentence: &str) -> impl Iterator<Item = Word<'_>> {
    Word::lexer(sentence).spanned().map(|(word, bytes)| word.unwrap_or(Word::Primitive(&sentence[bytes])))
}

/// Whether a line has something that J has and APL does not.
pub(crate) fn has_mark(line: &str) -> bool {
    let code = line.split('\'').step_by(2).collect::<String>();
    let follows = |mark: &str, is_apl: fn(char) -> bool| {
        code.match_indices(mark).any(|(at, _)| !code[at + mark.len()..].starts_with(is_apl))
    };
    let is_digit = |c: char| c.is_ascii_digit();
    let has_verb = words(line).any(|word| matches!(word, Word::Primitive("i." | "$"))) && words(line).count() > 1;
    code.split("NB.").next().is_some_and(str::is_ascii)
        && (has_verb
            || code.contains(" NB.")
            || code.contains("=:")
            || follows("=.", |c| !c.is_alphanumeric() && !" '(_".contains(c))
            || follows("|.", is_digit))
}

/// Whether a line that reads as APL, such as `1|.2 3`, reads as J too.
pub(crate) fn might_be(line: &str) -> bool {
    line.contains("|.") && translate(line).is_ok()
}

pub(crate) fn translate(sentence: &str) -> Result<String> {
    let is_read = |word: &str| word == "\"" || VERBS.iter().any(|(verb, ..)| *verb == word);
    if let Some(Word::Primitive(word)) =
        words(sentence).find(|word| matches!(word, Word::Primitive(word) if !is_read(word)))
    {
        fail!(Nonce, "J's {} is not read; only i. |. $ and \" are", text::abridge(word, 20));
    }
    let mut reader = Reader { words: words(sentence).peekable(), depth: 0 };
    let apl = if reader.words.peek().is_some() { reader.expression()? } else { String::new() };
    if reader.words.next().is_some() {
        fail!(Syntax, "this J has a ) with no ( to open it");
    }
    Ok(apl)
}

pub(crate) fn is_assignment(sentence: &str) -> bool {
    words(sentence).nth(1) == Some(Word::Assign)
}

struct Reader<'a, W: Iterator<Item = Word<'a>>> {
    words: Peekable<W>,
    depth: usize,
}

/// A noun, or a verb as its monad and dyad.
enum Phrase {
    Noun(String),
    Verb(String, String),
}

impl<'a, W: Iterator<Item = Word<'a>>> Reader<'a, W> {
    fn expression(&mut self) -> Result<String> {
        match self.sentence()? {
            Phrase::Noun(noun) => Ok(noun),
            Phrase::Verb(..) => fail!(Nonce, "a verb of J is read only with its arguments"),
        }
    }

    fn ends(&mut self) -> bool {
        matches!(self.words.peek(), None | Some(Word::Close))
    }

    fn sentence(&mut self) -> Result<Phrase> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            fail!(Limit, "a sentence of J may have {MAX_DEPTH} verbs and parentheses");
        }
        Ok(match self.phrase()? {
            whole if self.ends() => whole,
            Phrase::Verb(monad, _) => Phrase::Noun(format!("({monad}){}", self.expression()?)),
            Phrase::Noun(name) if self.words.next_if_eq(&Word::Assign).is_some() => {
                Phrase::Noun(format!("{name}←{}", self.expression()?))
            }
            Phrase::Noun(left) => match self.phrase()? {
                Phrase::Verb(_, dyad) => Phrase::Noun(format!("({left})({dyad}){}", self.expression()?)),
                Phrase::Noun(_) => fail!(Syntax, "this J has two nouns with no verb between them"),
            },
        })
    }

    /// A noun, or a verb with any ranks.
    fn phrase(&mut self) -> Result<Phrase> {
        let mut phrase = self.atom()?;
        while self.words.next_if_eq(&Word::Primitive("\"")).is_some() {
            let (Phrase::Verb(monad, dyad), Phrase::Noun(ranks)) = (phrase, self.atom()?) else {
                fail!(Nonce, "J's \" is read only with a verb on its left and ranks on its right");
            };
            phrase = Phrase::Verb(format!("{monad}⍤({ranks})"), format!("{dyad}⍤({ranks})"));
        }
        Ok(phrase)
    }

    fn atom(&mut self) -> Result<Phrase> {
        Ok(match self.words.next() {
            Some(Word::Number(first)) => {
                let mut numbers = first.to_owned();
                while let Some(Word::Number(next)) = self.words.next_if(|word| matches!(word, Word::Number(_))) {
                    numbers.extend([" ", next]);
                }
                Phrase::Noun(numbers.replace('_', "¯"))
            }
            Some(Word::String(noun) | Word::Name(noun)) => Phrase::Noun(noun.into()),
            Some(Word::Open) => match (self.sentence()?, self.words.next()) {
                (Phrase::Noun(noun), Some(Word::Close)) => Phrase::Noun(format!("({noun})")),
                (verb, Some(Word::Close)) => verb,
                _ => fail!(Syntax, "this J has a ( with no ) to close it"),
            },
            Some(Word::Primitive(word))
                if let Some(&(_, monad, dyad)) = VERBS.iter().find(|(verb, ..)| *verb == word) =>
            {
                Phrase::Verb(monad.into(), dyad.into())
            }
            _ => fail!(Syntax, "this J lacks a noun or a verb"),
        })
    }
}
