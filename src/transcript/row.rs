//! One row of output, ours or a page's: its items, what sort of thing it shows, and whether it is like another.

use super::block::Line;
use crate::array::Complex;
use crate::error::Class;
use crate::syntax::token::{self, Token, is_one};
use crate::text;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Numbers,
    /// A part of a box or a tree, in lines or in ASCII.
    Drawing,
    /// The first line of an error.
    Error,
    Text,
}

impl Sort {
    pub fn of(row: &str) -> Self {
        let row = row.trim();
        let row = without_remark(row).unwrap_or(row);
        let is_dots = |word: &str| ["...", "…", "···", "⋮"].contains(&word);
        let is_item = |word: &str| is_number(word) || word.strip_prefix('_').is_some_and(is_number) || is_dots(word);
        if error_class(row).is_some() {
            Self::Error
        } else if is_drawing(row) {
            Self::Drawing
        } else if !row.is_empty() && row.split_whitespace().all(is_item) {
            Self::Numbers
        } else {
            Self::Text
        }
    }
}

/// A full stop after digits is taken for the end of a sentence.
pub(super) fn is_number(word: &str) -> bool {
    is_one(Token::Number, word) && !word.ends_with('.')
}

pub(super) fn is_stroke(c: char) -> bool {
    matches!(c, '─'..='╿')
}

fn is_drawing(row: &str) -> bool {
    let is_edge = row.contains('-') && row.len() > 2 && row.chars().all(|c| " -+.'→⊖~∊#".contains(c));
    let is_walled = row.starts_with(['|', '↓']) && row.ends_with('|') && row.len() > 2;
    is_edge || is_walled || row.split('\'').next().is_some_and(|code| code.contains(is_stroke))
}

/// The words of a row, and the walls between them.
pub(super) fn items(row: &str) -> impl Iterator<Item = &str> + Clone {
    let pieces = row.split(' ').flat_map(|word| word.split_inclusive(['│', '|']));
    let parted = pieces.flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(['│', '|']).len())));
    parted.filter(|item| !item.is_empty())
}

/// `row` without the remark that an author has put after it, if it has one.
pub(super) fn without_remark(row: &str) -> Option<&str> {
    [" ⍝", " ← ", " <- "].iter().filter_map(|mark| row.find(mark)).min().map(|end| row[..end].trim_end())
}

/// Whether a slip could make one row of the other: at least half of it is the same, or it has one item more.
pub(super) fn is_close(ours: &str, shown: &str) -> bool {
    /// The distance takes quadratic time, and the start of a long row tells enough.
    const COLUMNS: usize = 200;
    let [ours, shown] = [ours, shown].map(|row| items(text::clip(row, COLUMNS)).collect::<Vec<_>>());
    let has_one_more = shown.split_last().is_some_and(|(_, start)| !start.is_empty() && start == ours);
    has_one_more || strsim::normalized_levenshtein(&ours.join(" "), &shown.join(" ")) >= 0.5
}

/// Whether two rows have the same number of words, and differ in length by a quarter at most.
pub(super) fn is_same_size(ours: &str, shown: &str) -> bool {
    let [own_len, len] = [ours, shown].map(|row| items(row).map(|item| item.chars().count()).sum::<usize>());
    items(ours).count() == items(shown).count() && own_len.abs_diff(len) <= own_len.div_ceil(4)
}

/// Capitalised words, such as open a section.
pub(super) fn is_heading(line: &str) -> bool {
    let line = line.strip_suffix("[edit]").unwrap_or(line);
    let mut letters = line.chars();
    let is_capitalised =
        letters.next().is_some_and(char::is_uppercase) && line.chars().filter(|c| c.is_lowercase()).count() > 1;
    let is_dash = |c: char| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '−' | '﹘' | '﹣' | '－' | '\u{ad}');
    is_capitalised && letters.all(|c| c.is_alphabetic() || c == ' ' || is_dash(c))
}

/// The heading that follows `row` in `line` with no space between, as a browser copies it.
pub(super) fn glued_heading<'a>(row: &str, line: &'a str) -> Option<&'a str> {
    let last = row.split_whitespace().next_back()?;
    let ends = line.rmatch_indices(last).map(|(start, _)| start + last.len()).take(8);
    ends.map(|end| line.split_at(end))
        .find(|(shown, rest)| is_heading(rest) && items(shown).eq(items(row)))
        .map(|(_, rest)| rest)
}

/// The class that opens `line`, if it is the first line of an error.
pub(super) fn error_class(line: &str) -> Option<&str> {
    let head = capitals_at_start(line)?;
    let is_numbered = head.strip_prefix("ERROR ").is_some_and(|number| number.parse::<u16>().is_ok());
    let is_known = || head.contains(' ') && Class::NUMBERED.iter().any(|(_, class)| class.to_string() == head);
    (head.ends_with(" ERROR") || is_numbered || is_known()).then_some(head)
}

/// What comes before any colon, if that is in capitals.
fn capitals_at_start(line: &str) -> Option<&str> {
    let head = line.trim_start().trim_start_matches('⍎').split(':').next()?.trim_end();
    let is_in_name = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == ' ';
    (head.starts_with(|c: char| c.is_ascii_uppercase()) && head.chars().all(is_in_name)).then_some(head)
}

/// A line that points at the place of an error in the line above it.
pub(super) fn is_caret(line: &str) -> bool {
    !line.trim().is_empty() && line.chars().all(|c| matches!(c, ' ' | '^' | '∧'))
}

/// How many lines after the first of an error show its place: the line that failed, a caret, and any callers.
pub(super) fn error_details(lines: &[Line]) -> usize {
    let mut len = 0;
    loop {
        let mut near = lines[len..].iter().take(4).take_while(|line| error_class(&line.text).is_none());
        let Some(caret) = near.position(|line| is_caret(&line.text)) else { return len };
        let opening = lines[len].text.trim_start();
        let opens_caller = opening.starts_with("called from ") || opening.starts_with('…');
        if len > 0 && !opens_caller || len == 0 && caret > 2 {
            return len;
        }
        len += caret + 1;
    }
}

/// How many lines belong with the first: one, or for an error all of its report. Other APLs have classes of their own.
pub(super) fn span(lines: &[Line]) -> usize {
    let is_echoed = lines.get(2).is_some_and(|line| is_caret(&line.text));
    match lines.split_first() {
        Some((first, rest)) if error_class(&first.text).is_some() => 1 + error_details(rest),
        Some((first, _)) if is_echoed && capitals_at_start(&first.text).is_some() => 3,
        _ => 1,
    }
}

/// The numbers of a row that has nothing else, however they are spelt.
pub(super) fn numbers(row: &str) -> Option<Vec<Complex>> {
    let number = |word: &str| if is_number(word) { token::number(word).ok()?.as_complex() } else { None };
    without_remark(row)
        .unwrap_or(row)
        .split_whitespace()
        .map(number)
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty())
}

/// How many of the words of a row start as numbers do.
pub(super) fn count_numbers(row: &str) -> usize {
    row.split(|c| c == ' ' || is_stroke(c))
        .filter(|word| word.starts_with(|c: char| c.is_ascii_digit() || c == '¯'))
        .count()
}
