//! Whether a line that no prompt ties to an input is an answer to it. What the input printed is the only guide.

use super::classify::{Kind, classify};
use super::example::Example;
use super::printed::Printed;
use super::row::{self, Sort};

/// How many of our rows a line of text is held against. Any row of a long result is much like its first ones.
const ROWS_TRIED: usize = 30;

fn looks_of(text: &str) -> (Kind, bool) {
    (classify(text, &|_| false), row::is_heading(text.trim()))
}

/// Whether `line` is of the same sort as the result, and so may be a row of it, right or wrong: numbers for numbers, a
/// box for a box, text of about the same size. Where it `may_be_prose`, text must also look as ours does.
pub(super) fn is_like_row(example: &Example, line: &str, may_be_prose: bool) -> bool {
    let rows = || example.printed.iter().flat_map(Printed::plain).filter(|row| !row.is_empty()).take(ROWS_TRIED);
    if example.has_row(line) || rows().any(|own| row::is_close(own, line)) {
        return true;
    }
    match Sort::of(line) {
        Sort::Text if example.printed.iter().any(|printed| printed.is_listing) => false,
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
