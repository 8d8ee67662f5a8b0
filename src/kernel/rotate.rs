//! Rotation. Amounts arrive already reduced to below the length of their axis, so no loop takes a remainder.
//!
//! - One amount, or reversal: a view, in constant time. A small array is copied instead.
//! - An amount for each row: two block copies a row, or word shifts for bits.
//! - An amount for each column: where there are few, or all fit in the cache, an element at a time. Otherwise a
//!   tiled transpose makes them rows, and the result is a view that transposes them back.

use super::chain::is_large;
use crate::array::bits::BitSlice;
use crate::array::copy::runs::Runs;
use crate::array::{Along, Data, Element, Kind, Shape, Slice, Value, each_width, small_integer};
use crate::error::Result;
use crate::runtime::{cancel, simd, threads};

/// A matrix with so few rows, or elements, is copied a row at a time sooner than a view of it is made.
const FEW_ROWS: usize = 16;
/// See [`FEW_ROWS`].
const FEW_ELEMENTS: usize = 256;
/// A shorter row is rotated an element at a time.
const SHORT_ROW: usize = 16;

/// `amount`, a whole number of any size, as a distance to the left along an axis of `len`.
#[inline(always)]
pub(crate) fn distance(amount: f64, len: usize) -> usize {
    let Some(amount) = small_integer(amount) else { return amount.rem_euclid(len as f64) as usize };
    let near = if amount < 0 { len.wrapping_add_signed(amount as isize) } else { amount as usize };
    if near < len { near } else { (amount as isize).rem_euclid(len as isize) as usize }
}

/// The elements of an array that is too small to fuse, so that a view would be copied by its first reader anyway.
fn elements_if_small(array: &Value) -> Option<Slice<'_>> {
    array.stored_elements().filter(|_| !is_large(array))
}

/// `array` must not be empty.
#[inline(always)]
pub(crate) fn rotate(array: &Value, axis: usize, amount: usize) -> Result<Value> {
    if amount == 0 {
        return Ok(array.clone());
    }
    let Some(elements) = elements_if_small(array) else {
        return array.rearranged(|layout| layout.rotate(axis, amount));
    };
    let Along { outer, len, inner } = Along::new(array.shape(), axis);
    let (width, moved) = (len * inner, amount * inner);
    if outer == 1 {
        let mut out = Data::with_capacity(elements.kind(), width)?;
        out.extend(elements.range(moved, width - moved))?;
        out.extend(elements.range(0, moved))?;
        return Ok(Value::new(array.shape(), out));
    }
    rotate_groups(elements, outer, width, moved).map(|out| Value::new(array.shape(), out))
}

#[inline(never)]
fn rotate_groups(elements: Slice, outer: usize, width: usize, moved: usize) -> Result<Data> {
    let mut out = Data::uncleared(elements.kind(), elements.len())?;
    let front = Runs::columns((moved, width), (0, width), outer, width - moved);
    let back = Runs::columns((0, width), (width - moved, width), outer, moved);
    let (longer, shorter) = if front.len < back.len { (back, front) } else { (front, back) };
    out.write_runs(elements, Runs { may_spill: true, ..longer });
    out.write_runs(elements, shorter);
    Ok(out)
}

/// `array` must not be empty.
#[inline(always)]
pub(crate) fn reverse(array: &Value, axis: usize) -> Result<Value> {
    let (elements, runs) = match (elements_if_small(array), array.shape(), axis) {
        (Some(elements), &[len], _) => (elements, Runs::matrix(len - 1, [1, len], [0, -1])),
        (Some(elements), &[rows, len], _) if rows <= FEW_ROWS || elements.len() <= FEW_ELEMENTS => match axis {
            0 => (elements, Runs::matrix((rows - 1) * len, [rows, len], [-(len as isize), 1])),
            _ => (elements, Runs::matrix(len - 1, [rows, len], [len as isize, -1])),
        },
        _ => {
            return array.rearranged(|layout| {
                layout.reverse(axis);
                true
            });
        }
    };
    Ok(Value::new(array.shape(), elements.copy_runs(runs)?))
}

/// Rotates each vector along an axis by its own amount. `array` must not be empty.
pub(crate) fn rotate_each(array: &Value, axis: usize, amounts: &[usize]) -> Result<Value> {
    let (along, kind, last) = (Along::new(array.shape(), axis), array.kind(), array.rank() - 1);
    if along.inner == 1 {
        return Ok(Value::new(array.shape(), by_rows(array.elements()?, along.len, amounts)?));
    }
    if kind != Kind::Bit && (along.inner <= FEW_COLUMNS || kind.bytes(along.len * along.inner) <= SMALL_PLANE) {
        let (elements, mut out) = (array.elements()?, Data::uncleared(kind, array.len())?);
        each_width!(kind, (), T => by_columns::<T>(elements.cast(), along, amounts, out.cast_mut())?);
        return Ok(Value::new(array.shape(), out));
    }
    let to_last: Shape = (0..axis).chain([last]).chain(axis..last).collect();
    let back: Shape = (0..axis).chain(axis + 1..=last).chain([axis]).collect();
    rotate_each(&array.transposed(&to_last)?, last, amounts)?.transposed(&back)
}

/// A row of `len` for each amount. Where there are fewer rows than amounts, they are used again and again.
pub(crate) fn by_rows(elements: Slice, len: usize, amounts: &[usize]) -> Result<Data> {
    let mut out = Data::uncleared(elements.kind(), len * amounts.len())?;
    each_width!(elements.kind(),
        rows_of_bits(elements.bits(), len, amounts, out.words_mut()),
        T => if len <= cancel::CHUNK { rows::<T> } else { long_rows }(elements.cast(), len, amounts, out.cast_mut()))?;
    Ok(out)
}

fn rows<T: Element>(source: &[T], len: usize, amounts: &[usize], out: &mut [T]) -> Result<()> {
    T::in_parts(source, out, len * threads::per_part(len * size_of::<T>()), &|source: &[T], start, out: &mut [T]| {
        let mut from = start % source.len();
        for (out, &amount) in out.chunks_exact_mut(len).zip(&amounts[start / len..]) {
            rotate_row(&source[from..][..len], amount, out);
            from = if from + len == source.len() { 0 } else { from + len };
        }
    })
}

/// A part is less than a row, so that it can be shared and stopped.
fn long_rows<T: Element>(source: &[T], len: usize, amounts: &[usize], out: &mut [T]) -> Result<()> {
    T::in_parts(source, out, threads::per_part(size_of::<T>()), &|source: &[T], mut at: usize, mut out: &mut [T]| {
        while !out.is_empty() {
            let (row, from) = (at / len * len % source.len(), (at + amounts[at / len]) % len);
            let now;
            (now, out) = out.split_at_mut(out.len().min(len - from.max(at % len)));
            simd::copy(&source[row + from..][..now.len()], now);
            at += now.len();
        }
    })
}

#[inline(always)]
fn rotate_row<T: Element>(row: &[T], amount: usize, out: &mut [T]) {
    if row.len() < SHORT_ROW {
        // Copies of unpredictable length cost a mispredicted branch each.
        for (from, out) in (amount..).zip(out) {
            *out = row[from.min(from.wrapping_sub(row.len()))].clone();
        }
        return;
    }
    let (front, back) = out.split_at_mut(row.len() - amount);
    front.clone_from_slice(&row[amount..]);
    back.clone_from_slice(&row[..amount]);
}

fn rows_of_bits(source: BitSlice, len: usize, amounts: &[usize], out: &mut [u64]) -> Result<()> {
    for ((from, to), &amount) in (0..source.len()).step_by(len).cycle().zip((0..).step_by(len)).zip(amounts) {
        for (from, to, len) in [(from + amount, to, len - amount), (from, to + len - amount, amount)] {
            cancel::chunks(len, |part| source.range(from + part.start, part.len()).copy_to(out, to + part.start))?;
        }
        cancel::poll()?;
    }
    Ok(())
}

/// So many columns are so many streams, which the processor can follow.
const FEW_COLUMNS: usize = 8;
/// The bytes that the first-level cache holds with room to spare.
const SMALL_PLANE: usize = 16 << 10;

fn by_columns<T: Element>(
    source: &[T],
    Along { len, inner, .. }: Along,
    amounts: &[usize],
    out: &mut [T],
) -> Result<()> {
    T::in_parts(
        source,
        out,
        inner * threads::per_part(inner * size_of::<T>()),
        &|source: &[T], start, out: &mut [T]| {
            let (mut plane, mut row) = (start / inner / len, start / inner % len);
            for out in out.chunks_exact_mut(inner) {
                let cells = &source[plane * len * inner..][..len * inner];
                for (column, (out, amount)) in out.iter_mut().zip(&amounts[plane * inner..]).enumerate() {
                    let from = row + amount;
                    *out = cells[from.min(from.wrapping_sub(len)) * inner + column].clone();
                }
                (plane, row) = if row + 1 == len { (plane + 1, 0) } else { (plane, row + 1) };
            }
        },
    )
}
