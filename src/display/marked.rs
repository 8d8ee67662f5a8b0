//! `]display`: a frame round every array, whose marks tell its rank, its emptiness and the type of its items.

use super::{Boxes, Grid, Style, gap_before, grid, pad, rows_and_columns};
use crate::array::{Shape, Value};
use crate::error::Result;
use crate::runtime::{Buffer, budget, cancel};

pub(super) fn marked(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let bare = Style { boxes: Boxes::None, ..style };
    if array.is_simple_scalar() {
        let mut out = grid(array, bare, depth)?;
        return array.as_char().map_or(Ok(()), |_| out.push(format!("{:1$}", "-", out.width))).map(|()| out);
    }
    let shown = with_prototype(array)?;
    let (inside, kind) = match shown.is_simple() {
        true => (grid(&shown, bare, depth)?, type_mark(&shown)),
        false => (items(&shown, style, depth)?, '∊'),
    };
    let (last, leading) = array.shape().split_last().map_or((None, &[][..]), |(last, leading)| (Some(*last), leading));
    let walls = leading.len().max(1);
    let rule = |corner: &str, mark: char, end: char| {
        format!("{}{mark}{}{end}", corner.repeat(walls), "─".repeat(inside.width.saturating_sub(1)))
    };
    let mut out = Grid::new(walls + inside.width.max(1) + 1);
    budget::afford(out.width, 12)?;
    out.push(rule("┌", last.map_or('─', |len| if len == 0 { '⊖' } else { '→' }), '┐'))?;
    for index in 0..inside.lines.len() {
        let mut line: String = match index {
            0 if !leading.is_empty() => leading.iter().map(|&len| if len == 0 { '⌽' } else { '↓' }).collect(),
            _ => "│".repeat(walls),
        };
        inside.write_line(index, inside.width.max(1), &mut line);
        out.push(line + "│")?;
    }
    out.push(rule("└", kind, '┘')).map(|()| out)
}

/// An empty array shows its prototype.
pub(super) fn with_prototype(array: &Value) -> Result<Value> {
    match array.len() {
        0 => Value::filled(&array.shape().iter().map(|&len| len.max(1)).collect::<Shape>(), &array.first()),
        _ => Ok(array.clone()),
    }
}

/// For a simple array: characters, numbers, references, or a mixture.
pub(super) fn type_mark(array: &Value) -> char {
    if array.is_text() {
        '─'
    } else if array.all(|item| item.as_complex().is_some()) {
        '~'
    } else if array.all(|item| item.as_reference().is_some()) {
        '#'
    } else {
        '+'
    }
}

/// The items side by side, with a space round each. A simple scalar is level with the contents of its neighbours.
fn items(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let (_, columns) = rows_and_columns(array.shape());
    let cells = Buffer::collect(
        array.items().map(|item| Ok((usize::from(item.is_simple_scalar()), grid(&item, style, depth + 1)?))),
    )?;
    let widths = Buffer::from_fn(columns, |column| {
        cells[column..].iter().step_by(columns).map(|cell| cell.1.width).max().unwrap_or(0)
    })?;
    let mut out = Grid::new(widths.iter().sum::<usize>() + columns + 1);
    for (row, cells) in cells.chunks(columns).enumerate() {
        (0..gap_before(array.shape(), row)).try_for_each(|_| out.push(" ".repeat(out.width)))?;
        for line in 0..cells.iter().map(|(top, cell)| top + cell.lines.len()).fold(3, usize::max) {
            let mut text = String::from(" ");
            for ((top, cell), &width) in cells.iter().zip(widths.iter()) {
                cell.write_line(line.wrapping_sub(*top), width, &mut text);
                cancel::poll().map(|()| pad(&mut text, 1))?;
            }
            out.push(text)?;
        }
    }
    Ok(out)
}
