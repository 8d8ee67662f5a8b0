//! An array without boxes: columns lined up, a space round each nested item, and blank lines between planes.

use super::number::{Alignment, Spelling};
use super::{Grid, Style, gap_before, grid, pad, rows_and_columns};
use crate::array::{Item, Kind, Value};
use crate::error::Result;
use crate::runtime::{Buffer, budget, cancel};

#[derive(Clone, Copy, Default)]
struct Column {
    has_numbers: bool,
    has_nested: bool,
    is_scaled: bool,
    numbers: Alignment,
    /// Of the widest item, without the spaces round a nested one.
    width: usize,
}

/// More repay finding out whether all are small integers, which have a quicker way.
const FEW_NUMBERS: usize = 16;

pub(super) fn table(array: &Value, style: Style, depth: usize) -> Result<Grid> {
    let (rows, columns) = rows_and_columns(array.shape());
    if let Some(reference) = array.as_reference() {
        return text_rows(&reference.to_string().as_str().into(), style);
    }
    if array.len() == 0 || array.is_text() {
        return text_rows(array, style);
    }
    if array.len() > FEW_NUMBERS
        && let Some((text, widths)) = super::integers::columns(array)?
    {
        let (mut out, mut end) = (text_rows(&text, style)?, 0);
        out.folds = Buffer::mapped(&widths, |&width| {
            end += usize::from(width) + 1;
            end - 1
        })?;
        return Ok(out);
    }
    // `⎕PP` does not apply to an array of nothing but small integers.
    let is_small_integer = |item: Value| item.as_complex().is_none() || Kind::of(&item) < Kind::F64;
    let precision = (array.kind() >= Kind::F64 && !array.all(is_small_integer)).then_some(style.precision);
    let spelling = |item: &Value, spec: &Column| item.as_complex().map(|z| Spelling::new(z, precision, spec.is_scaled));
    if rows == 1 && array.kind() <= Kind::Complex {
        return one_row(array, precision);
    }
    let (mut specs, mut nested) = (Buffer::filled(columns, Column::default())?, Buffer::default());
    for (item, column) in array.items().zip((0..columns).cycle()).take_while(|_| rows > 1 && precision.is_some()) {
        specs[column].is_scaled |= spelling(&item, &specs[column]).is_some_and(|spelling| spelling.is_scaled());
        cancel::poll()?;
    }
    for (item, column) in array.items().zip((0..columns).cycle()) {
        let spec = &mut specs[column];
        let width = if let Some(spelling) = spelling(&item, spec) {
            spec.has_numbers = true;
            spec.numbers.include(&spelling);
            spec.numbers.width()
        } else if !is_block(&item) {
            style.width(&item.chars().collect::<String>())
        } else {
            spec.has_nested = true;
            nested.push(grid(&item, style, depth + 1)?)?;
            nested[nested.len() - 1].width
        };
        spec.width = spec.width.max(width);
        cancel::poll()?;
    }
    let mut out = layout(&specs, nested.is_empty())?;
    let mut nested = &nested[..];
    for row in 0..rows {
        let items = || (0..columns).map(|column| array.get(row * columns + column));
        let blocks;
        let enclosed = items().take_while(|_| !nested.is_empty() && !cancel::must_stop()).filter(is_block);
        (blocks, nested) = nested.split_at(enclosed.count());
        cancel::poll()?;
        blank_lines(&mut out, gap_before(array.shape(), row))?;
        for line in 0..blocks.iter().map(|block| block.lines.len()).fold(1, usize::max) {
            let _held = budget::Hold::of(out.width, 3)?;
            let (mut text, mut blocks) = (String::with_capacity(out.width), blocks.iter());
            for (column, (item, spec)) in items().zip(specs.iter()).enumerate() {
                pad(&mut text, separator(&specs, column) + usize::from(spec.has_nested));
                let block = if is_block(&item) { blocks.next() } else { None };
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
                cancel::poll()?;
            }
            drop(_held);
            out.push(text)?;
        }
    }
    Ok(out)
}

/// A reference is laid out as its name would be.
fn is_block(item: &Value) -> bool {
    matches!(item.item(), Item::Array(_) | Item::Reference(_))
}

/// Numbers with nothing to line up with.
fn one_row(numbers: &Value, precision: Option<usize>) -> Result<Grid> {
    let (mut out, mut line, mut held) = (Grid::new(0), String::new(), budget::Hold::new(0));
    for number in numbers.items() {
        let start = line.len();
        line.push_str(if start > 0 { " " } else { "" });
        line.extend(Spelling::new(number.as_complex().unwrap_or_default(), precision, false).parts());
        out.width += line[start..].chars().count();
        out.folds.push(out.width)?;
        held.add(3 * (line.len() - start))?;
    }
    drop(held);
    out.push(line).map(|()| out)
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
        if is_simple { out.folds.push(out.width)? } else { cancel::tick(column)? }
    }
    Ok(out)
}

fn blank_lines(out: &mut Grid, count: usize) -> Result<()> {
    (0..count).try_for_each(|_| out.push(" ".repeat(out.width)))
}

/// Characters, or nothing at all.
fn text_rows(array: &Value, style: Style) -> Result<Grid> {
    let (rows, columns) = rows_and_columns(array.shape());
    budget::afford(rows, columns + size_of::<String>())?;
    let (mut characters, mut ragged) = (array.chars(), Grid::new(0));
    for _ in 0..rows {
        budget::afford(columns, if array.kind() == Kind::Char8 { 3 } else { 6 })?;
        let mut line = String::with_capacity(columns);
        cancel::chunks(columns, |part| line.extend(characters.by_ref().take(part.len())))?;
        ragged.width = ragged.width.max(style.width(&line));
        ragged.push(line)?;
    }
    let width_of_none = if array.is_text() { columns } else { (2 * columns).saturating_sub(1) };
    let mut out = Grid::new(if rows == 0 { width_of_none } else { ragged.width });
    drop(ragged.held);
    for (row, line) in ragged.lines.iter_mut().enumerate() {
        blank_lines(&mut out, gap_before(array.shape(), row))?;
        let width = style.width(line);
        cancel::poll().map(|()| pad(line, out.width - width))?;
        out.push(std::mem::take(line))?;
    }
    Ok(out)
}
