//! Running a chain whose rows are rotated by a little, as in a stencil.
//!
//! `1⌽m` is the ravel of `m` rotated by 1, in all but its last column. Such a column is a *seam*. The chain is run on the
//! rotated ravels, which need no cut or copy at each row, and each seam is then written over by a chain of its own.

use super::Chain;
use super::arithmetic::LONG_ROW_BYTES;
use super::program::{Program, Seams};
use crate::array::{Along, Data, SMALLEST_FUSED, Value};
use crate::error::Result;
use crate::kernel::scalar::Rules;

/// A shorter chain is done before the chains of its seams could be set up.
const SHORTEST: usize = 4 * SMALLEST_FUSED;
/// Each seam is read an element at a time. More of them cost more than copying the rows.
const MOST_SEAMS: usize = 6;
/// A wider row is cut where it wraps at next to no cost.
const WIDEST_ROW_BYTES: usize = 32 << 10;

/// `None` if the chain has no such rows, or if it fails. The failure may lie in what a seam would have replaced.
pub(super) fn try_store(chain: &Chain, rules: Rules) -> Result<Option<Data>> {
    let (len, &[.., _, width]) = (chain.len(), chain.shape()) else { return Ok(None) };
    if len < SHORTEST || !chain.arrays().any(|array| array.with_view(|view| view.layout.wraps_rows()) == Some(true)) {
        return Ok(None);
    }
    let (mut views, mut leading, mut trailing) = (chain.views(Value::merged_view), 0, 0);
    let most = (MOST_SEAMS / 2).min(width / 4);
    for view in views.iter_mut().flatten() {
        let kind = view.source().kind();
        if let Some((joined, shift)) = view.layout.with_rows_joined(width)
            && shift.unsigned_abs() <= most
            && kind.bytes(width) <= WIDEST_ROW_BYTES
            && kind.bytes(joined.last_run().0) >= LONG_ROW_BYTES
        {
            let side = if shift < 0 { &mut leading } else { &mut trailing };
            (view.layout, *side) = (joined, shift.unsigned_abs().max(*side));
        }
    }
    let along = Along { outer: len / width, len: width, inner: 1 };
    let columns = || (0..leading).chain(width - trailing..width);
    let chains: Option<Vec<Chain>> = columns().map(|column| chain.slice(along, column, &[along.outer])).collect();
    let Some(chains) = chains.filter(|chains| !chains.is_empty()) else { return Ok(None) };
    let seam_views: Vec<_> = chains.iter().map(|chain| chain.views(Value::merged_view)).collect();
    let programs = chains.iter().zip(&seam_views).map(|(chain, views)| Program::new(&chain.steps, views, rules));
    let seams = Seams { width, columns: columns().zip(programs).collect() };
    Program::new(&chain.steps, &views, rules).with_seams(seams).store(len)
}
