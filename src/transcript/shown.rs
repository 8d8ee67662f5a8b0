//! Reading an array back from the way that a page shows it.

use super::block::Line;
use super::compare::without_remark;
use crate::array::Value;
use crate::primitive::nest::mix;
use crate::syntax::token::{self, Token};

/// The array that `lines` most likely show, and whether they could hardly show any other.
pub(super) fn value(lines: &[Line]) -> Option<(Value, bool)> {
    let rows: Vec<&str> = lines.iter().map(|line| without_remark(&line.text).unwrap_or(&line.text)).collect();
    array(&rows).map(|(value, is_sure)| (value, is_sure && !rows.iter().any(|row| row.contains(['{', '∇']))))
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

fn boxed(rows: &[&str]) -> Option<(Value, bool)> {
    let grid: Vec<Vec<char>> = rows.iter().map(|row| row.chars().collect()).collect();
    let walls: Vec<usize> = (0..grid[0].len()).filter(|&at| "┌┬┐".contains(grid[0][at])).collect();
    let rules: Vec<usize> =
        (0..grid.len()).filter(|&row| grid[row].get(walls[0]).is_some_and(|c| "┌├└".contains(*c))).collect();
    let (mut items, mut is_sure) = (Vec::new(), true);
    for (lines, columns) in rules.windows(2).flat_map(|lines| walls.windows(2).map(move |columns| (lines, columns))) {
        let cell = grid[lines[0] + 1..lines[1]]
            .iter()
            .map(|row| Some(row.get(columns[0] + 1..columns[1])?.iter().collect()))
            .collect::<Option<Vec<String>>>()?;
        let (item, is_plain) =
            array(&cell.iter().map(String::as_str).collect::<Vec<_>>()).unwrap_or(("".into(), false));
        is_sure &= is_plain && item.rank() > 0 && !item.is_text();
        items.push(item);
    }
    let shape = [rules.len() - 1, walls.len() - 1];
    let axes = if items.len() == 1 { 2 } else { usize::from(shape[0] == 1) };
    Some((Some(Value::list(items)).filter(|list| list.len() > 0)?.reshaped(&shape[axes..]).ok()?, is_sure && axes < 2))
}
