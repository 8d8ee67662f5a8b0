//! Whether a line that no prompt ties to an input is an answer to it. What the input printed is the only guide.

use std::collections::HashSet;

use super::classify::{Kind, classify};
use super::example::Example;
use super::printed::Printed;
use super::row::{self, Sort};
use crate::syntax::token::{Token, tokens};
use crate::text;

/// How many of our rows a line of text is held against. Any row of a long result is much like its first ones.
const ROWS_TRIED: usize = 30;

fn looks_of(text: &str) -> (Kind, bool) {
    (classify(text, &|_| false), row::is_heading(text.trim()))
}

/// Whether `line` is of the same sort as the result, and so may be a row of it, right or wrong: numbers for numbers, a
/// box for a box, text of about the same size. Where it `may_be_prose`, text must also look as ours does.
pub(super) fn is_like_row(example: &Example, line: &str, may_be_prose: bool) -> bool {
    let rows = || example.printed.iter().flat_map(Printed::plain).filter(|row| !row.is_empty()).take(ROWS_TRIED);
    if example.has_row(line) || has_plain_minus(example, line) || rows().any(|own| row::is_close(own, line)) {
        return true;
    }
    match Sort::of(line) {
        Sort::Text if example.printed.iter().any(|printed| printed.is_listing) => false,
        Sort::Text if has_own_letters(example, line) => true,
        Sort::Text => rows().any(|own| {
            row::is_same_size(own, line) && Sort::of(own) == Sort::Text && (!may_be_prose || is_same_wording(own, line))
        }),
        _ if example.error().is_some() || example.is_unknown() => true,
        Sort::Error => true,
        // An empty array may be one of numbers.
        Sort::Numbers if example.rows() == 0 => example.printed.iter().any(|printed| !printed.is_silent),
        Sort::Numbers => rows().any(|own| Sort::of(own) == Sort::Numbers),
        // `]display` frames every array.
        Sort::Drawing => {
            example.printed.iter().any(Printed::has_boxes) || line.contains('→') && rows().next().is_some()
        }
    }
}

/// Whether `line` is spelt with the letters of the strings in the input and of the result, as prose seldom is.
fn has_own_letters(example: &Example, line: &str) -> bool {
    /// With more different letters than this, many words can be spelt.
    const MOST_LETTERS: usize = 10;
    let strings =
        tokens(&example.input).filter(|(token, _)| *token == Token::String).map(|(_, bytes)| &example.input[bytes]);
    let rows = example.printed.iter().flat_map(Printed::plain).take(ROWS_TRIED).map(|row| text::clip(row, 100));
    let letters =
        |text: &str| text.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect::<Vec<_>>();
    let (own, shown): (HashSet<char>, _) = (strings.chain(rows).flat_map(letters).collect(), letters(line));
    let prints_text = example.printed.iter().any(|printed| !printed.is_silent)
        && (example.rows() == 0 || !example.prints_only_numbers());
    prints_text && own.len() <= MOST_LETTERS && !shown.is_empty() && shown.iter().all(|c| own.contains(c))
}

/// Whether `line` has the numbers of a row, or nearly, with `-` for `¯`. It then reads as code.
pub(super) fn has_plain_minus(example: &Example, line: &str) -> bool {
    let respelled = line.replace('-', "¯");
    let mut rows = example.printed.iter().flat_map(Printed::plain).take(ROWS_TRIED);
    line.contains('-')
        && Sort::of(&respelled) == Sort::Numbers
        && rows.any(|own| own.contains('¯') && row::is_close(own, &respelled))
}

/// One sentence is no evidence against another of its length.
fn is_same_wording(own: &str, line: &str) -> bool {
    looks_of(own) == looks_of(line) && looks_of(line).0 != Kind::Prose
}

/// Whether `line`, which comes after a right output, is plainly one more row of it. The output has `rows`, to `last`.
pub(super) fn is_one_more_row(last: &str, rows: usize, line: &str, may_be_prose: bool) -> bool {
    let (last, line) = (last.trim(), line.trim());
    let is_word = line.contains(char::is_lowercase);
    match (Sort::of(last), Sort::of(line)) {
        _ if row::items(last).eq(row::items(line)) => true,
        // One number by itself may be that of a page or a section.
        (Sort::Numbers, Sort::Numbers) => line.contains(' ') || !last.contains(' ') || !may_be_prose,
        (Sort::Drawing, Sort::Drawing) => !line.starts_with(['┌', '.']),
        (Sort::Text, Sort::Text) if !may_be_prose => row::is_same_size(last, line),
        (Sort::Text, Sort::Text) => {
            last.chars().count() == line.chars().count() && is_same_wording(last, line) && (rows > 1 || !is_word)
        }
        _ => false,
    }
}
