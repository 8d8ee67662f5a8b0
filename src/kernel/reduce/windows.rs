//! A reduction as a chain over shifted views, which reads long runs however small the cells are.
//!
//! - Windows that overlap, where the order of the steps cannot matter: one axis of the window after another, each
//!   by a chain if it is short and by [`crate::kernel::reduce::moving`] if not.
//! - Any few cells: a chain with a slice of the argument for each.

use crate::array::{Along, Kind, Value};
use crate::error::Result;
use crate::kernel::chain::Chain;
use crate::kernel::reduce::moving;
use crate::kernel::reduce::small::LONG_ROW;
use crate::kernel::scalar::{Dyad, Rules};

/// With fewer results, setting up a step costs more than it saves.
pub(in crate::kernel) const WORTH_A_STEP: usize = 512;
/// Up to this many neighbours, a step for each is the quickest way.
const SHORT_WINDOW: usize = 6;

/// Whether the chain is read more quickly one position of its `size` last elements after another.
pub(crate) fn prefers_slices(chain: &Chain, along: Along) -> bool {
    let is_quick = |array: &Value| {
        let layout = array.any_view().layout.merged();
        let Some((len, stride)) = layout.slice(along, 0).map(|slice| slice.merged().last_run()) else { return false };
        len >= 16 && (stride <= 1 || layout.is_slow() || stride * array.kind().bytes(1) <= 64 && stride <= 16)
    };
    along.outer * along.inner >= WORTH_A_STEP
        && chain.step_count() * along.len <= 8 * LONG_ROW
        && chain.arrays().all(is_quick)
}

/// The reduction as a chain of `shape`, where its windows overlap or else it has few cells and `may_slice`.
pub(crate) fn unrolled(
    op: Dyad,
    chain: &Chain,
    (along, shape): (Along, &[usize]),
    may_slice: impl FnOnce() -> bool,
    rules: Rules,
) -> Result<Option<Chain>> {
    if let Some(array) = chain.bare().filter(|array| array.len() >= 32 * WORTH_A_STEP)
        && let Some(reduced) = overlapping(op, array, along, rules)?
    {
        return Ok(Some(if let Some(array) = reduced.bare() {
            Chain::new(array.reshaped(shape)?)
        } else {
            reduced.reshaped(shape)
        }));
    }
    let slice = |index| chain.slice(along, if op.is_associative() { index } else { along.len - 1 - index }, shape);
    Ok((along.len <= LONG_ROW && may_slice()).then(|| folded(op, (0..along.len).map(slice))).flatten())
}

fn folded(op: Dyad, cells: impl Iterator<Item = Option<Chain>>) -> Option<Chain> {
    let step = |result: Chain, next: Chain| match op {
        Dyad::Add if next.is_zero() && !result.is_complex() => result,
        _ => Chain::dyad(next, op, result),
    };
    cells.reduce(|result, next| Some(step(result?, next?)))?
}

fn overlapping(op: Dyad, array: &Value, along: Along, rules: Rules) -> Result<Option<Chain>> {
    let view = array.any_view();
    let Some(overlap) = view.layout.overlap(along) else { return Ok(None) };
    let whole = view.with(overlap.unslid).into_value()?;
    let narrowest =
        || whole.settled().and_then(|elements| elements.lanes()).map_or(Kind::Any, |numbers| numbers.narrowest());
    let op = match op {
        Dyad::Minimum | Dyad::Maximum => op,
        Dyad::Add if along.len < 1 << 21 && (whole.kind() < Kind::F64 || narrowest() < Kind::F64) => op,
        Dyad::And if narrowest() == Kind::Bit => Dyad::Minimum,
        Dyad::Or if narrowest() == Kind::Bit => Dyad::Maximum,
        _ => return Ok(None),
    };
    let mut result = Chain::new(whole);
    for (axis, step, size) in overlap.windows {
        let Some(array) = result.run(rules)? else { return Ok(None) };
        let len = array.shape()[axis] - (size - 1) * step;
        let from = |array: &Value, start: usize| array.cells_along(axis, start, len).map(Chain::new);
        result = if size <= SHORT_WINDOW {
            let shifts = (0..size).map(|index| from(&array, index * step)).collect::<Result<Vec<_>>>()?;
            folded(op, shifts.into_iter().map(Some)).expect("a window has a cell")
        } else {
            let Some(numbers) = array.elements()?.lanes() else { return Ok(None) };
            let spacing = step * Along::new(array.shape(), axis).inner;
            let Some(moved) = moving::reduce(op, numbers, size, spacing)? else { return Ok(None) };
            from(&Value::new(array.shape(), moved), 0)?
        };
    }
    Ok(Some(result))
}
