//! The lexer: tokens, the look-alikes that stand for glyphs, and the values of literals.

use std::ops::Range;

use logos::Logos;

use crate::array::{Complex, Value};
use crate::error::{Result, fail};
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
    #[regex(r"⎕[A-Za-z]*|⍞")]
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
    #[token(":")]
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

/// The value of a [`Token::String`]: a scalar for one character, and otherwise a vector.
pub(crate) fn string(literal: &str) -> Value {
    let mut inside = literal.chars();
    let is_curly = inside.next() != Some('\'');
    inside.next_back();
    let inside = if is_curly { inside.as_str().replace(['‘', '’'], "'") } else { inside.as_str().to_owned() };
    let string = Value::from(inside.replace("''", "'").as_str());
    if string.len() == 1 { string.first() } else { string }
}
