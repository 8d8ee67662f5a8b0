//! Cancellation: checking often enough that any work stops soon after it is told to.

use std::ops::Range;

use super::limits::{Limits, current};
use crate::error::Result;

/// The same as [`CHUNK`], for a loop that calls a function at each step.
const TICK: usize = 4096;
/// How many elements a simple loop may take between two checks. It is a whole number of words of bits.
pub(crate) const CHUNK: usize = 1 << 16;

/// For code that cannot fail: it may give up with any answer, since the evaluator polls before it uses one.
#[inline(always)]
pub(crate) fn must_stop() -> bool {
    #[cfg(test)]
    crate::primitive::tests::note_look();
    current(Limits::is_raised)
}

/// Fails once the computation must stop.
#[inline(always)]
pub(crate) fn poll() -> Result<()> {
    if must_stop() { current(Limits::answer) } else { Ok(()) }
}

/// [`poll`] at every so many values of `index`, for a loop whose steps are short.
#[inline(always)]
pub(crate) fn tick(index: usize) -> Result<()> {
    if (index + 1).is_multiple_of(TICK) { poll() } else { Ok(()) }
}

/// Calls `work` on ranges that make up `0..len`, in order, with a check between each two.
#[inline(always)]
pub(crate) fn chunks(len: usize, mut work: impl FnMut(Range<usize>)) -> Result<()> {
    let mut start = 0;
    loop {
        let end = len.min(start + CHUNK);
        work(start..end);
        if end == len {
            return Ok(());
        }
        poll()?;
        start = end;
    }
}

/// The first answer that `search` gives for such a range. It gives up, with none, as [`must_stop`] allows.
#[inline(always)]
pub(crate) fn find_in_chunks<R>(len: usize, mut search: impl FnMut(Range<usize>) -> Option<R>) -> Option<R> {
    let mut start = 0;
    loop {
        let end = len.min(start + CHUNK);
        let found = search(start..end);
        if found.is_some() || end == len || must_stop() {
            return found;
        }
        start = end;
    }
}

/// Whether `test` holds on every such range. It gives up, with false, as [`must_stop`] allows.
#[inline(always)]
pub(crate) fn all_chunks(len: usize, mut test: impl FnMut(Range<usize>) -> bool) -> bool {
    find_in_chunks(len, |range| Some(test(range.clone())).filter(|&holds| !holds || range.end == len)) == Some(true)
}
