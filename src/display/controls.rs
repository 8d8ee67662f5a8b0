//! Carrying out backspace, line feed and new line, as a typewriter would.

use super::{Style, characters, grid};
use crate::array::Value;
use crate::error::Result;
use crate::runtime::budget;

const BACKSPACE: char = '\u{8}';

/// `array` with each simple array that holds such characters replaced by the matrix that they draw.
pub(super) fn resolved(array: &Value) -> Result<Value> {
    let is_control = |item: Value| matches!(item.as_char(), Some(8 | 10 | 13));
    if array.len() == 0 || array.kind().is_real() {
        return Ok(array.clone());
    }
    if !array.is_text() && !array.is_simple_scalar() {
        return budget::deeper(|| Value::generate(array.shape(), |index| resolved(&array.get(index))));
    }
    if !array.items().any(is_control) {
        return Ok(array.clone());
    }
    let mut page: Vec<Vec<char>> = Vec::new();
    for line in grid(array, Style { precision: 1, is_boxed: false, for_terminal: false }, 0)?.lines {
        type_line(&line.replace("\r\n", "\r"), &mut page)?;
    }
    let width = page.iter().map(Vec::len).max().unwrap_or(0);
    budget::afford(page.len(), 4 * width)?;
    let padded = page.iter().flat_map(|row| row.iter().copied().chain(std::iter::repeat(' ')).take(width));
    characters(&[page.len()], width, &padded.collect::<String>())
}

/// A line feed moves down and keeps the column; a new line starts again from the left.
fn type_line(line: &str, page: &mut Vec<Vec<char>>) -> Result<()> {
    let (mut row, mut column, mut held) = (Vec::new(), 0, budget::Hold::new(0));
    for c in line.chars() {
        match c {
            BACKSPACE => column -= usize::from(column > 0),
            '\n' | '\r' => {
                held.add(4 * row.len() + size_of_val(&row))?;
                page.push(std::mem::take(&mut row));
                column = if c == '\r' { 0 } else { column };
            }
            _ => {
                row.resize(row.len().max(column + 1), ' ');
                row[column] = c;
                column += 1;
            }
        }
    }
    page.push(row);
    Ok(())
}
