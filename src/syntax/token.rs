//! The lexer: tokens, the look-alikes that stand for glyphs, and the values of literals.

use std::ops::Range;

use logos::Logos;

use crate::array::{Complex, Value};
use crate::error::{Result, fail};
use crate::runtime::Buffer;
use crate::text;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[[\s--\n]\u{200b}-\u{200f}\u{2060}\u{feff}\u{ad}]+")]
#[logos(subpattern real = r"¯?([0-9]+\.?[0-9]*|\.[0-9]+)([eE]¯?[0-9]+)?")]
#[logos(subpattern letter = r"[A-Za-z_∆Δ⍙À-ÖØ-öø-þⒶ-Ⓩ]")]
pub(crate) enum Token {
    #[regex(r"(?&real)([jJ](?&real))?")]
    Number,
    #[regex(r"'([^'\n]|'')*'")]
    #[regex(r"[‘’]([^‘’'\n]|[‘’][‘’]|'')*[‘’']")]
    String,
    /// A quote with no partner, and the rest of its line.
    #[regex(r"'([^'\n]|'')*")]
    #[regex(r"[‘’]([^‘’'\n]|[‘’][‘’]|'')*")]
    OpenString,
    #[regex(r"(?&letter)((?&letter)|[0-9])*")]
    Name,
    #[regex(r"⎕[A-Za-z]*|⍞|##?")]
    SystemName,
    #[regex(r"⍝[^\n]*", allow_greedy = true)]
    Comment,
    #[regex("[⍺α]")]
    Alpha,
    #[regex("[⍵ω]")]
    Omega,
    #[regex("[⍺α][⍺α]")]
    LeftOperand,
    #[regex("[⍵ω][⍵ω]")]
    RightOperand,
    #[token("∇")]
    Del,
    #[token("∇∇")]
    DelDel,
    #[token("⍬")]
    Zilde,
    #[token("←")]
    Assign,
    #[token("→")]
    Branch,
    #[token(":", colon_or_section)]
    Colon,
    #[token("::")]
    ErrorGuard,
    #[token(";")]
    Semicolon,
    #[regex("[⋄◊♢◇]")]
    Diamond,
    #[token("\n")]
    Newline,
    #[regex(r"[(\[{]", |lexer| Bracket::of(lexer.slice()))]
    Open(Bracket),
    #[regex(r"[)\]}]", |lexer| Bracket::of(lexer.slice()))]
    Close(Bracket),
    /// Any other character. The table of glyphs says whether it means anything.
    #[regex(r"[^\n]", |lexer| lexer.slice().chars().next().map(glyph_meant), priority = 0)]
    Glyph(char),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    fn of(text: &str) -> Self {
        match text {
            "(" | ")" => Self::Round,
            "[" | "]" => Self::Square,
            _ => Self::Curly,
        }
    }

    pub fn pair(self) -> (char, char) {
        match self {
            Self::Round => ('(', ')'),
            Self::Square => ('[', ']'),
            Self::Curly => ('{', '}'),
        }
    }
}

/// `:Section` and `:EndSection` do nothing, and any text may follow them, so where they open a line they are comments.
fn colon_or_section(lexer: &mut logos::Lexer<Token>) -> Token {
    let (before, rest) = (&lexer.source()[..lexer.span().start], lexer.remainder());
    let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let is_section = word.eq_ignore_ascii_case("Section") || word.eq_ignore_ascii_case("EndSection");
    if !is_section || !before.rsplit('\n').next().is_some_and(|line| text::trim(line).is_empty()) {
        return Token::Colon;
    }
    lexer.bump(rest.find(['\n', '⋄', '⍝']).unwrap_or(rest.len()));
    Token::Comment
}

/// The glyph that fonts, PDFs and other APLs write as `c`.
pub(crate) fn glyph_meant(c: char) -> char {
    match c {
        'ρ' => '⍴',
        'ι' => '⍳',
        '∈' => '∊',
        '−' => '-',
        '⋆' | '∗' => '*',
        '∣' => '|',
        '∼' => '~',
        '^' => '∧',
        _ => c,
    }
}

/// The tokens of `text`, comments included, each with its bytes.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let unknown = Token::Glyph(char::REPLACEMENT_CHARACTER);
    Token::lexer(text).spanned().map(move |(token, bytes)| (token.unwrap_or(unknown), bytes))
}

/// Whether the whole of `text` is one token of this kind.
pub(crate) fn is_one(kind: Token, text: &str) -> bool {
    tokens(text).next() == Some((kind, 0..text.len()))
}

/// The value of a [`Token::Number`].
pub(crate) fn number(literal: &str) -> Result<Value> {
    let real = |part: &str| {
        let parsed = if part.is_ascii() { part.parse::<f64>() } else { part.replace('¯', "-").parse() };
        match parsed {
            Ok(number) if number.is_finite() => Ok(number + 0.0),
            _ => fail!(Domain, "{} is too large for a number; the largest is about 1.8E308", text::abridge(part, 30)),
        }
    };
    Ok(match literal.split_once(['j', 'J']) {
        Some((re, im)) => Value::complex(Complex::new(real(re)?, real(im)?)),
        None => Value::number(real(literal)?),
    })
}

/// The number that a word of Latin-1 spells, if it is just one.
pub(crate) fn number_in(word: &[u8]) -> Option<Value> {
    integer_in(word).or_else(|| any_number_in(word))
}

#[inline(always)]
fn integer_in(word: &[u8]) -> Option<Value> {
    let (sign, digits) = word.strip_prefix(&[crate::text::HIGH_MINUS]).map_or((1, word), |digits| (-1, digits));
    let step = |number: i64, code: &u8| code.is_ascii_digit().then(|| 10 * number + i64::from(code - b'0'));
    (1..=15)
        .contains(&digits.len())
        .then(|| digits.iter().try_fold(0, step))?
        .map(|number| Value::number((sign * number) as f64))
}

fn any_number_in(word: &[u8]) -> Option<Value> {
    let text: String = word.iter().take(400).map(|&code| char::from(code)).collect();
    (word.len() <= 400 && is_one(Token::Number, &text)).then(|| number(&text).ok())?
}

/// The value of text that is only numbers and spaces, for which nothing need be parsed.
pub(crate) fn only_numbers(text: &Value) -> Result<Option<Value>> {
    let (Some(codes @ [b' ' | b'.' | b'0'..=b'9' | 0xAF, ..]), 1) = (text.elements()?.of::<u8>(), text.rank()) else {
        return Ok(None);
    };
    if let Some(integer) = integer_in(codes) {
        return Ok(Some(integer));
    }
    let mut numbers = Buffer::default();
    for word in codes.split(|&code| code == b' ').filter(|word| !word.is_empty()) {
        let Some(number) = number_in(word) else { return Ok(None) };
        numbers.push(number)?;
    }
    Ok(if numbers.len() < 2 { numbers.first().cloned() } else { Some(Value::vector(numbers)) })
}

/// The value of a [`Token::String`]: a scalar for one character, and otherwise a vector.
pub(crate) fn string(literal: &str) -> Value {
    let mut inside = literal.chars();
    let is_curly = inside.next() != Some('\'');
    inside.next_back();
    let inside = if is_curly { inside.as_str().replace(['‘', '’'], "'") } else { inside.as_str().to_owned() };
    let string = Value::from(inside.replace("''", "'").as_str());
    if string.len() == 1 { string.first() } else { string }
}

/// Whether `line` is a `)` or `]` command, if no bracket is open before it.
pub(crate) fn is_command(line: &str) -> bool {
    let name = text::trim(line).strip_prefix([')', ']']);
    name.is_some_and(|name| name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '?'))
}

pub(super) fn is_user_command(line: &str) -> bool {
    is_command(line) && text::trim(line).starts_with(']')
}

pub(crate) fn ends_in_string(text: &str) -> bool {
    tokens(text).last().is_some_and(|(token, _)| token == Token::OpenString)
}
