//! Whether two arrays match, and which comes first in the total order.

use std::cmp::Ordering;

use super::{complex, scalar};
use crate::array::{Data, Item, Slice, Value};
use crate::runtime::budget;

#[inline]
pub(crate) fn matches(x: &Value, y: &Value, tolerance: f64) -> bool {
    match (x.own_data(), y.own_data()) {
        (Some(Data::Char8(left)), Some(Data::Char8(right))) => {
            left[0] == right[0] && left == right && x.shape() == y.shape()
        }
        _ => any_match(x, y, tolerance),
    }
}

fn any_match(x: &Value, y: &Value, tolerance: f64) -> bool {
    x.is(y)
        || match (x.item(), y.item()) {
            (Item::Number(x), Item::Number(y)) => scalar::equal(x, y, tolerance),
            (Item::Array(_), Item::Array(_)) => x.shape().iter().eq(y.shape()) && contents_match(x, y, tolerance),
            _ => x.as_complex().zip(y.as_complex()).is_some_and(|(x, y)| complex::equal(x, y, tolerance)),
        }
}

fn contents_match(x: &Value, y: &Value, tolerance: f64) -> bool {
    match x.len() {
        0 => budget::deeper(|| matches(&x.first(), &y.first(), tolerance)),
        _ => slices_match(x.elements(), y.elements(), tolerance),
    }
}

/// The slices have the same length.
#[inline]
pub(crate) fn slices_match(x: Slice, y: Slice, tolerance: f64) -> bool {
    match (x, y) {
        (Slice::Char8(x), Slice::Char8(y)) => x.first() == y.first() && x == y,
        (Slice::Char32(x), Slice::Char32(y)) => x == y,
        (Slice::Bit(x), Slice::Bit(y)) => x.words().eq(y.words()),
        (Slice::I8(x), Slice::I8(y)) => x == y,
        (Slice::I16(x), Slice::I16(y)) => x == y,
        (Slice::I32(x), Slice::I32(y)) => x == y,
        (Slice::F64(x), Slice::F64(y)) => x.iter().zip(y).all(|(&x, &y)| scalar::equal(x, y, tolerance)),
        _ => items_match(x, y, tolerance),
    }
}

fn items_match(x: Slice, y: Slice, tolerance: f64) -> bool {
    !budget::must_stop() && budget::deeper(|| (0..x.len()).all(|i| matches(&x.get(i), &y.get(i), tolerance)))
}

/// Numbers come before characters, and arrays are compared item by item as if the smaller were padded with
/// something that comes before everything. No tolerance applies.
pub(crate) fn order(x: &Value, y: &Value) -> Ordering {
    let real = |x: f64, y: f64| x.partial_cmp(&y).unwrap_or(Ordering::Equal);
    match (x.item(), y.item()) {
        _ if x.is(y) => Ordering::Equal,
        (Item::Array(_), _) | (_, Item::Array(_)) => array_order(x, y),
        (Item::Char(x), Item::Char(y)) => x.cmp(&y),
        _ => match (x.as_complex(), y.as_complex()) {
            (Some(x), Some(y)) => real(x.re, y.re).then(real(x.im, y.im)),
            (x, y) => y.is_some().cmp(&x.is_some()),
        },
    }
}

fn array_order(x: &Value, y: &Value) -> Ordering {
    let contents = match (x.len(), y.len()) {
        (0, 0) => budget::deeper(|| order(&x.first(), &y.first())),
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
    let items = || slice_order(x.elements().range(0, common), y.elements().range(0, common));
    contents.then_with(items).then(sizes).then(x.rank().cmp(&y.rank()))
}

/// The slices have the same length.
pub(crate) fn slice_order(x: Slice, y: Slice) -> Ordering {
    match (x, y) {
        (Slice::Char8(x), Slice::Char8(y)) => x.cmp(y),
        (Slice::Char32(x), Slice::Char32(y)) => x.cmp(y),
        (Slice::I8(x), Slice::I8(y)) => x.cmp(y),
        (Slice::I16(x), Slice::I16(y)) => x.cmp(y),
        (Slice::I32(x), Slice::I32(y)) => x.cmp(y),
        (Slice::F64(x), Slice::F64(y)) => x.partial_cmp(y).unwrap_or(Ordering::Equal),
        _ if budget::must_stop() => Ordering::Equal,
        _ => budget::deeper(|| (0..x.len()).map(|i| order(&x.get(i), &y.get(i))).find(|order| order.is_ne()))
            .unwrap_or(Ordering::Equal),
    }
}
