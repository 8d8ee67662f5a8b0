//! Fitting a display to where it is read: folding at the print width, and cutting a huge one to a screenful.

use super::{Grid, Style, grid};
use crate::array::{Shape, Value, describe_shape};
use crate::error::Result;
use crate::runtime::{Buffer, stack};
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
pub(crate) fn lines(array: &Value, style: Style, screen: Screen) -> Result<Grid> {
    let Some(height) = screen.height else { return fold(grid(array, style, 0)?, screen.width) };
    let most_lines = MOST_LINES.max(height);
    let mut allowance = Allowance { items: most_lines * screen.width.unwrap_or(80), is_spent: false };
    let mut shown = fold(grid(&allowance.leading_part(array)?, style, 0)?, screen.width)?;
    if allowance.is_spent || shown.lines.len() > most_lines {
        shown.lines.truncate(height.saturating_sub(3).max(1));
        shown.push(format!("… cut to fit the screen: {}; ⎕← prints it all", describe_shape(array.shape())))?;
    }
    Ok(shown)
}

/// The top left corner of the display, unfolded, with `…` wherever it is cut.
pub(crate) fn excerpt(array: &Value, style: Style, screen: Screen) -> Result<Vec<String>> {
    let (width, height) = (screen.width.unwrap_or(80), screen.height.unwrap_or(MOST_LINES));
    let mut allowance = Allowance { items: MOST_LINES * width, is_spent: false };
    let whole = grid(&allowance.leading_part(array)?, style, 0)?;
    let mut rows = whole.lines.iter().flat_map(|line| line.split('\n'));
    let mut shown: Vec<String> =
        rows.by_ref().take(height).map(|row| text::abridge(row.trim_end(), width - 1).into()).collect();
    shown.extend((rows.next().is_some() || allowance.is_spent && whole.width < width).then(|| "…".into()));
    Ok(shown)
}

/// How many more items are worth formatting.
struct Allowance {
    items: usize,
    is_spent: bool,
}

impl Allowance {
    /// The first rows of `array`, and of each array in it, as far as the allowance goes.
    fn leading_part(&mut self, array: &Value) -> Result<Value> {
        let (mut shape, mut room) = (Shape::from_slice(array.shape()), self.items.max(1));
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
        Value::generate(&shape, |index| stack::deeper(|| self.leading_part(&part.get(index))))
    }
}

fn fold(grid: Grid, limit: Option<usize>) -> Result<Grid> {
    let Some(limit) = limit.filter(|&limit| grid.width > limit) else { return Ok(grid) };
    let mut folded = Grid::new(limit);
    match &grid.lines[..] {
        // Text with line breaks of its own is folded a line at a time.
        [text] if text.contains('\n') => text.split('\n').try_for_each(|line| match line {
            "" => folded.push(String::new()),
            _ => fold_into(&mut folded, &mut [line], &[]),
        })?,
        lines => fold_into(&mut folded, &mut Buffer::from_fn(lines.len(), |row| &*lines[row])?, &grid.folds)?,
    }
    Ok(folded)
}

fn fold_into(folded: &mut Grid, rests: &mut [&str], folds: &[usize]) -> Result<()> {
    let (limit, mut start) = (folded.width, 0);
    while rests.iter().any(|rest| !rest.is_empty()) {
        // A part that starts between numbers starts with their space, which counts towards the indent.
        let indent = if start == 0 { "" } else { &INDENT[usize::from(!folds.is_empty())..] };
        let end = start + limit.saturating_sub(indent.len()).max(2);
        let last_fold = folds[..folds.partition_point(|&fold| fold <= end)].last();
        let end = last_fold.copied().filter(|&fold| fold > start).unwrap_or(end);
        for rest in rests.iter_mut() {
            let part = text::clip(rest, end - start);
            folded.push(format!("{indent}{part}"))?;
            *rest = &rest[part.len()..];
        }
        start = end;
    }
    Ok(())
}
