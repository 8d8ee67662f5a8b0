//! `⌽ ⊖ ⍉` and `⎕ROT`: the primitives that move elements and change none.

use super::Context;
use crate::array::{MAX_RANK, Shape, Value, describe_shape, replaced};
use crate::error::{Result, refuse};
use crate::kernel::rotate::{self as kernel, distance};
use crate::runtime::Buffer;
use crate::text::counted;

pub(super) fn reverse(cx: Context, y: &Value) -> Result<Value> {
    reverse_along(y, cx.one_axis(y.rank())?)
}

#[inline(always)]
pub(crate) fn reverse_along(y: &Value, axis: usize) -> Result<Value> {
    rearranged(
        y,
        #[inline(always)]
        |array| kernel::reverse(array, axis),
    )
}

/// Many small items of one shape move as the cells of one array.
#[inline(always)]
fn rearranged(y: &Value, kernel: impl FnOnce(&Value) -> Result<Value>) -> Result<Value> {
    if y.len() <= 1 {
        return Ok(y.clone());
    }
    let result = kernel(y.unsplit().unwrap_or(y))?;
    if result.rank() == y.rank() { Ok(result) } else { result.split(y.rank()) }
}

pub(super) fn rotate(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    rotate_along(x, y, cx.one_axis(y.rank())?)
}

#[inline(always)]
pub(crate) fn rotate_along(x: &Value, y: &Value, axis: usize) -> Result<Value> {
    if x.len() != 1 {
        return rotate_each(x, y, axis);
    }
    let amount = x.whole("the amount")?;
    rearranged(
        y,
        #[inline(always)]
        |array| kernel::rotate(array, axis, distance(amount, y.shape()[axis])),
    )
}

fn rotate_each(x: &Value, y: &Value, axis: usize) -> Result<Value> {
    let frame = if y.rank() == 0 { Shape::new() } else { replaced(y.shape(), axis, &[]) };
    if x.shape() != &frame[..] {
        let needed = match frame[..] {
            [] => "a single amount".into(),
            [len] => format!("one amount for each of the {}", counted(len, if axis == 0 { "column" } else { "row" })),
            _ => format!("amounts of {}", describe_shape(&frame)),
        };
        let (got, shape) = (describe_shape(x.shape()), describe_shape(y.shape()));
        match frame.len() {
            1 if x.rank() == 1 => {
                refuse!(Length, "needs {needed}, but got {}; the right argument has {shape}", x.len())
            }
            rank if rank == x.rank() => refuse!(Length, "needs {needed} to rotate {shape}, but got {got}"),
            _ => refuse!(Rank, "needs {needed} to rotate {shape}, but got {got}"),
        }
    }
    let len = y.shape()[axis].max(1);
    let amounts = distances(x, |amount| distance(amount, len))?;
    if y.len() == 0 {
        return Ok(y.clone());
    }
    kernel::rotate_each(y, axis, &amounts)
}

pub(crate) fn distances(x: &Value, distance_of: impl Fn(f64) -> usize) -> Result<Buffer<usize>> {
    match x.exactly::<i32>()? {
        Some(amounts) => Buffer::mapped(&amounts, |&amount| distance_of(amount.into())),
        None => x.each_scalar("the amounts", |amount| Ok(distance_of(amount.whole("each amount")?))),
    }
}

/// `X ⎕ROT Y`: each leading axis by its own amount.
pub(crate) fn rotate_leading(x: &Value, y: &Value) -> Result<Value> {
    if x.rank() > 1 {
        refuse!(Rank, "needs a vector of amounts, but got {}", describe_shape(x.shape()));
    }
    if x.len() > y.rank().max(1) {
        refuse!(Length, "needs at most one amount for each axis of {}, but got {}", describe_shape(y.shape()), x.len());
    }
    x.items().enumerate().try_fold(y.clone(), |y, (axis, amount)| rotate_along(&amount.enclose(), &y, axis))
}

pub(super) fn transpose(_: Context, y: &Value) -> Result<Value> {
    const BACKWARDS: &[usize; MAX_RANK] = &[14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];
    y.transposed(&BACKWARDS[MAX_RANK - y.rank()..])
}

pub(super) fn reorder_axes(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    if x.rank() > 1 {
        refuse!(Rank, "needs a vector of axes, but got {}", describe_shape(x.shape()));
    }
    if x.len() != y.rank() {
        refuse!(Length, "needs a place for each axis of {}, but got {}", describe_shape(y.shape()), x.len());
    }
    let targets = x.each_scalar("the axes", |axis| match axis.integer("an axis")? {
        given if given < cx.origin().into() => {
            refuse!(Domain, "counts axes from ⎕IO, which is {}, but got {}", cx.origin(), axis.describe())
        }
        _ => cx.checked_axis(axis, y.rank()),
    })?;
    if let Some(missing) = (0..targets.iter().copied().max().unwrap_or(0)).find(|axis| !targets.contains(axis)) {
        refuse!(Rank, "sends nothing to axis {} in {}", missing + cx.origin() as usize, x.describe());
    }
    y.transposed(&targets)
}
