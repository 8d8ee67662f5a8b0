//! Rotation. Amounts arrive already reduced to below the length of their axis, so no loop takes a remainder.
//!
//! - One amount, or reversal: a view, in constant time. A short vector is copied instead.
//! - An amount for each row: two block copies a row, or word shifts for bits.
//! - An amount for each column: strips a cache line wide, each copied once to where the cache holds it whole.

use crate::array::bits::{BitSlice, Bits};
use crate::array::{Along, Data, Element, Kind, Slice, Value, budget, runs, threads, typed};
use crate::error::Result;

/// The longest vector that is copied directly: a view would cost more than the copy.
const SHORT: usize = 256;

/// `amount`, a whole number of any size, as a distance to the left along an axis of `len`.
#[inline]
pub(crate) fn reduced(amount: f64, len: usize) -> usize {
    let len = len as f64;
    match amount {
        _ if 0.0 <= amount && amount < len => amount as usize,
        _ if -len <= amount && amount < 0.0 => (amount + len) as usize,
        _ => amount.rem_euclid(len) as usize,
    }
}

/// `array` must not be empty.
#[inline]
pub(crate) fn rotate(array: &Value, axis: usize, amount: usize) -> Result<Value> {
    match *array.shape() {
        _ if amount == 0 => Ok(array.clone()),
        [len @ ..=SHORT] => Ok(Value::new(&[len], by_rows(array.elements(), len, &[amount]))),
        _ => array.rearranged(|layout| layout.rotate(axis, amount)),
    }
}

/// `array` must not be empty.
#[inline]
pub(crate) fn reverse(array: &Value, axis: usize) -> Result<Value> {
    fn reversed<T: Element>(elements: &[T]) -> Value {
        let mut out = T::unwritten(elements.len());
        runs::reverse_into(elements, &mut out);
        Value::vector(T::data(out))
    }
    if array.rank() == 1 && array.len() <= SHORT {
        typed!(Slice, array.elements(), _ => {}, elements => return Ok(reversed(elements)));
    }
    let mut view = array.view();
    view.layout.reverse(axis);
    view.into_value()
}

/// Rotates each vector along an axis by its own amount. `elements` must not be empty.
pub(crate) fn rotate_each(elements: Slice, along: Along, amounts: &[usize]) -> Result<Data> {
    budget::afford(elements.kind().bytes(elements.len()), 1)?;
    if along.inner == 1 {
        return Ok(by_rows(elements, along.len, amounts));
    }
    typed!(Slice, elements,
        _ => Ok(rotate_each(elements.to_kind(Kind::I8)?.slice(), along, amounts)?.narrowed()),
        elements => Ok(by_columns(elements, along, amounts)))
}

#[inline]
fn by_rows(elements: Slice, len: usize, amounts: &[usize]) -> Data {
    typed!(Slice, elements, bits => rows_of_bits(bits, len, amounts), elements => rows(elements, len, amounts))
}

#[inline]
fn rows<T: Element>(source: &[T], len: usize, amounts: &[usize]) -> Data {
    let mut out = T::unwritten(source.len());
    if let [amount] = *amounts {
        rotate_row(source, amount, &mut out);
    } else {
        T::in_parts(source, &mut out, len * threads::per_part(len * size_of::<T>()), |source, start, out| {
            let rows = out.chunks_exact_mut(len).zip(source[start..].chunks_exact(len));
            rows.zip(&amounts[start / len..]).for_each(|((out, row), &amount)| rotate_row(row, amount, out));
        });
    }
    T::data(out)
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

fn rows_of_bits(source: BitSlice, len: usize, amounts: &[usize]) -> Data {
    let mut words = vec![0; source.len().div_ceil(64)];
    for (start, &amount) in (0..).step_by(len).zip(amounts) {
        source.range(start + amount, len - amount).copy_to(&mut words, start);
        source.range(start, amount).copy_to(&mut words, start + len - amount);
    }
    Data::Bit(Bits { words, len: source.len() })
}

/// The columns that are read side by side.
const STRIP: usize = 16;

fn by_columns<T: Element>(source: &[T], Along { len, inner, .. }: Along, amounts: &[usize]) -> Data {
    let mut out = T::unwritten(source.len());
    let plane_len = len * inner;
    // Every part reads all of its planes, so there are few: whole planes, or half of a large one.
    let part_rows = match threads::per_part(plane_len * size_of::<T>()) {
        1 => len.div_ceil(2),
        planes => planes * len,
    };
    T::in_parts(source, &mut out, part_rows * inner, |source, mut start, mut out| {
        while !out.is_empty() {
            let (plane, first_row) = (start / plane_len, start % plane_len / inner);
            let rows;
            (rows, out) = out.split_at_mut(out.len().min(plane_len - first_row * inner));
            start += rows.len();
            columns(&source[plane * plane_len..][..plane_len], &amounts[plane * inner..][..inner], first_row, rows);
        }
    });
    T::data(out)
}

/// Fills `out`, the rows of a result from `first_row` on.
fn columns<T: Element>(plane: &[T], amounts: &[usize], first_row: usize, out: &mut [T]) {
    let width = amounts.len();
    for (first, amounts) in (0..).step_by(STRIP).zip(amounts.chunks(STRIP)) {
        let mut places = [0; STRIP];
        for (column, (place, amount)) in (first..).zip(places.iter_mut().zip(amounts)) {
            *place = (first_row + amount) * width + column;
        }
        for row in out.chunks_exact_mut(width) {
            for (out, place) in row[first..][..amounts.len()].iter_mut().zip(&mut places) {
                let wrapped = place.wrapping_sub(plane.len()).min(*place);
                *out = plane[wrapped].clone();
                *place = wrapped + width;
            }
        }
    }
}
