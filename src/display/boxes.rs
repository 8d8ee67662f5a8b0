//! A nested array with a box round each item. In a sketch, as `]disp` draws, the walls have marks too.

use super::{Boxes, Grid, Style, gap_before, grid, marked, pad, rows_and_columns};
use crate::array::Value;
use crate::error::{Error, Result};
use crate::runtime::{Buffer, budget, cancel};

/// What stands in the walls of a box.
#[derive(Clone, Copy)]
struct Marks {
    /// For the type, the last axis, and the other axes.
    kind: char,
    across: char,
    down: char,
}

impl Marks {
    const NONE: Self = Self { kind: '─', across: '─', down: '│' };

    fn of(array: &Value) -> Self {
        let kind = if array.is_simple() { marked::type_mark(array) } else { '─' };
        let Some((&last, leading)) = array.shape().split_last() else { return Self { kind, ..Self::NONE } };
        let down = match leading {
            [] => '│',
            _ if leading.contains(&0) => '⌽',
            [_] => '↓',
            _ => '⍒',
        };
        Self { kind, across: if last == 0 { '⊖' } else { '→' }, down }
    }
}

/// `array` must not be empty.
pub(super) fn boxed(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let (is_sketch, (_, columns)) = (style.boxes == Boxes::Sketch, rows_and_columns(array.shape()));
    let (mut cells, mut widths) = (Buffer::with_capacity(array.len())?, Buffer::filled(columns, 0)?);
    for (item, column) in array.items().zip((0..columns).cycle()) {
        let (cell, marks) = match is_sketch {
            true => (grid(&marked::with_prototype(&item)?, style, depth + 1)?, Marks::of(&item)),
            false => (grid(&item, style, depth + 1)?, Marks::NONE),
        };
        widths[column] = cell.width.max(widths[column]);
        cells.push((cell, marks))?;
    }
    let outer = if is_sketch { Marks::of(array) } else { Marks::NONE };
    let whole_width = widths.iter().sum::<usize>() + columns + 1;
    // The top, a rule and a line, at three bytes a character.
    let _held = budget::Hold::of(whole_width, 12)?;
    // `ends` gives the first and the last character of a column's part. Where there is room for one, it is the last.
    let rule = |[left, middle, right]: [char; 3], ends: &dyn Fn(usize) -> (char, char)| {
        let mut rule = String::with_capacity(3 * whole_width);
        for (column, &width) in widths.iter().enumerate() {
            let (first, last) = ends(column);
            let stroke = |at: usize| match at {
                _ if at + 1 == width => last,
                0 => first,
                _ => '─',
            };
            rule.push(if column == 0 { left } else { middle });
            cancel::poll().and_then(|()| cancel::chunks(width, |part| rule.extend(part.map(stroke))))?;
        }
        rule.push(right);
        Ok::<_, Error>(rule)
    };
    let corner = (outer.across, if widths[0] == 1 { outer.across } else { '─' });
    let top = rule(['┌', '┬', '┐'], &|column| if column == 0 { corner } else { ('─', '─') })?;
    let (mut lines, rows) = (Grid::new(whole_width), cells.len() / columns);
    for (row, cells) in cells.chunks(columns).enumerate() {
        let gap = gap_before(array.shape(), row);
        (1..gap).try_for_each(|_| lines.push(" ".repeat(whole_width)))?;
        if row == 0 || gap > 0 {
            lines.push(top.clone())?;
        }
        let height = cells.iter().map(|(cell, _)| cell.lines.len()).fold(1, usize::max);
        for line in 0..height {
            let mut text = String::from(if row == 0 && line == 0 { outer.down } else { '│' });
            for ((cell, marks), &width) in cells.iter().zip(widths.iter()) {
                // A sketch has each item in the middle of its box.
                let (above, before) =
                    if is_sketch { ((height - cell.lines.len()) / 2, (width - cell.width) / 2) } else { (0, 0) };
                pad(&mut text, before);
                cell.write_line(line.wrapping_sub(above), width - before, &mut text);
                text.push(if line + 1 == height { marks.down } else { '│' });
                cancel::poll()?;
            }
            lines.push(text)?;
        }
        let ends_plane = row + 1 == rows || gap_before(array.shape(), row + 1) > 0;
        let joints = if ends_plane { ['└', '┴', '┘'] } else { ['├', '┼', '┤'] };
        lines.push(rule(joints, &|column| (cells[column].1.kind, cells[column].1.across))?)?;
    }
    Ok(lines)
}
