//! Numbers, arrays and boxes as text.

mod boxes;
mod controls;
mod integers;
pub(crate) mod literal;
mod marked;
pub(crate) mod number;
pub(crate) mod picture;
mod screen;
mod table;
pub(crate) mod tree;

pub(crate) use screen::{Screen, excerpt, lines};

use self::controls::resolved;
use crate::array::reference::Title;
use crate::array::{Kind, Shape, Value, joined};
use crate::error::{Result, fail};
use crate::runtime::{Buffer, budget, cancel, stack};
use crate::text;

/// How deep an array may nest and still be shown: each level widens every line.
const MAX_DEPTH: usize = 1000;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Boxes {
    None,
    /// Round the items of a nested array.
    #[default]
    Plain,
    /// The same, with marks in the walls for the axes and the type of each item.
    Sketch,
    /// Round every array, with marks.
    Marked,
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// `⎕PP`
    pub precision: usize,
    pub boxes: Boxes,
    /// Whether to line up terminal columns, rather than characters as `⍕` must.
    pub for_terminal: bool,
}

impl Style {
    fn width(self, text: &str) -> usize {
        if text.len() < cancel::CHUNK {
            return if self.for_terminal { text::width(text) } else { text.chars().count() };
        }
        let parts = text::chunks(text, cancel::CHUNK).take_while(|_| !cancel::must_stop());
        parts.map(|part| if self.for_terminal { text::width(part) } else { part.chars().count() }).sum()
    }
}

/// Lines of one width, until they are folded.
pub(crate) struct Grid {
    lines: Buffer<String>,
    width: usize,
    /// Where lines may be folded without cutting a number; empty if anywhere.
    folds: Buffer<usize>,
    held: budget::Hold,
}

impl Grid {
    fn new(width: usize) -> Self {
        Self { lines: Buffer::default(), width, folds: Buffer::default(), held: budget::Hold::new(0) }
    }

    fn push(&mut self, line: String) -> Result<()> {
        self.held.add(line.capacity() + line.capacity() / 8 + 16)?;
        self.lines.push(line).and_then(|()| cancel::poll())
    }

    /// The text in short pieces, with a new line between the lines and perhaps after the last.
    pub fn pieces(&self, ends_line: bool) -> impl Iterator<Item = &str> + Clone {
        let ending = move |index: usize| (ends_line || index + 1 < self.lines.len()).then_some("\n");
        self.lines.iter().enumerate().flat_map(move |(index, line)| text::chunks(line, 4096).chain(ending(index)))
    }

    fn characters(&self, leading: &[usize]) -> Result<Value> {
        Value::text(&joined(leading, &[self.width]), self.lines.iter().map(String::as_str))
    }

    /// Appends one of its lines, or blanks below the last, padded to `width`.
    fn write_line(&self, index: usize, width: usize, out: &mut String) {
        let line = self.lines.get(index);
        out.push_str(line.map_or("", String::as_str));
        pad(out, width - line.map_or(0, |_| self.width));
    }
}

fn pad(out: &mut String, count: usize) {
    out.extend(std::iter::repeat_n(' ', count));
}

fn grid(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    if depth > MAX_DEPTH {
        fail!(Limit, "an array nested more than {MAX_DEPTH} deep cannot be shown");
    }
    if let (0, Some(Title::LastError(error))) = (depth, array.as_reference().map(|reference| &reference.title)) {
        let rows = error.iter().flat_map(|error| ["EM", &error[0], "Message", &error[1]]);
        let shape = if error.is_some() { [2, 2] } else { [0, 0] };
        return table::table(&Value::strings(rows).reshaped(&shape)?, style, depth);
    }
    stack::deeper(|| match style.boxes {
        Boxes::Marked => marked::marked(array, style, depth),
        Boxes::Plain | Boxes::Sketch if array.len() > 0 && !array.is_simple() => boxes::boxed(array, style, depth),
        _ => table::table(array, style, depth),
    })
}

/// The rows and columns that an array is shown in.
fn rows_and_columns(shape: &[usize]) -> (usize, usize) {
    shape.split_last().map_or((1, 1), |(&columns, leading)| (leading.iter().product(), columns))
}

/// The blank lines before a row: one for each axis, other than the last two, that moves on there.
fn gap_before(shape: &[usize], row: usize) -> usize {
    let inner_axes = shape.iter().skip(1).rev().skip(1);
    let rows_spanned = inner_axes.scan(1, |rows, len| {
        *rows *= len;
        Some(*rows)
    });
    rows_spanned.filter(|&rows| row > 0 && row.is_multiple_of(rows)).count()
}

/// Monadic `⍕`.
pub(crate) fn format(array: &Value, precision: usize) -> Result<Value> {
    if array.is_text() {
        return Ok(array.clone());
    }
    if let Some((text, _)) = integers::columns(array)? {
        return Ok(text);
    }
    let style = Style { precision, boxes: Boxes::None, for_terminal: false };
    let (grid, leading): (_, Shape) = if array.is_simple() && !is_last_error(array) {
        let (rows, columns) = rows_and_columns(array.shape());
        let flat = if array.rank() > 2 { &array.reshaped(&[rows, columns])? } else { array };
        (grid(flat, style, 0)?, array.shape()[..array.rank().saturating_sub(1)].into())
    } else {
        let grid = grid(array, style, 0)?;
        let leading =
            if is_linear(array) && !is_last_error(array) { Shape::new() } else { [grid.lines.len()][..].into() };
        (grid, leading)
    };
    characters_of(array, &grid, &leading)
}

/// A grid is made of strings, which show a lone surrogate as the replacement character. A result must not.
fn characters_of(array: &Value, grid: &Grid, leading: &[usize]) -> Result<Value> {
    let characters = grid.characters(leading)?;
    if characters.kind() == Kind::Char32 {
        array.require_no_surrogate()?;
    }
    Ok(characters)
}

/// Monadic `⎕FMT`: the lines of the display, with control characters carried out.
pub(crate) fn as_matrix(array: &Value, precision: usize) -> Result<Value> {
    let grid = grid(&resolved(array)?, Style { precision, boxes: Boxes::None, for_terminal: false }, 0)?;
    characters_of(array, &grid, &[grid.lines.len()])
}

fn is_last_error(array: &Value) -> bool {
    array.as_reference().is_some_and(|reference| matches!(reference.title, Title::LastError(_)))
}

/// Whether there are only scalars and vectors at every depth.
fn is_linear(array: &Value) -> bool {
    array.rank() <= 1
        && (array.is_simple()
            || stack::deeper_or(|| false, || array.all(|item| !cancel::must_stop() && is_linear(&item))))
}
