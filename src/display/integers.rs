//! Small integers as characters, written straight into their places.

use super::rows_and_columns;
use crate::array::{Value, joined};
use crate::error::Result;
use crate::runtime::{Buffer, cancel};

fn width(integer: i32) -> usize {
    integer.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(integer < 0)
}

/// Writes at the end of `field`.
fn write(integer: i32, field: &mut [u8]) {
    let (mut rest, mut places) = (integer.unsigned_abs(), field.iter_mut().rev());
    for place in places.by_ref() {
        (*place, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        if rest == 0 {
            break;
        }
    }
    if integer < 0
        && let Some(sign) = places.next()
    {
        *sign = crate::text::HIGH_MINUS;
    }
}

/// `⍕array` and the width of each column, if it has elements and all are small integers.
pub(super) fn columns(array: &Value) -> Result<Option<(Value, Buffer<u8>)>> {
    let only = array.as_number().and_then(crate::array::small_integer).map(|integer| [integer]);
    let many = (array.len() > 0 && array.kind().is_real()).then(|| array.exactly::<i32>()).transpose()?.flatten();
    let Some(integers) = only.as_ref().map(|only| &only[..]).or(many.as_deref()) else { return Ok(None) };
    let (rows, columns) = rows_and_columns(array.shape());
    let (mut widths, mut total) = (Buffer::<u8>::zeros(columns)?, 0);
    for row in integers.chunks(columns) {
        cancel::poll().and_then(|()| {
            cancel::chunks(columns, |part| part.for_each(|at| widths[at] = widths[at].max(width(row[at]) as u8)))
        })?;
    }
    cancel::chunks(columns, |part| total += widths[part].iter().map(|&width| usize::from(width) + 1).sum::<usize>())?;
    let mut codes = Buffer::filled(rows * (total - 1), b' ')?;
    for (line, row) in codes.chunks_mut(total - 1).zip(integers.chunks(columns)) {
        let mut start = 0;
        cancel::poll()?;
        cancel::chunks(columns, |part| {
            for (&integer, &width) in row[part.clone()].iter().zip(&widths[part]) {
                write(integer, &mut line[start..start + usize::from(width)]);
                start += usize::from(width) + 1;
            }
        })?;
    }
    let shape = joined(&array.shape()[..array.rank().saturating_sub(1)], &[total - 1]);
    Ok(Some((Value::new(&shape, codes), widths)))
}
