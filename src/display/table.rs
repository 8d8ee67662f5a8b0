//! An array without boxes: columns lined up, a space round each nested item, and blank lines between planes.

use super::number::{Alignment, Spelling};
use super::{Grid, Style, gap_before, grid, pad, rows_and_columns};
use crate::array::{Item, Kind, Value};
use crate::error::Result;
use crate::runtime::budget;

#[derive(Clone, Copy, Default)]
struct Column {
    has_numbers: bool,
    has_nested: bool,
    is_scaled: bool,
    numbers: Alignment,
    /// Of the widest item, without the spaces round a nested one.
    width: usize,
}

pub(super) fn table(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let (rows, columns) = rows_and_columns(array.shape());
    if array.len() == 0 || array.is_text() {
        return text_rows(array, style);
    }
    // `⎕PP` does not apply to an array of nothing but small integers.
    let is_small_integer = |item: Value| item.as_complex().is_none() || Kind::of(&item) < Kind::F64;
    let precision = (array.kind() >= Kind::F64 && !array.items().all(is_small_integer)).then_some(style.precision);
    let mut specs = budget::filled(columns, Column::default())?;
    let spelling = |item: &Value, spec: &Column| item.as_complex().map(|z| Spelling::new(z, precision, spec.is_scaled));
    let mut nested = Vec::new();
    for (item, column) in array.items().zip((0..columns).cycle()).filter(|_| rows > 1 && precision.is_some()) {
        specs[column].is_scaled |= spelling(&item, &specs[column]).is_some_and(|spelling| spelling.is_scaled());
        budget::poll()?;
    }
    for (item, column) in array.items().zip((0..columns).cycle()) {
        let spec = &mut specs[column];
        let width = if let Some(spelling) = spelling(&item, spec) {
            spec.has_numbers = true;
            spec.numbers.include(&spelling);
            spec.numbers.width()
        } else if item.is_simple_scalar() {
            style.width(&item.chars().collect::<String>())
        } else {
            spec.has_nested = true;
            nested.push(grid(&item, style, depth + 1)?);
            nested[nested.len() - 1].width
        };
        spec.width = spec.width.max(width);
        budget::poll()?;
    }
    let mut out = layout(&specs, nested.is_empty())?;
    let mut nested = nested.iter();
    for row in 0..rows {
        let items = || (0..columns).map(|column| array.get(row * columns + column));
        let blocks: Vec<&Grid> =
            nested.by_ref().take(items().filter(|item| !item.is_simple_scalar()).count()).collect();
        blank_lines(&mut out, gap_before(array.shape(), row))?;
        for line in 0..blocks.iter().map(|block| block.lines.len()).fold(1, usize::max) {
            let (mut text, mut blocks) = (String::with_capacity(out.width), blocks.iter());
            for (column, (item, spec)) in items().zip(&specs).enumerate() {
                pad(&mut text, separator(&specs, column) + usize::from(spec.has_nested));
                let block = if item.is_simple_scalar() { None } else { blocks.next() };
                // A column with any number in it is flush right.
                let indent = |width| if spec.has_numbers { spec.width - width } else { 0 };
                match (item.item(), block) {
                    (_, Some(block)) => {
                        pad(&mut text, indent(block.width));
                        block.write_line(line, spec.width - indent(block.width), &mut text);
                    }
                    _ if line > 0 => pad(&mut text, spec.width),
                    (Item::Char(_), _) => {
                        let character: String = item.chars().collect();
                        let width = style.width(&character);
                        pad(&mut text, indent(width));
                        text.push_str(&character);
                        pad(&mut text, spec.width - width - indent(width));
                    }
                    _ => {
                        pad(&mut text, indent(spec.numbers.width()));
                        spec.numbers.write(&spelling(&item, spec).unwrap_or_default(), &mut text);
                    }
                }
                pad(&mut text, usize::from(spec.has_nested));
                budget::poll()?;
            }
            out.push(text)?;
        }
    }
    Ok(out)
}

/// A column of numbers is parted from its neighbours by a space, unless both have their own.
fn separator(specs: &[Column], column: usize) -> usize {
    let is_numeric = |spec: &Column| spec.has_numbers && !spec.has_nested;
    usize::from(column > 0 && (is_numeric(&specs[column - 1]) || is_numeric(&specs[column])))
}

fn layout(specs: &[Column], is_simple: bool) -> Result<Grid> {
    let mut out = Grid::new(0);
    for (column, spec) in specs.iter().enumerate() {
        out.width += separator(specs, column) + spec.width + 2 * usize::from(spec.has_nested);
        out.folds.extend(is_simple.then_some(out.width));
    }
    budget::afford(out.width, 2)?;
    Ok(out)
}

fn blank_lines(out: &mut Grid, count: usize) -> Result<()> {
    (0..count).try_for_each(|_| out.push(" ".repeat(out.width)))
}

/// Characters, or nothing at all.
fn text_rows(array: &Value, style: Style) -> Result<Grid> {
    let (rows, columns) = rows_and_columns(array.shape());
    budget::afford(rows, 4 * columns + 2 * size_of::<String>())?;
    let mut characters = array.chars();
    let lines: Vec<String> = (0..rows).map(|_| characters.by_ref().take(columns).collect()).collect();
    let width_of_none = if array.is_text() { columns } else { (2 * columns).saturating_sub(1) };
    let mut out = Grid::new(lines.iter().map(|line| style.width(line)).max().unwrap_or(width_of_none));
    for (row, mut line) in lines.into_iter().enumerate() {
        blank_lines(&mut out, gap_before(array.shape(), row))?;
        let shortfall = out.width - style.width(&line);
        pad(&mut line, shortfall);
        out.push(line)?;
    }
    Ok(out)
}
