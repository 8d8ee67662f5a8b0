//! The sum, maximum or minimum of every window, in a time that does not depend on the window's length.
//!
//! - A sum of whole numbers is the one before it, with what has entered the window and without what has left.
//! - An extreme is that of two windows of half the length, until windows are as wide as a vector register. From
//!   there it is that of the end of one block and the start of the next, as van Herk, Gil and Werman found.

use crate::array::lanes::{self, Lane, Lanes};
use crate::array::{Data, Kind, each_real};
use crate::error::Result;
use crate::kernel::reduce::scan::running_sum;
use crate::kernel::scalar::{Dyad, maximum, minimum};
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel, threads};

/// Each part reads one span more than it gives, so it is several spans long.
const SPANS_A_PART: usize = 4;
/// A part of this size stays in the first-level cache.
const PART_BYTES: usize = 16 << 10;
/// A shorter row does not repay a vector loop.
const VECTOR_ROW: usize = 16;
/// Widening a window so many times takes four passes by doubling, and three by blocks.
const MANY_DOUBLINGS: usize = 16;

/// For each number, the reduction of the `size` that start there and lie `spacing` apart; 0 where they run out.
/// `None` if there was no room to work in.
pub(in crate::kernel) fn reduce(op: Dyad, numbers: Lanes, size: usize, spacing: usize) -> Result<Option<Data>> {
    each_real!(numbers.kind(),
        Ok(reduce(op, numbers.to_kind(Kind::I8)?.lanes(), size, spacing)?.map(Data::narrowed)),
        T => reduce_typed::<T>(op, numbers.cast(), size, spacing))
}

fn reduce_typed<T: Lane>(op: Dyad, numbers: &[T], size: usize, spacing: usize) -> Result<Option<Data>> {
    let span = (size - 1) * spacing;
    let fits =
        |(least, most): (i32, i32)| u64::from(least.unsigned_abs().max(most.unsigned_abs())) * (size as u64) < 1 << 30;
    match op {
        Dyad::Minimum => in_parts(numbers, span, |part, out| extremes(part, size, spacing, out, minimum)),
        Dyad::Maximum => in_parts(numbers, span, |part, out| extremes(part, size, spacing, out, maximum)),
        _ if T::KIND < Kind::F64 && fits(lanes::all_bounds(numbers)?) => in_parts(numbers, span, |part, out| {
            sums(part, size, spacing, out, Lane::to_i32, |changes, carry| _ = running_sum(changes, carry))
        }),
        _ => in_parts(numbers, span, |part, out| {
            let add_up = |changes: &mut [f64], carry| {
                _ = changes.iter_mut().fold(carry, |sum, change| {
                    *change += sum;
                    *change
                })
            };
            sums(part, size, spacing, out, Into::into, add_up)
        }),
    }
}

/// Calls `job` with room for some results, and the numbers that they depend on, which are `span` more.
fn in_parts<T: Lane, R: Lane>(
    numbers: &[T],
    span: usize,
    job: impl Fn(&[T], &mut [R]) -> Result<()> + Sync,
) -> Result<Option<Data>> {
    let mut out = Buffer::<R>::uncleared(numbers.len())?;
    let (results, tail) = out.split_at_mut(numbers.len() - span);
    cancel::chunks(span, |part| tail[part].fill(R::default()))?;
    let part_len = (SPANS_A_PART * span).max(PART_BYTES / size_of::<T>());
    let run = |(): &mut (), (index, out): (usize, &mut [R])| {
        job(&numbers[index * part_len..][..out.len() + span], out).is_ok()
    };
    let is_done = threads::share_with(4 * size_of_val(numbers), results.chunks_mut(part_len).enumerate(), || (), run)?;
    Ok(is_done.then(|| out.into()))
}

/// `out` is `f` of each pair, for as far as it goes.
#[inline(always)]
fn combine<T: Lane, U: Lane, R: Lane>(out: &mut [R], x: &[T], y: &[U], f: impl Fn(T, U) -> R + Copy) -> Result<()> {
    cancel::chunks(out.len(), |part| {
        let triples = out[part.clone()].iter_mut().zip(x[part.clone()].iter().zip(&y[part]));
        vectorised!(triples.for_each(|(out, (&x, &y))| *out = f(x, y)));
    })
}

/// `out` is `f` of itself and `other`.
#[inline(always)]
fn update<T: Lane, R: Lane>(out: &mut [R], other: &[T], f: impl Fn(R, T) -> R + Copy) -> Result<()> {
    cancel::poll()?;
    cancel::chunks(out.len().min(other.len()), |part| {
        let pairs = out[part.clone()].iter_mut().zip(&other[part]);
        vectorised!(pairs.for_each(|(out, &other)| *out = f(*out, other)));
    })
}

fn sums<T: Lane, R: Lane + std::ops::Add<Output = R> + std::ops::Sub<Output = R>>(
    numbers: &[T],
    size: usize,
    spacing: usize,
    out: &mut [R],
    widen: impl Fn(T) -> R + Copy,
    add_up: impl Fn(&mut [R], R),
) -> Result<()> {
    let (first, later) = out.split_at_mut(spacing.min(out.len()));
    cancel::chunks(first.len(), |part| first[part].fill(R::default()))?;
    if let ([total], 1) = (&mut *first, spacing) {
        cancel::chunks(size, |part| {
            *total = numbers[part].iter().fold(*total, |total, &number| total + widen(number))
        })?;
    } else {
        (0..size)
            .try_for_each(|index| update(first, &numbers[index * spacing..], |total, number| total + widen(number)))?;
    }
    let entering = numbers.get(size * spacing..).unwrap_or_default();
    combine(later, entering, numbers, |entering, leaving| widen(entering) - widen(leaving))?;
    if spacing == 1 {
        return cancel::chunks(out.len() - 1, |part| {
            let carry = out[part.start];
            add_up(&mut out[1..][part], carry);
        });
    }
    if spacing < VECTOR_ROW {
        return cancel::chunks(out.len().saturating_sub(spacing), |part| {
            part.for_each(|at| out[at + spacing] = out[at + spacing] + out[at])
        });
    }
    accumulate(out, spacing, |change, before| change + before)
}

/// Combines each row of `width` with the result for the row before it.
fn accumulate<T: Lane>(rows: &mut [T], width: usize, f: impl Fn(T, T) -> T + Copy) -> Result<()> {
    (width..rows.len()).step_by(width).try_for_each(|start| {
        let (done, rest) = rows.split_at_mut(start);
        update(rest, &done[start - width..], f)
    })
}

fn extremes<T: Lane>(
    numbers: &[T],
    size: usize,
    spacing: usize,
    out: &mut [T],
    pick: impl Fn(T, T) -> T + Copy,
) -> Result<()> {
    /// Rows this long repay the cost of starting a loop.
    const WIDE: usize = 128;
    let (mut done, mut spare) = (Buffer::uncleared(numbers.len())?, Buffer::uncleared(numbers.len())?);
    // `done` holds the extremes of the `len` windows of `width`.
    let (mut width, mut len) = (2, numbers.len() - spacing);
    combine(&mut done[..len], numbers, &numbers[spacing..], pick)?;
    while 2 * width < size {
        let (step, count) = (width * spacing, size / width);
        let count = if step >= WIDE && count >= MANY_DOUBLINGS { count } else { 2 };
        let fewer = len - (count - 1) * step;
        if count == 2 {
            combine(&mut spare[..fewer], &done, &done[step..], pick)?;
        } else {
            combine(&mut spare[..len], &done, &done, |number, _| number)?;
            for (ends, starts) in spare[..len].chunks_mut(count * step).zip(done[..len].chunks_mut(count * step)) {
                accumulate(starts, step, pick)?;
                for start in (step..ends.len()).step_by(step).rev() {
                    let (rest, after) = ends.split_at_mut(start);
                    update(&mut rest[start - step..], after, pick)?;
                }
            }
            update(&mut spare[..fewer], &done[(count - 1) * step..], pick)?;
        }
        std::mem::swap(&mut done, &mut spare);
        (width, len) = (width * count, fewer);
    }
    combine(out, &done, &done[(size - width) * spacing..], pick)
}
