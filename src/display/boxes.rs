//! A nested array with a box round each item.

use super::{Grid, Style, gap_before, grid, rows_and_columns};
use crate::array::Value;
use crate::error::{Error, Result};
use crate::runtime::{Buffer, budget, cancel};

/// `array` must not be empty.
pub(super) fn boxed(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let (_, columns) = rows_and_columns(array.shape());
    let (mut cells, mut widths) = (Buffer::with_capacity(array.len())?, Buffer::filled(columns, 0)?);
    for (item, column) in array.items().zip((0..columns).cycle()) {
        let cell = grid(&item, style, depth + 1)?;
        widths[column] = cell.width.max(widths[column]);
        cells.push(cell)?;
    }
    let mut out = Grid::new(widths.iter().sum::<usize>() + columns + 1);
    // Three rules and a line, at three bytes a character.
    let _held = budget::Hold::of(out.width, 16)?;
    let rule = |[left, middle, right]: [char; 3]| {
        let mut rule = String::with_capacity(3 * out.width);
        for (column, &width) in widths.iter().enumerate() {
            rule.push(if column == 0 { left } else { middle });
            cancel::poll().and_then(|()| cancel::chunks(width, |part| rule.extend(part.map(|_| '─'))))?;
        }
        rule.push(right);
        Ok::<_, Error>(rule)
    };
    let (top, divider, bottom) = (rule(['┌', '┬', '┐'])?, rule(['├', '┼', '┤'])?, rule(['└', '┴', '┘'])?);
    for (row, cells) in cells.chunks(columns).enumerate() {
        let gap = gap_before(array.shape(), row);
        if gap > 0 {
            out.push(bottom.clone())?;
            (1..gap).try_for_each(|_| out.push(" ".repeat(out.width)))?;
        }
        out.push(if row == 0 || gap > 0 { &top } else { &divider }.clone())?;
        for line in 0..cells.iter().map(|cell| cell.lines.len()).fold(1, usize::max) {
            let mut text = String::from("│");
            for (cell, &width) in cells.iter().zip(widths.iter()) {
                cell.write_line(line, width, &mut text);
                text.push('│');
                cancel::poll()?;
            }
            out.push(text)?;
        }
    }
    out.push(bottom)?;
    Ok(out)
}
