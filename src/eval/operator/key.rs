//! `⌸`: a function applied to each group of cells that share a key.

use super::rank::Framed;
use crate::array::{Value, describe_shape, replaced};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::kernel::reduce::groups::Groups;
use crate::primitive::{Context, index, nest, search};

impl Evaluator {
    pub fn key(&mut self, f: &Function, Keyed { keys, values, groups }: &Keyed) -> Result<Value> {
        let grouped = index::cells_at(values, 0, &groups.order()?, 0)?;
        let (cell_len, mut start) = (grouped.len() / grouped.tally().max(1), 0);
        let results = self.for_each(f, &[groups.len()], Some(("group", '⌸')), |index| {
            let size = index.map_or(0, |index| groups.sizes[index] as usize);
            start += size;
            let group = grouped.window((start - size) * cell_len, &replaced(grouped.shape(), 0, &[size]))?;
            Ok((Some(Framed::new(keys, -1).get(index.map(|index| groups.firsts[index] as usize))?), group))
        });
        nest::mix(&results?.required()?)
    }
}

/// The arguments of `⌸`.
pub(crate) struct Keyed<'a> {
    pub keys: &'a Value,
    /// A major cell for each key.
    pub values: Value,
    pub groups: Groups,
}

impl<'a> Keyed<'a> {
    pub fn new(cx: Context, x: Option<&'a Value>, y: &'a Value) -> Result<Self> {
        let keys = x.unwrap_or(y);
        if keys.rank() == 0 || y.rank() == 0 {
            refuse!(Rank, "cannot group a scalar; ravel it first, with ,");
        }
        if keys.tally() != y.tally() {
            refuse!(
                Length,
                "needs a key for each major cell, but got {} and {}",
                describe_shape(keys.shape()),
                describe_shape(y.shape())
            );
        }
        let values = if x.is_some() { y.clone() } else { index::ascending(y.tally(), cx.origin())? };
        Ok(Self { keys, values, groups: search::groups(cx, keys)? })
    }
}
