//! Output that a page gives in comments: `1+1 ⍝ 2`.

use super::block::{Line, TextBlock};
use super::classify::has_glyph;
use super::compare::{Manner, shown};
use super::example::Example;
use super::row::{is_number, items};
use crate::syntax::token::{Token, tokens};

/// What the comment of a line says, and whether an arrow points at that.
pub(super) fn said(line: &Line) -> Option<(Line, bool)> {
    const ARROWS: [&str; 9] = ["←→", "→", "=>", "->", "↔", "= ", "gives ", "Result:", "result:"];
    let (_, bytes) = tokens(&line.text).find(|(token, _)| *token == Token::Comment)?;
    let said = line.text[bytes].trim_start_matches(['⍝', ' ']);
    let pointed = ARROWS.iter().find_map(|arrow| said.strip_prefix(arrow)).map(str::trim_start);
    let unquoted = pointed.and_then(|said| said.strip_prefix('\'')?.strip_suffix('\''));
    Some((line.with_text(unquoted.or(pointed).unwrap_or(said)), pointed.is_some()))
}

/// The output of the example whose input ends before `start`, where that is in its comment or in the comments below,
/// and the index after those. A comment that is wrong is still taken for it where it has only numbers, where its first
/// row is right, or where an arrow points at something that is much like the output.
pub(super) fn output(example: &Example, block: &TextBlock, start: usize) -> Option<(Vec<Line>, usize)> {
    let printed = &example.printed[0];
    let below = block.lines[start..].iter().take_while(|line| line.is_comment());
    let own = said(&block.lines[start - 1]);
    let from_below = usize::from(own.is_some());
    let (said, is_pointed): (Vec<Line>, Vec<bool>) = own.into_iter().chain(below.filter_map(said)).unzip();
    let is_numbers = |line: &Line| !line.is_blank() && items(&line.text).all(is_number);
    let is_alike = |line: &Line| {
        let row = printed.plain().first().filter(|_| !example.prints_only_numbers() && !has_glyph(&line.text));
        let is_as_long = |row: &&String| row.len().abs_diff(line.text.len()) < row.len().min(line.text.len());
        row.filter(is_as_long).is_some_and(|row| items(row).count() == items(&line.text).count())
    };
    let right = |first: usize| Some(first..first + shown(printed, &said[first..], Manner::LOOSE)?.len);
    let wrong = |first: usize| {
        let line = said.get(first)?;
        let rows = printed.like(&line.text).len();
        let len = if rows > 1 && printed.has_row(&line.text) || is_pointed[first] && is_alike(line) {
            rows
        } else if example.prints_only_numbers() || is_pointed[first] {
            said[first..].iter().take(rows + 1).take_while(|line| is_numbers(line)).count()
        } else {
            0
        };
        // A few numbers after a table are more likely its shape.
        Some(first..said.len().min(first + len)).filter(|found| found.len() >= rows.clamp(1, 2))
    };
    let rows = right(from_below).or_else(|| right(0)).or_else(|| wrong(0)).or_else(|| wrong(from_below))?;
    let end = rows.end + said[rows.end..].iter().take(1).filter(|line| is_numbers(line)).count();
    Some((said[rows.start..end].to_vec(), start + end.saturating_sub(from_below)))
}
