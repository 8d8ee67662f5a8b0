//! Fitting a display to where it is read: folding at the print width, and cutting a huge one to a screenful.

use super::{Grid, Style, grid};
use crate::array::{Shape, Value, describe_shape};
use crate::error::Result;
use crate::runtime::budget;
use crate::text;

/// Folded parts are indented this far.
const INDENT: &str = "      ";
/// A result that takes more lines than this, and more than the screen has, is huge.
const MOST_LINES: usize = 100;

/// The limits of the place that output goes to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Screen {
    pub width: Option<usize>,
    pub height: Option<usize>,
}

/// The lines that show `array`.
pub(crate) fn lines(array: &Value, style: Style, screen: Screen) -> Result<Vec<String>> {
    let Some(height) = screen.height else { return fold(grid(array, style, 0)?, screen.width) };
    let most_lines = MOST_LINES.max(height);
    let mut allowance = Allowance { items: most_lines * screen.width.unwrap_or(80), is_spent: false };
    let mut lines = fold(grid(&allowance.leading_part(array)?, style, 0)?, screen.width)?;
    if allowance.is_spent || lines.len() > most_lines {
        lines.truncate(height.saturating_sub(3).max(1));
        lines.push(format!("… cut to fit the screen: {}; ⎕← prints it all", describe_shape(array.shape())));
    }
    Ok(lines)
}

/// How many more items are worth formatting.
struct Allowance {
    items: usize,
    is_spent: bool,
}

impl Allowance {
    /// The first rows of `array`, and of each array in it, as far as the allowance goes.
    fn leading_part(&mut self, array: &Value) -> Result<Value> {
        let (mut shape, mut room) = (Shape::from(array.shape()), self.items.max(1));
        // Rows come first, since a wide matrix is folded and shows only its first columns.
        let rows = shape.len().checked_sub(2).map_or(1, |axis| shape[axis].clamp(1, MOST_LINES.min(room)));
        for (back, len) in shape.iter_mut().rev().enumerate() {
            *len = (*len).min(if back == 0 { room / rows } else { room });
            room /= (*len).max(1);
        }
        self.is_spent |= shape[..] != *array.shape();
        let part =
            if shape[..] == *array.shape() { array.clone() } else { array.block(&vec![0; shape.len()], &shape)? };
        self.items = self.items.saturating_sub(part.len());
        if part.len() == 0 || part.is_simple() {
            return Ok(part);
        }
        Value::generate(&shape, |index| budget::deeper(|| self.leading_part(&part.get(index))))
    }
}

fn fold(grid: Grid, limit: Option<usize>) -> Result<Vec<String>> {
    let Some(limit) = limit.filter(|&limit| grid.width > limit) else { return Ok(grid.lines) };
    // Text with line breaks of its own is folded a line at a time.
    if let [text] = &grid.lines[..]
        && text.contains('\n')
    {
        let fold_line =
            |line: &str| fold(Grid { lines: vec![line.into()], ..Grid::new(text::width(line)) }, Some(limit));
        return Ok(text.split('\n').map(fold_line).collect::<Result<Vec<_>>>()?.concat());
    }
    let mut rests: Vec<&str> = grid.lines.iter().map(String::as_str).collect();
    let (mut folded, mut start) = (Vec::new(), 0);
    while rests.iter().any(|rest| !rest.is_empty()) {
        // A part that starts between numbers starts with their space, which counts towards the indent.
        let indent = if start == 0 { "" } else { &INDENT[usize::from(!grid.folds.is_empty())..] };
        let end = start + limit.saturating_sub(indent.len()).max(2);
        let last_fold = grid.folds[..grid.folds.partition_point(|&fold| fold <= end)].last();
        let end = last_fold.copied().filter(|&fold| fold > start).unwrap_or(end);
        for rest in &mut rests {
            let part = text::clip(rest, end - start);
            folded.push(format!("{indent}{part}"));
            *rest = &rest[part.len()..];
        }
        start = end;
        budget::poll()?;
    }
    Ok(folded)
}
