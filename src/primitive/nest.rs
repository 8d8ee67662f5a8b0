//! `⊂ ⊆ ⊃ ↑ ↓ ∊ ≡`: putting arrays inside arrays, and taking them out. `⎕ML` moves some of these between glyphs.

use super::Context;
use super::scalar::Items;
use super::shape::require_vector;
use super::take::resized;
use crate::array::bits::BitSlice;
use crate::array::{Data, Kind, Shape, Value, count, describe_shape, joined, replaced};
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, budget, cancel, stack};

pub(super) fn up_arrow(cx: Context, y: &Value) -> Result<Value> {
    if cx.settings.migration < 2 { mix_with_axis(cx, y) } else { first(cx, y) }
}

pub(super) fn right_shoe(cx: Context, y: &Value) -> Result<Value> {
    if cx.settings.migration < 2 { first(cx, y) } else { mix_with_axis(cx, y) }
}

pub(super) fn left_shoe(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    if cx.settings.migration < 3 { partitioned_enclose(cx, x, y) } else { partition(cx, x, y) }
}

pub(super) fn epsilon(cx: Context, y: &Value) -> Result<Value> {
    if cx.settings.migration < 1 { y.typical() } else { enlist(y) }
}

fn first(cx: Context, y: &Value) -> Result<Value> {
    if cx.axis.is_some() {
        refuse!(Syntax, "takes no axis when it means First; ⎕ML decides whether ↑ or ⊃ means Mix");
    }
    Ok(y.first())
}

pub(super) fn nest(_: Context, y: &Value) -> Result<Value> {
    Ok(if y.is_simple() { y.clone().enclose() } else { y.clone() })
}

pub(super) fn enclose(cx: Context, y: &Value) -> Result<Value> {
    cx.axes(y.rank())?.map_or_else(|| Ok(y.clone().enclose()), |axes| enclose_axes(y, &axes))
}

pub(super) fn split(cx: Context, y: &Value) -> Result<Value> {
    let axis = cx.one_axis(y.rank())?;
    if y.rank() == 0 { Ok(y.clone().enclose()) } else { enclose_axes(y, &[axis]) }
}

/// An array of the other axes of `y`, whose items have `axes` in that order.
pub(crate) fn enclose_axes(y: &Value, axes: &[usize]) -> Result<Value> {
    let order: Shape = (0..y.rank()).filter(|axis| !axes.contains(axis)).chain(axes.iter().copied()).collect();
    let moved =
        y.transposed(&(0..y.rank()).filter_map(|axis| order.iter().position(|&a| a == axis)).collect::<Shape>())?;
    let (frame, cell) = moved.shape().split_at(y.rank() - axes.len());
    if frame.contains(&0) {
        return Ok(Value::empty(frame, Value::filled(cell, &y.prototype()?)?));
    }
    if cell.is_empty() { Value::generate(frame, |index| moved.window(index, cell)) } else { moved.split(frame.len()) }
}

fn mix_with_axis(cx: Context, y: &Value) -> Result<Value> {
    let mixed = mix(y)?;
    let (outer, inner) = (y.rank(), mixed.rank() - y.rank());
    let places: Vec<usize> = match (cx.new_axis(outer)?, cx.axis) {
        (_, None) => return Ok(mixed),
        (Some(first), _) => (first..first + inner).collect(),
        (_, Some(axis)) if axis.len() == 1 => (cx.one_axis(outer + 1)?..).take(inner).collect(),
        _ => cx.axes(outer + inner)?.unwrap_or_default(),
    };
    if places.len() != inner {
        refuse!(Length, "needs an axis for each of the {inner} that the items have, but got {}", places.len());
    }
    mixed.transposed(&(0..outer + inner).filter(|axis| !places.contains(axis)).chain(places.clone()).collect::<Shape>())
}

/// The items of `y` as the cells of one array, each padded with its own fill to the largest.
pub(crate) fn mix(y: &Value) -> Result<Value> {
    if y.is_simple() {
        return Ok(y.clone());
    }
    if y.len() == 0 {
        let cell = y.first();
        return Value::filled(&joined(y.shape(), cell.shape()), &cell.first());
    }
    if let Some(cells) = y.uniform_cells()? {
        return Ok(cells);
    }
    let mut rank = 0;
    for item in y.items() {
        rank = cancel::poll().map(|()| item.rank().max(rank))?;
    }
    let raised = |item: &Value| joined(&Shape::from_elem(1, rank - item.rank()), item.shape());
    let (mut cell, mut kind) = (Shape::from_elem(0, rank), y.first().kind());
    for item in y.items() {
        cell.iter_mut().zip(raised(&item)).for_each(|(longest, len)| *longest = len.max(*longest));
        kind = kind.join(item.kind());
        cancel::poll()?;
    }
    let shape = joined(y.shape(), &cell);
    let len = count(&shape)?;
    if len == 0 {
        return Ok(Value::empty(&shape, y.first().prototype()?));
    }
    let (mut data, size) = (Data::with_capacity(kind, len)?, len / y.len());
    for item in y.items() {
        if item.len() == size || rank == 1 {
            data.extend(item.elements()?)?;
            if item.len() < size {
                data.repeat(&item.prototype()?, size - item.len())?;
            }
        } else {
            data.extend(resized(&item.reshaped(&raised(&item))?, &cell, |_| false)?.elements()?)?;
        }
        cancel::poll()?;
    }
    Ok(Value::new(&shape, data))
}

/// Calls `visit` with each simple array in the nested `y`, in order.
fn leaves(y: &Value, visit: &mut impl FnMut(&Value) -> Result<()>) -> Result<()> {
    let items = Items::of(y);
    (0..y.len()).try_for_each(|index| {
        let item = cancel::poll().map(|()| items.get(index))?;
        if item.is_leaf() { visit(&item) } else { stack::deeper(|| leaves(&item, visit)) }
    })
}

pub(crate) fn enlist(y: &Value) -> Result<Value> {
    if y.is_leaf() {
        return y.ravel();
    }
    if let Some(cells) = y.unsplit() {
        return cells.ravel();
    }
    let (mut len, mut kind) = (0usize, None::<Kind>);
    leaves(y, &mut |leaf| {
        len += leaf.len();
        kind = if leaf.len() == 0 { kind } else { Some(kind.map_or(leaf.kind(), |kind| kind.join(leaf.kind()))) };
        budget::afford(len / 8, 1)
    })?;
    let Some(kind) = kind else {
        let innermost = std::iter::successors(Some(y.first()), |item| Some(item.first())).find(Value::is_simple_scalar);
        return Value::filled(&[0], &innermost.unwrap_or(Value::ZERO));
    };
    let mut data = Data::with_capacity(kind, len)?;
    leaves(y, &mut |leaf| data.append(leaf))?;
    Ok(Value::vector(data))
}

pub(super) fn depth(cx: Context, y: &Value) -> Result<Value> {
    let (depth, is_even) = measure_depth(y)?;
    Ok(Value::number(if is_even || cx.settings.migration >= 2 { depth } else { -depth }))
}

/// The depth, and whether every part is equally deep.
fn measure_depth(y: &Value) -> Result<(f64, bool)> {
    if y.is_leaf() {
        return Ok((f64::from(!y.is_simple_scalar()), true));
    }
    if y.unsplit().is_some() {
        return Ok((2.0, true));
    }
    let mut last = y.first();
    let (mut deepest, mut is_even) = stack::deeper(|| measure_depth(&last))?;
    for item in y.items() {
        cancel::poll()?;
        if !item.is(&last) {
            let (depth, even) = stack::deeper(|| measure_depth(&item))?;
            (deepest, is_even, last) = (deepest.max(depth), is_even && even && depth == deepest, item);
        }
    }
    Ok((deepest + 1.0, is_even))
}

/// The left argument of a partition, with a single number repeated for each of `len` cells.
fn marks(x: &Value, len: usize, extends: bool) -> Result<Value> {
    require_vector(x, "the partition")?;
    let x = if extends { Value::filled(&[len], &x.first())? } else { x.clone() };
    if x.kind() == Kind::Bit {
        return Ok(x);
    }
    Ok(Value::numbers(&[x.len()], Buffer::mapped(&x.naturals("a partition")?, |&mark| mark as f64)?))
}

/// The cells of `y` from `start` to `end` along an axis.
fn stretch(y: &Value, axis: usize, start: usize, end: usize) -> Result<Value> {
    if y.rank() == 1 { y.window(start, &[end - start]) } else { y.cells_along(axis, start, end - start) }
}

fn partitioned_enclose(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    let (y, axis) = (y.at_least_vector()?, cx.one_axis(y.rank())?);
    let len = y.shape()[axis];
    let x = marks(x, len, x.rank() == 0)?;
    if x.len() > len + 1 {
        refuse!(Length, "needs at most {} marks to cut {}, but got {}", len + 1, describe_shape(y.shape()), x.len());
    }
    let starts = super::replicate::repeated_indices(&x, 0)?;
    let starts = starts.slice().cast::<i32>();
    if starts.is_empty() {
        return Ok(Value::empty(&[0], stretch(&y, axis, 0, 0)?));
    }
    let end = |index: usize| starts.get(index + 1).map_or(len, |&next| next as usize);
    Value::generate(&[starts.len()], |index| stretch(&y, axis, starts[index] as usize, end(index)))
}

pub(super) fn partition(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    if y.rank() == 0 {
        refuse!(Rank, "cannot cut a scalar");
    }
    let axis = cx.one_axis(y.rank())?;
    let len = y.shape()[axis];
    let x = marks(x, len, x.len() == 1)?;
    if x.len() != len {
        refuse!(Length, "needs {len} marks to cut {}, but got {}", describe_shape(y.shape()), x.len());
    }
    let pieces = pieces(&x)?;
    let shape = replaced(y.shape(), axis, &[pieces.len()]);
    if count(&shape)? == 0 {
        return Ok(Value::empty(&shape, Value::empty(&[0], y.prototype()?)));
    }
    if y.rank() == 1 {
        return Value::generate(&shape, |index| stretch(y, 0, pieces[index].0, pieces[index].1));
    }
    let (vectors, inner) = (enclose_axes(y, &[axis])?, shape[axis + 1..].iter().product::<usize>());
    Value::generate(&shape, |index| {
        let (start, end) = pieces[index / inner % pieces.len()];
        stretch(&vectors.get(index / inner / pieces.len() * inner + index % inner), 0, start, end)
    })
}

/// Where each piece starts and ends: one starts where the marks rise, and ends there or at a 0.
fn pieces(marks: &Value) -> Result<Buffer<(usize, usize)>> {
    let of_bits = marks.with_bits(|bits| {
        let (mut words, mut before) = (bits.words(), 0);
        let mut change = |word: u64| word ^ (word << 1 | std::mem::replace(&mut before, word >> 63));
        let words = Buffer::from_fn(bits.len() / 64 + 1, |_| change(words.next().unwrap_or(0)))?;
        let changes = BitSlice::new(&words, bits.len() + 1);
        let mut edges = changes.ones();
        Buffer::from_fn(changes.count_ones() / 2, |_| edges.next().zip(edges.next()).unwrap_or_default())
    })?;
    if let Some(pieces) = of_bits {
        return Ok(pieces);
    }
    let (mut pieces, mut before) = (Buffer::<(usize, usize)>::default(), 0.0);
    for (index, &mark) in marks.reals("a partition")?.iter().enumerate() {
        match pieces.last_mut() {
            _ if mark > before => pieces.push((index, index + 1))?,
            Some((_, end)) if mark > 0.0 => *end = index + 1,
            _ => {}
        }
        before = mark;
        cancel::tick(index)?;
    }
    Ok(pieces)
}
