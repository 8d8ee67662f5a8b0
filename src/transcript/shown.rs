//! Reading an array back from the way that a page shows it.

use super::block::Line;
use super::row::without_remark;
use crate::array::Value;
use crate::primitive::nest::mix;
use crate::runtime::stack;
use crate::syntax::token::{self, Token};

/// The array that some lines most likely show.
pub(super) struct Shown {
    pub value: Value,
    /// They could hardly show any other, if they have kept their blanks.
    pub is_sure: bool,
}

fn rows_of(lines: &[Line]) -> Vec<&str> {
    lines.iter().map(|line| without_remark(&line.text).unwrap_or(&line.text)).collect()
}

pub(super) fn value(lines: &[Line]) -> Option<Shown> {
    let rows = rows_of(lines);
    let (value, is_sure) = array(&rows)?;
    Some(Shown { value, is_sure: is_sure && !rows.iter().any(|row| row.contains(['{', '∇', '#'])) })
}

/// What else `lines` may show where copying has taken out the blank lines: the same rows in several planes, or for
/// text only the first of them, since prose may follow.
pub(super) fn other_values(lines: &[Line]) -> Vec<Value> {
    /// A page shows no larger array for its reader to follow by eye.
    const MOST_ROWS: usize = 60;
    let rows = rows_of(lines);
    let Some((whole, _)) = array(&rows).filter(|_| rows.len() <= MOST_ROWS) else { return Vec::new() };
    let mut values = Vec::new();
    if let &[rows, columns] = whole.shape() {
        let planes = (2..=rows).filter(|planes| rows % planes == 0);
        values.extend(planes.filter_map(|planes| whole.reshaped(&[planes, rows / planes, columns]).ok()));
    }
    if whole.is_text() {
        values.extend((1..rows.len()).rev().filter_map(|len| Some(array(&rows[..len])?.0)));
    }
    values
}

fn array(rows: &[&str]) -> Option<(Value, bool)> {
    let (first, last) =
        (rows.iter().position(|row| !row.trim().is_empty())?, rows.iter().rposition(|row| !row.trim().is_empty())?);
    let rows = &rows[first..=last];
    if rows[0].trim_start().starts_with("┌─") {
        return boxed(rows);
    }
    let number = |word: &str| token::is_one(Token::Number, word).then(|| token::number(word).ok())?;
    let numbers = |row: &&str| row.split_whitespace().map(number).collect::<Option<Vec<_>>>();
    let is_numeric = rows.iter().all(|row| numbers(row).is_some());
    let line = |row: &&str| {
        if is_numeric { Value::list(numbers(row).unwrap_or_default()) } else { Value::from(row.trim_end()) }
    };
    let planes: Vec<Vec<Value>> =
        rows.split(|row| row.trim().is_empty()).map(|plane| plane.iter().map(line).collect()).collect();
    let is_regular = planes.iter().all(|plane| {
        plane.len() == planes[0].len() && (!is_numeric || plane.iter().all(|row| row.len() == planes[0][0].len()))
    });
    let whole =
        mix(&Value::list(planes.into_iter().map(|plane| mix(&Value::list(plane)).ok()).collect::<Option<Vec<_>>>()?))
            .ok()?;
    let axes = whole.shape().iter().position(|&len| len > 1).unwrap_or(whole.rank());
    // Spaces may be those round the items of a nested array, and a fraction may have been rounded.
    let is_spaced =
        |row: &&str| (row.starts_with(' ') || row.trim().contains("  ")) && (rows.len() == 1 || !is_numeric);
    let is_mixed = |row: &&str| !is_numeric && row.contains(|c: char| c.is_ascii_digit() || c == '│');
    let is_rounded = |row: &&str| is_numeric && row.split(' ').any(|word| word.contains('.') && word.len() > 7);
    // Sentences may be a matrix, a vector of lines, or one text.
    let are_sentences = !is_numeric && rows.len() > 1 && rows.iter().all(|row| row.split_whitespace().count() > 3);
    let is_sure = whole.len() > 1
        && is_regular
        && !are_sentences
        && !rows.iter().any(|row| is_spaced(row) || is_mixed(row) || is_rounded(row));
    Some((whole.reshaped(&whole.shape()[axes..]).ok()?, is_sure))
}

/// Each box is found by the walls round it, since copying may have squeezed the blanks that line them up.
fn boxed(rows: &[&str]) -> Option<(Value, bool)> {
    let top: Vec<char> = rows[0].trim().chars().collect();
    let walls: Vec<usize> = (0..top.len()).filter(|&at| "┌┬┐".contains(top[at])).collect();
    let grid: Vec<Vec<char>> = rows.iter().map(|row| widened(row.trim(), &walls)).collect::<Option<_>>()?;
    let rules: Vec<usize> =
        (0..grid.len()).filter(|&row| grid[row].first().is_some_and(|c| "┌├└".contains(*c))).collect();
    let (mut items, mut is_sure) = (Vec::new(), true);
    for (lines, columns) in rules.windows(2).flat_map(|lines| walls.windows(2).map(move |columns| (lines, columns))) {
        let cell = grid[lines[0] + 1..lines[1]]
            .iter()
            .map(|row| Some(row.get(columns[0] + 1..columns[1])?.iter().collect()))
            .collect::<Option<Vec<String>>>()?;
        let cell: Vec<&str> = cell.iter().map(String::as_str).collect();
        let (item, is_plain) = stack::deeper_or(|| None, || array(&cell)).unwrap_or(("".into(), false));
        is_sure &= is_plain && item.rank() > 0 && !item.is_text();
        items.push(item);
    }
    let shape = [rules.len().checked_sub(1)?, walls.len() - 1];
    let axes = if items.len() == 1 { 2 } else { usize::from(shape[0] == 1) };
    Some((Some(Value::list(items)).filter(|list| list.len() > 0)?.reshaped(&shape[axes..]).ok()?, is_sure && axes < 2))
}

/// A row of boxes with blanks put back before its walls, so that they stand in the columns `walls`.
fn widened(row: &str, walls: &[usize]) -> Option<Vec<char>> {
    let (chars, width) = (row.chars().collect::<Vec<_>>(), walls.last()? + 1);
    if chars.len() >= width || chars.is_empty() {
        return Some(chars);
    }
    let cells: Vec<&str> = row.strip_prefix('│')?.strip_suffix('│')?.split('│').collect();
    if cells.len() + 1 != walls.len() {
        return None;
    }
    let padded = cells.iter().zip(walls.windows(2)).map(|(cell, walls)| format!("│{cell:0$}", walls[1] - walls[0] - 1));
    Some(padded.collect::<String>().chars().chain(['│']).collect())
}
