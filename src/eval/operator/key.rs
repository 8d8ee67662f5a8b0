//! `⌸`: a function applied to each group of cells that share a key.

use super::rank::Framed;
use crate::array::{Value, budget, describe_shape, replaced};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::walk::required;
use crate::kernel::{Cells, sort};
use crate::primitive::{Context, index, nest, search};

impl Evaluator {
    pub(super) fn key(&mut self, f: &Function, x: Option<&Value>, y: &Value) -> Result<Value> {
        let (keys, settings) = (x.unwrap_or(y), &self.workspace.settings);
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
        let values = if x.is_some() { y.clone() } else { index::ascending(y.tally(), settings.origin)? };
        // Sorted by where their keys first come, the cells of each group lie together.
        let firsts = search::first_occurrences(Context::new(settings), keys)?;
        let order =
            sort::grade(Cells { elements: crate::array::Slice::I32(&firsts), count: firsts.len(), size: 1 }, false, 0)?;
        let grouped = index::cells_at(&values, 0, &order, 0)?;
        let mut sizes = budget::filled(firsts.len(), 0u32)?;
        firsts.iter().for_each(|&first| sizes[first as usize] += 1);
        let groups: Vec<_> = sizes.into_iter().enumerate().filter(|&(_, size)| size > 0).collect();
        let (cell_len, mut start) = (grouped.len() / grouped.tally().max(1), 0);
        let results = self.for_each(f, &[groups.len()], |index| {
            let size = index.map_or(0, |index| groups[index].1 as usize);
            start += size;
            let group = grouped.window((start - size) * cell_len, &replaced(grouped.shape(), 0, &[size]))?;
            Ok((Some(Framed::new(keys, -1).get(index.map(|index| groups[index].0))?), group))
        });
        nest::mix(&required(results)?)
    }
}
