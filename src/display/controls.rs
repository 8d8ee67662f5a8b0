//! Carrying out backspace, line feed and new line, as a typewriter would.

use super::{Boxes, Style, grid};
use crate::array::{Data, Value};
use crate::error::Result;
use crate::runtime::{Buffer, cancel, stack};

const BACKSPACE: char = '\u{8}';

/// `array` with each simple array that holds such characters replaced by the matrix that they draw.
pub(super) fn resolved(array: &Value) -> Result<Value> {
    let is_control = |item: Value| matches!(item.as_char(), Some(8 | 10 | 13));
    if array.len() == 0 || array.kind().is_real() {
        return Ok(array.clone());
    }
    if !array.is_text() && !array.is_simple_scalar() {
        return stack::deeper(|| Value::generate(array.shape(), |index| resolved(&array.get(index))));
    }
    if array.all(|item| !is_control(item)) {
        return Ok(array.clone());
    }
    let mut page = Buffer::default();
    for line in grid(array, Style { precision: 1, boxes: Boxes::None, for_terminal: false }, 0)?.lines.iter() {
        type_line(line, &mut page)?;
    }
    let width = page.iter().map(|row| row.len()).max().unwrap_or(0);
    let code = |index: usize| page[index / width].get(index % width).copied().unwrap_or(' ').into();
    Ok(Value::new(&[page.len(), width], Data::from(Buffer::<u32>::from_fn(page.len() * width, code)?).narrowed()))
}

/// A line feed moves down and keeps the column; a new line starts again from the left.
fn type_line(line: &str, page: &mut Buffer<Buffer<char>>) -> Result<()> {
    let (mut row, mut column, mut before) = (Buffer::default(), 0, ' ');
    for c in line.chars() {
        match (std::mem::replace(&mut before, c), c) {
            (_, BACKSPACE) => column -= usize::from(column > 0),
            ('\r', '\n') => {}
            (_, '\n' | '\r') => {
                page.push(std::mem::take(&mut row))?;
                column = if c == '\r' { 0 } else { column };
            }
            _ => {
                row.repeat(' ', (column + 1).saturating_sub(row.len()))?;
                row[column] = c;
                column += 1;
            }
        }
        cancel::poll()?;
    }
    page.push(row)
}
