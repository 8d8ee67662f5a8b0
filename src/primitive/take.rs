//! `↑ ↓` with a left argument. Within bounds they are views.

use super::Context;
use super::shape::require_vector;
use crate::array::{Along, Shape, Value, count, describe_shape, replaced, require_rank, small_integer};
use crate::error::{Result, refuse};
use crate::kernel::join::interleave;

/// The axes that `x` applies to, each with its count, and `y` with a scalar given that many axes.
fn counts(cx: Context, x: &Value, y: &Value) -> Result<(impl Iterator<Item = (usize, i64)>, Value)> {
    require_vector(x, "the counts")?;
    let counts = x.integers("a count")?;
    require_rank(counts.len() * usize::from(y.rank() == 0))?;
    let y = if y.rank() == 0 { y.reshaped(&vec![1; counts.len()])? } else { y.clone() };
    let axes = cx.axes(y.rank())?;
    if counts.len() > y.rank() {
        refuse!(
            Rank,
            "needs at most one count for each axis of {}, but got {}",
            describe_shape(y.shape()),
            counts.len()
        );
    }
    if let Some(axes) = axes.as_ref().filter(|axes| axes.len() != counts.len()) {
        refuse!(Length, "needs as many counts as axes, but got {} and {}", counts.len(), axes.len());
    }
    let axis = move |index: usize| axes.as_ref().map_or(index, |axes| axes[index]);
    Ok(((0..counts.len()).map(move |index| (axis(index), counts[index])), y))
}

/// The commonest case: one count, within the first axis. Its size, and whether it counts from the end.
#[inline(always)]
fn within_first_axis(cx: Context, x: &Value, y: &Value) -> Option<(usize, bool)> {
    let count = small_integer(x.as_number()?).filter(|_| y.rank() > 0 && cx.axis.is_none())?;
    Some((count.unsigned_abs() as usize, count < 0)).filter(|&(size, _)| size <= y.tally())
}

pub(super) fn take(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    if let Some((size, from_end)) = within_first_axis(cx, x, y) {
        return y.major_cells(if from_end { y.tally() - size } else { 0 }, size);
    }
    // Padding a list is common too, and needs no view.
    if let (Some(count), ..=1, None) = (x.as_number().and_then(small_integer), y.rank(), cx.axis)
        && let Some(missing) = (count.unsigned_abs() as usize).checked_sub(y.len())
        && count != 0
    {
        return padded(&y.at_least_vector()?, 0, if count < 0 { (missing, 0) } else { (0, missing) }, &y.prototype()?);
    }
    let (counts, y) = counts(cx, x, y)?;
    let (mut shape, mut from_end) = (Shape::from_slice(y.shape()), 0u32);
    for (axis, count) in counts {
        shape[axis] = usize::try_from(count.unsigned_abs()).unwrap_or(usize::MAX);
        from_end |= u32::from(count < 0) << axis;
    }
    resized(&y, &shape, |axis| from_end >> axis & 1 == 1)
}

pub(super) fn drop(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    if let Some((size, from_end)) = within_first_axis(cx, x, y) {
        return y.major_cells(if from_end { 0 } else { size }, y.tally() - size);
    }
    let (counts, y) = counts(cx, x, y)?;
    let (mut shape, mut corner) = (Shape::from_slice(y.shape()), Shape::from_elem(0, y.rank()));
    for (axis, count) in counts {
        let dropped = count.unsigned_abs().min(shape[axis] as u64) as usize;
        shape[axis] -= dropped;
        corner[axis] = if count > 0 { dropped } else { 0 };
    }
    y.block(&corner, &shape)
}

/// `y` cut or padded to `shape`, which has the same rank, keeping the start of each axis or else its end.
pub(super) fn resized(y: &Value, shape: &[usize], from_end: impl Fn(usize) -> bool) -> Result<Value> {
    if count(shape)? == 0 || y.len() == 0 {
        return Value::filled(shape, &y.prototype()?);
    }
    let (mut kept, mut corner) = (Shape::from_slice(shape), Shape::from_slice(shape));
    for (axis, &len) in y.shape().iter().enumerate() {
        kept[axis] = kept[axis].min(len);
        corner[axis] = if from_end(axis) { len - kept[axis] } else { 0 };
    }
    let mut result = y.block(&corner, &kept)?;
    for axis in (0..y.rank()).rev().filter(|&axis| shape[axis] > kept[axis]) {
        let missing = shape[axis] - kept[axis];
        result = padded(&result, axis, if from_end(axis) { (missing, 0) } else { (0, missing) }, &y.prototype()?)?;
    }
    Ok(result)
}

/// `y` with cells of `fill` before and after it along an axis.
pub(crate) fn padded(y: &Value, axis: usize, (before, after): (usize, usize), fill: &Value) -> Result<Value> {
    let Along { outer, len, inner } = Along::new(y.shape(), axis);
    let shape = replaced(y.shape(), axis, &[before + len + after]);
    if y.len() == 0 {
        return Value::filled(&shape, fill);
    }
    if before + after == 0 {
        return Ok(y.clone());
    }
    let fill = &count(&shape).map(|_| fill.clone().enclose())?;
    Ok(Value::new(&shape, interleave(&[(fill, before * inner), (y, len * inner), (fill, after * inner)], outer)?))
}
