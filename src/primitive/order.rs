//! `⍋ ⍒` and dyadic `⍸`: the primitives that rest on the order of arrays.

use std::collections::HashMap;

use super::Context;
use super::index::require_countable;
use super::search::search_frame;
use crate::array::{Data, Shape, Slice, Value};
use crate::error::{Result, refuse};
use crate::kernel::compare::slice_order;
use crate::kernel::{Cells, sort};
use crate::runtime::budget;

fn graded(cx: Context, cells: Cells, descending: bool) -> Result<Value> {
    require_countable(cells.count)?;
    Ok(Value::vector(Data::I32(sort::grade(cells, descending, cx.origin())?)))
}

pub(super) fn grade<const DESCENDING: bool>(cx: Context, y: &Value) -> Result<Value> {
    if y.rank() == 0 {
        refuse!(Rank, "cannot order a scalar; ravel it first, with ,");
    }
    graded(cx, Cells::new(y, 1), DESCENDING)
}

/// Each axis of the alphabet is a level of comparison, the last the most significant.
pub(super) fn collate<const DESCENDING: bool>(cx: Context, alphabet: &Value, y: &Value) -> Result<Value> {
    for argument in [alphabet, y] {
        if !argument.is_text() {
            refuse!(Domain, "needs characters on both sides, but got {}", argument.describe());
        }
        if argument.rank() == 0 {
            refuse!(Rank, "cannot take a scalar; ravel it first, with ,");
        }
    }
    let absent: Shape = alphabet.shape().iter().rev().copied().collect();
    let mut weights: HashMap<Option<u32>, Shape> = HashMap::new();
    for (mut position, character) in alphabet.items().enumerate() {
        for (weight, len) in
            weights.entry(character.as_char()).or_insert_with(|| absent.clone()).iter_mut().zip(&absent)
        {
            (*weight, position) = ((*weight).min(position % len), position / len);
        }
    }
    let Cells { count, size, elements } = Cells::new(y, 1);
    let mut keys = budget::vec(y.len() * absent.len())?;
    for (cell, level) in
        (0..count).flat_map(|cell| (0..absent.len()).map(move |level| (cell, level))).take(keys.capacity())
    {
        let weight = |index| weights.get(&elements.get(cell * size + index).as_char()).unwrap_or(&absent)[level] as i32;
        keys.extend((0..size).map(weight));
    }
    graded(cx, Cells { elements: Slice::I32(&keys), count, size: size * absent.len() }, DESCENDING)
}

pub(super) fn interval_index(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    let frame = search_frame(x, y)?;
    let edges = Cells::new(x, 1);
    if let Some(index) = (1..edges.count).find(|&index| slice_order(edges.get(index - 1), edges.get(index)).is_gt()) {
        refuse!(
            Domain,
            "needs its left argument in ascending order, but cell {} is out of place",
            index + cx.origin() as usize
        );
    }
    let mut intervals = sort::intervals(edges, Cells::new(y, frame.len()))?;
    intervals.iter_mut().for_each(|interval| *interval += cx.origin() - 1);
    Ok(Value::new(frame, Data::I32(intervals).narrowed()))
}
