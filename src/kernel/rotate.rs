//! Rotation. Amounts arrive already reduced to below the length of their axis, so no loop takes a remainder.
//!
//! - One amount, or reversal: a view, in constant time. A small array is copied instead.
//! - An amount for each row: two block copies a row, or word shifts for bits.
//! - An amount for each column: where there are few, or all fit in the cache, an element at a time. Otherwise a
//!   tiled transpose makes them rows, and the result is a view that transposes them back.

use super::chain::is_large;
use crate::array::bits::{BitSlice, Bits};
use crate::array::{Along, Data, Element, Shape, Slice, Value, runs, small_integer, typed};
use crate::error::Result;
use crate::runtime::{pace, simd, threads};

/// `amount`, a whole number of any size, as a distance to the left along an axis of `len`.
#[inline]
pub(crate) fn reduced(amount: f64, len: usize) -> usize {
    let Some(amount) = small_integer(amount) else { return amount.rem_euclid(len as f64) as usize };
    let near = if amount < 0 { len.wrapping_add_signed(amount as isize) } else { amount as usize };
    if near < len { near } else { (amount as isize).rem_euclid(len as isize) as usize }
}

/// Too short to fuse, so a view would be copied by its first reader anyway.
#[inline]
fn is_short(vector: &Value) -> bool {
    vector.is_plain() && !is_large(vector)
}

/// `array` must not be empty.
#[inline(always)]
pub(crate) fn rotate(array: &Value, axis: usize, amount: usize) -> Result<Value> {
    match *array.shape() {
        _ if amount == 0 => Ok(array.clone()),
        [len] if is_short(array) => rotated_copy(array, len, amount),
        _ => rotate_any(array, axis, amount),
    }
}

#[inline(never)]
fn rotate_any(array: &Value, axis: usize, amount: usize) -> Result<Value> {
    match *array.shape() {
        [len, ..] if axis == 0 && is_short(array) => rotated_copy(array, array.len(), amount * (array.len() / len)),
        _ if is_short(array) => {
            let mut view = array.flat_view()?;
            let is_rotated = view.layout.rotate(axis, amount);
            debug_assert!(is_rotated);
            Ok(Value::new(array.shape(), view.copy()?))
        }
        _ => array.rearranged(|layout| layout.rotate(axis, amount)),
    }
}

/// All `len` elements turned as one row.
#[inline(always)]
fn rotated_copy(array: &Value, len: usize, amount: usize) -> Result<Value> {
    typed!(Slice, array.elements()?,
    bits => {
        let mut out = Bits::zeros(len)?;
        bits.range(amount, len - amount).copy_to(&mut out.words, 0);
        bits.range(0, amount).copy_to(&mut out.words, len - amount);
        Ok(Value::bits(array.shape(), out))
    },
    row => rearranged_row(array.shape(), row, |out| {
        let (front, back) = out.split_at_mut(len - amount);
        simd::copy(&row[amount..], front);
        simd::copy(&row[..amount], back);
    }))
}

/// `array` must not be empty.
#[inline]
pub(crate) fn reverse(array: &Value, axis: usize) -> Result<Value> {
    if array.rank() == 1 && is_short(array) {
        typed!(Slice, array.elements()?,
            _ => {},
            row => return rearranged_row(array.shape(), row, |out| runs::reverse_into(row, out)));
    }
    let mut view = array.view()?;
    view.layout.reverse(axis);
    view.into_value()
}

#[inline(always)]
fn rearranged_row<T: Element>(shape: &[usize], row: &[T], write: impl FnOnce(&mut [T])) -> Result<Value> {
    let mut out = T::stale(row.len())?;
    write(&mut out);
    Ok(Value::owning(shape, out))
}

/// Rotates each vector along an axis by its own amount. `array` must not be empty.
pub(crate) fn rotate_each(array: &Value, axis: usize, amounts: &[usize]) -> Result<Value> {
    let (along, kind, last) = (Along::new(array.shape(), axis), array.kind(), array.rank() - 1);
    if along.inner == 1 {
        return Ok(Value::new(array.shape(), by_rows(array.elements()?, along.len, amounts)?));
    }
    if along.inner <= FEW_COLUMNS || kind.bytes(along.len * along.inner) <= SMALL_PLANE {
        typed!(Slice, array.elements()?,
            _ => {},
            elements => return Ok(Value::new(array.shape(), by_columns(elements, along, amounts)?)));
    }
    let to_last: Shape = (0..axis).chain([last]).chain(axis..last).collect();
    let back: Shape = (0..axis).chain(axis + 1..=last).chain([axis]).collect();
    rotate_each(&array.transposed(&to_last)?, last, amounts)?.transposed(&back)
}

/// A row of `len` for each amount. Where there are fewer rows than amounts, they are used again and again.
#[inline]
pub(crate) fn by_rows(elements: Slice, len: usize, amounts: &[usize]) -> Result<Data> {
    if len <= pace::STRIDE {
        return typed!(Slice, elements, bits => rows_of_bits(bits, len, amounts), elements => rows(elements, len, amounts));
    }
    typed!(Slice, elements, _ => {}, elements => return long_rows(elements, len, amounts));
    let mut out = Data::with_capacity(elements.kind(), len * amounts.len())?;
    for (start, &amount) in (0..elements.len()).step_by(len).cycle().zip(amounts) {
        out.extend(elements.range(start + amount, len - amount))?;
        out.extend(elements.range(start, amount))?;
        pace::poll()?;
    }
    Ok(out)
}

#[inline]
fn rows<T: Element>(source: &[T], len: usize, amounts: &[usize]) -> Result<Data> {
    let mut out = T::stale(len * amounts.len())?;
    T::in_parts(
        source,
        &mut out,
        len * threads::per_part(len * size_of::<T>()),
        |source: &[T], start: usize, out: &mut [T]| {
            let mut from = start % source.len();
            for (out, &amount) in out.chunks_exact_mut(len).zip(&amounts[start / len..]) {
                rotate_row(&source[from..][..len], amount, out);
                from = if from + len == source.len() { 0 } else { from + len };
            }
        },
    )?;
    Ok(T::data(out))
}

/// A part is less than a row, so that it can be shared and stopped.
fn long_rows<T: Element>(source: &[T], len: usize, amounts: &[usize]) -> Result<Data> {
    let mut out = T::stale(len * amounts.len())?;
    T::in_parts(
        source,
        &mut out,
        threads::per_part(size_of::<T>()),
        |source: &[T], mut at: usize, mut out: &mut [T]| {
            while !out.is_empty() {
                let (row, from) = (at / len * len % source.len(), (at + amounts[at / len]) % len);
                let now;
                (now, out) = out.split_at_mut(out.len().min(len - from.max(at % len)));
                simd::copy(&source[row + from..][..now.len()], now);
                at += now.len();
            }
        },
    )?;
    Ok(T::data(out))
}

#[inline(always)]
fn rotate_row<T: Element>(row: &[T], amount: usize, out: &mut [T]) {
    if row.len() < 16 {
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

fn rows_of_bits(source: BitSlice, len: usize, amounts: &[usize]) -> Result<Data> {
    let mut out = Bits::zeros(len * amounts.len())?;
    for ((from, to), &amount) in (0..source.len()).step_by(len).cycle().zip((0..).step_by(len)).zip(amounts) {
        source.range(from + amount, len - amount).copy_to(&mut out.words, to);
        source.range(from, amount).copy_to(&mut out.words, to + len - amount);
        pace::poll()?;
    }
    Ok(Data::Bit(out))
}

/// So many columns are so many streams, which the processor can follow.
const FEW_COLUMNS: usize = 8;
/// The bytes that the first-level cache holds with room to spare.
const SMALL_PLANE: usize = 16 << 10;

fn by_columns<T: Element>(source: &[T], Along { len, inner, .. }: Along, amounts: &[usize]) -> Result<Data> {
    let mut out = T::stale(source.len())?;
    T::in_parts(
        source,
        &mut out,
        inner * threads::per_part(inner * size_of::<T>()),
        |source: &[T], start: usize, out: &mut [T]| {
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
    )?;
    Ok(T::data(out))
}
