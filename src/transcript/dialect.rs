//! The ways in which a page says that some examples are for another APL.

use crate::primitive::table;
use crate::syntax::token::{Bracket, Token, tokens};

/// Each as it is written in a sentence.
const OTHERS: [&str; 16] = [
    "NARS2000",
    "GNU APL",
    "APL2",
    "APLX",
    "APL64",
    "APL+Win",
    "APL*PLUS",
    "SHARP APL",
    "APL\\360",
    "dzaima/APL",
    "ngn/apl",
    "Kap",
    "TinyAPL",
    "Extended Dyalog",
    "Dyalog APL Extended",
    "Dyalog APL Vision",
];

fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// For the label of a block, such as `gnu-apl`.
pub(super) fn of_label(label: &str) -> Option<&'static str> {
    OTHERS.into_iter().find(|name| letters(name) == letters(label))
}

/// The other APL that `text` names, unless it names Dyalog's own too.
fn named_in(text: &str) -> Option<&'static str> {
    let is_named = |name: &&str| {
        let stands_alone = |(start, _): (usize, &str)| {
            !text[..start].ends_with(char::is_alphanumeric)
                && !text[start + name.len()..].starts_with(char::is_alphanumeric)
        };
        text.match_indices(name).any(stands_alone)
    };
    OTHERS.into_iter().find(is_named).filter(|_| !names_dyalog(text))
}

fn names_dyalog(text: &str) -> bool {
    OTHERS.iter().fold(text.to_owned(), |rest, name| rest.replace(name, "")).contains("Dyalog")
}

/// For the prose before some examples, if its last sentence leads to them: "In GNU APL this gives:".
pub(super) fn introduced_by(prose: &str) -> Option<&'static str> {
    let sentences = prose.trim_end().strip_suffix(':')?;
    named_in(sentences.rsplit(". ").next()?)
}

/// For the line that the APL Wiki puts below some examples: "Works in: NARS2000".
pub(super) fn of_caption(line: &str) -> Option<&str> {
    let names = line.trim().strip_prefix("Works in:")?.trim();
    let is_general = names.is_empty() || names.to_lowercase().starts_with("all") || names_dyalog(names);
    (!is_general).then_some(names)
}

/// For the comment of an input, such as `⍝ NARS2000`.
pub(super) fn of_comment(input: &str) -> Option<&'static str> {
    tokens(input).filter(|(token, _)| *token == Token::Comment).find_map(|(_, bytes)| named_in(&input[bytes]))
}

/// Whether every APL gives `input` the same value: it has only small whole numbers and the oldest functions.
pub(super) fn is_universal(input: &str) -> bool {
    const MOST_DIGITS: usize = 3;
    tokens(input).all(|(token, bytes)| match token {
        Token::Number => {
            let digits = input[bytes].trim_start_matches('¯');
            digits.len() <= MOST_DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit())
        }
        Token::Glyph(glyph) => table::find(glyph).is_some_and(|(_, row)| row.is_universal),
        _ => matches!(token, Token::Comment | Token::Open(Bracket::Round) | Token::Close(Bracket::Round)),
    })
}
