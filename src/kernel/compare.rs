//! Whether two arrays match, and which comes first in the total order.
//!
//! Neither needs memory: a view is read a part at a time. Both give up, with any answer, when told to stop.

use std::cmp::Ordering;

use super::{complex, scalar};
use crate::array::{Item, Slice, Value};
use crate::runtime::{Buffer, pace, stack};

#[inline(always)]
pub(crate) fn matches(x: &Value, y: &Value, tolerance: f64) -> bool {
    match (x.own(), y.own()) {
        (Some(left), Some(right)) if x.rank() > 0 && x.len() > 0 => {
            x.shape().iter().eq(y.shape()) && (x.is(y) || slices_match(left, right, tolerance))
        }
        _ => any_match(x, y, tolerance),
    }
}

fn any_match(x: &Value, y: &Value, tolerance: f64) -> bool {
    x.is(y)
        || match (x.item(), y.item()) {
            (Item::Number(x), Item::Number(y)) => scalar::equal(x, y, tolerance),
            (Item::Reference(x), Item::Reference(y)) => x.serial == y.serial,
            (Item::Array(_), Item::Array(_)) => x.shape().iter().eq(y.shape()) && contents_match(x, y, tolerance),
            _ => x.as_complex().zip(y.as_complex()).is_some_and(|(x, y)| complex::equal(x, y, tolerance)),
        }
}

fn contents_match(x: &Value, y: &Value, tolerance: f64) -> bool {
    match x.len() {
        0 => stack::deeper(|| matches(&x.first(), &y.first(), tolerance)),
        _ if let (Some(x), Some(y)) = (x.unsplit(), y.unsplit()) => any_match(x, y, tolerance),
        len => match (x.resident(), y.resident()) {
            (Some(x), Some(y)) => slices_match(x, y, tolerance),
            _ => first_in_parts(x, y, len, |x, y| (!slices_match(x, y, tolerance)).then_some(())).is_none(),
        },
    }
}

/// The first answer that `judge` gives for a part of the first `len` elements of each.
fn first_in_parts<R>(x: &Value, y: &Value, len: usize, judge: impl Fn(Slice, Slice) -> Option<R>) -> Option<R> {
    /// A copy of so few needs no asking, and so fails only when the computation must stop.
    const PART: usize = 1024;
    fn with_part<R>(array: &Value, start: usize, len: usize, look: impl FnOnce(Slice) -> Option<R>) -> Option<R> {
        match array.resident() {
            Some(elements) => look(elements.range(start, len)),
            None if array.unsplit().is_some() => {
                look(Slice::Any(&Buffer::from_fn(len, |index| array.get(start + index)).ok()?))
            }
            None => look(array.with_view(|view| view.copy_part(start, len))?.ok()?.slice()),
        }
    }
    (0..len).step_by(PART).take_while(|_| !pace::must_stop()).find_map(|start| {
        let len = PART.min(len - start);
        with_part(x, start, len, |x| with_part(y, start, len, |y| judge(x, y)))
    })
}

/// The slices have the same length.
pub(crate) fn slices_match(x: Slice, y: Slice, tolerance: f64) -> bool {
    match (x, y) {
        _ if x.len() > pace::STRIDE => long_slices_match(x, y, tolerance),
        (Slice::Char8(x), Slice::Char8(y)) => x.first() == y.first() && x == y,
        (Slice::Char32(x), Slice::Char32(y)) => x == y,
        (Slice::Bit(x), Slice::Bit(y)) => x.words().eq(y.words()),
        (Slice::I8(x), Slice::I8(y)) => x == y,
        (Slice::I16(x), Slice::I16(y)) => x == y,
        (Slice::I32(x), Slice::I32(y)) => x == y,
        (Slice::F64(x), Slice::F64(y)) => x.iter().zip(y).all(|(&x, &y)| scalar::equal(x, y, tolerance)),
        (Slice::Complex(x), Slice::Complex(y)) => x.iter().zip(y).all(|(&x, &y)| complex::equal(x, y, tolerance)),
        _ => items_match(x, y, tolerance),
    }
}

fn long_slices_match(x: Slice, y: Slice, tolerance: f64) -> bool {
    pace::all_strides(x.len(), |part| {
        slices_match(x.range(part.start, part.len()), y.range(part.start, part.len()), tolerance)
    })
}

fn items_match(x: Slice, y: Slice, tolerance: f64) -> bool {
    stack::deeper(|| (0..x.len()).all(|i| !pace::must_stop() && matches(&x.get(i), &y.get(i), tolerance)))
}

/// References come first, oldest first, then numbers, then characters. Arrays are compared item by item as if the
/// smaller were padded with something that comes before everything. No tolerance applies.
pub(crate) fn order(x: &Value, y: &Value) -> Ordering {
    let real = |x: f64, y: f64| x.partial_cmp(&y).unwrap_or(Ordering::Equal);
    match (x.item(), y.item()) {
        _ if x.is(y) => Ordering::Equal,
        (Item::Array(_), _) | (_, Item::Array(_)) => array_order(x, y),
        (Item::Char(x), Item::Char(y)) => x.cmp(&y),
        (Item::Reference(x), Item::Reference(y)) => x.serial.cmp(&y.serial),
        (Item::Reference(_), _) => Ordering::Less,
        (_, Item::Reference(_)) => Ordering::Greater,
        _ => match (x.as_complex(), y.as_complex()) {
            (Some(x), Some(y)) => real(x.re, y.re).then(real(x.im, y.im)),
            (x, y) => y.is_some().cmp(&x.is_some()),
        },
    }
}

fn array_order(x: &Value, y: &Value) -> Ordering {
    let contents = match (x.len(), y.len()) {
        (0, 0) => stack::deeper(|| order(&x.first(), &y.first())),
        (0, _) => return Ordering::Less,
        (_, 0) => return Ordering::Greater,
        _ => Ordering::Equal,
    };
    // Padding is first met along the last axis on which the shapes differ.
    let from_last =
        |array: &Value, back: usize| array.rank().checked_sub(back + 1).map_or(1, |axis| array.shape()[axis]);
    let (mut common, mut sizes) = (1, Ordering::Equal);
    for (x_len, y_len) in (0..x.rank().max(y.rank())).map(|back| (from_last(x, back), from_last(y, back))) {
        (common, sizes) = (common * x_len.min(y_len), x_len.cmp(&y_len));
        if sizes.is_ne() {
            break;
        }
    }
    let common = common.min(x.len());
    let items = || match (x.resident(), y.resident()) {
        (Some(x), Some(y)) => slice_order(x.range(0, common), y.range(0, common)),
        _ => first_in_parts(x, y, common, difference).unwrap_or(Ordering::Equal),
    };
    contents.then_with(items).then(sizes).then(x.rank().cmp(&y.rank()))
}

fn difference(x: Slice, y: Slice) -> Option<Ordering> {
    Some(slice_order(x, y)).filter(|order| order.is_ne())
}

/// The slices have the same length.
pub(crate) fn slice_order(x: Slice, y: Slice) -> Ordering {
    match (x, y) {
        _ if x.len() > pace::STRIDE => pace::find_in_strides(x.len(), |part| {
            difference(x.range(part.start, part.len()), y.range(part.start, part.len()))
        })
        .unwrap_or(Ordering::Equal),
        (Slice::Char8(x), Slice::Char8(y)) => x.cmp(y),
        (Slice::Char32(x), Slice::Char32(y)) => x.cmp(y),
        (Slice::I8(x), Slice::I8(y)) => x.cmp(y),
        (Slice::I16(x), Slice::I16(y)) => x.cmp(y),
        (Slice::I32(x), Slice::I32(y)) => x.cmp(y),
        (Slice::F64(x), Slice::F64(y)) => x.partial_cmp(y).unwrap_or(Ordering::Equal),
        (Slice::Complex(x), Slice::Complex(y)) => {
            slice_order(Slice::F64(bytemuck::cast_slice(x)), Slice::F64(bytemuck::cast_slice(y)))
        }
        _ => {
            let mut orders = (0..x.len()).take_while(|_| !pace::must_stop()).map(|i| order(&x.get(i), &y.get(i)));
            stack::deeper(|| orders.find(|order| order.is_ne())).unwrap_or(Ordering::Equal)
        }
    }
}
