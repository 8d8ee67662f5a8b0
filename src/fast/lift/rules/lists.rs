//! The rules for functions that go through a list: searches, and `⊥`.
//!
//! A list that is the same for every cell is left to the primitive. Short lists that differ are taken an item at a
//! time, each step on the whole frame.

use super::{Lifted, common_frame, require, require_cells, selection};
use crate::array::{Shape, Value};
use crate::error::Result;
use crate::kernel::scalar::Dyad;
use crate::primitive::glyph::DyadicFn;
use crate::primitive::{Context, scalar};

/// Each item of a list takes a step, so a longer one is left to the loop.
const LONGEST_LIST: usize = 64;
/// With more pairs in a cell, a call for each cell is as quick.
const MOST_PAIRS: usize = 1024;
/// A step takes as long to set up as calls for so many cells.
const CELLS_A_STEP: usize = 4;

/// Folds `step` over the items at `positions` in the cells of `list`, from 0. It is given the result so far, the item
/// and `other`, laid over the frame and the cell of `other`.
fn fold(
    list: &Lifted,
    mut positions: impl Iterator<Item = usize>,
    other: &Lifted,
    step: impl Fn(&Value, &Value, &Value) -> Result<Value>,
) -> Result<Lifted> {
    require((1..=LONGEST_LIST).contains(&list.cell_len()) && list.cell_len() * other.cell_len() <= MOST_PAIRS)?;
    let frame = common_frame(list, other);
    require_cells(frame, CELLS_A_STEP * list.cell_len())?;
    let laid = |side: &Lifted| match side.array.is_simple_scalar() {
        true => Ok(side.array.clone()),
        false => side.spread(frame, other.cell()),
    };
    let (list, other) = (list.with_cell(&[list.cell_len()])?, laid(other)?);
    // Every step reads it, so a view is worth copying.
    if other.rank() > 0 {
        other.elements()?;
    }
    let array = positions.try_fold(Value::ZERO, |so_far, position| {
        let item = match list.frame {
            0 => Lifted::constant(list.array.get(position)),
            _ => selection(&list, |labels| Ok(labels.get(position)))?,
        };
        step(&so_far, &laid(&item)?, &other)
    })?;
    Ok(Lifted { array, frame: frame.len() })
}

/// For a function that looks up the cells of its right argument in a constant.
pub(crate) fn look_up(cx: Context, f: DyadicFn, x: &Lifted, y: &Lifted) -> Result<Lifted> {
    require(y.cell().len() + 1 >= x.as_constant()?.rank())?;
    Ok(y.with(f(cx, &x.array, &y.array)?))
}

pub(crate) fn index_of(cx: Context, f: DyadicFn, x: &Lifted, y: &Lifted) -> Result<Lifted> {
    let (1.., &[len]) = (x.frame, x.cell()) else { return look_up(cx, f, x, y) };
    let apply = |op, x: &Value, y: &Value| scalar::dyad(op, x, y, cx.settings.rules);
    let misses = fold(x, (0..len).rev(), y, |later, item, sought| {
        apply(Dyad::Multiply, &apply(Dyad::NotEqual, item, sought)?, &apply(Dyad::Add, &true.into(), later)?)
    })?;
    Ok(misses.with(apply(Dyad::Add, &Value::number(cx.origin().into()), &misses.array)?))
}

pub(crate) fn member(cx: Context, f: DyadicFn, x: &Lifted, y: &Lifted) -> Result<Lifted> {
    if y.frame == 0 {
        return Ok(x.with(f(cx, &x.array, &y.array)?));
    }
    let apply = |op, x: &Value, y: &Value| scalar::dyad(op, x, y, cx.settings.rules);
    fold(y, 0..y.cell_len(), x, |found, item, sought| apply(Dyad::Or, found, &apply(Dyad::Equal, item, sought)?))
}

/// A pattern of no higher rank than a cell never reaches from one cell into the next.
pub(crate) fn find(cx: Context, f: DyadicFn, x: &Lifted, y: &Lifted) -> Result<Lifted> {
    require(x.as_constant()?.rank() <= y.cell().len())?;
    Ok(y.with(f(cx, &x.array, &y.array)?))
}

pub(crate) fn decode(cx: Context, f: DyadicFn, x: &Lifted, y: &Lifted) -> Result<Lifted> {
    if x.frame > 0 {
        require(x.cell().is_empty() && y.cell().len() == 1 && x.array.kind().max(y.array.kind()).is_real())?;
        let apply = |op, x: &Value, y: &Value| scalar::dyad(op, x, y, cx.settings.rules);
        return fold(y, 0..y.cell_len(), x, |total, digit, base| {
            apply(Dyad::Add, &apply(Dyad::Multiply, total, base)?, digit)
        });
    }
    require(x.array.rank() <= 1 && !y.cell().is_empty())?;
    let digits_first: Shape = (1..=y.frame).chain([0]).chain(y.frame + 1..y.array.rank()).collect();
    Ok(y.with(f(cx, &x.array, &y.array.transposed(&digits_first)?)?))
}
