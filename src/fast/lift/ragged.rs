//! The rules for the groups of `⌸`, which are vectors of different lengths.

use super::{Flow, Lifter};
use crate::array::Value;
use crate::error::Result;
use crate::eval::function::Function;
use crate::fast::lift::rules::{Lifted, declined, require};
use crate::kernel::reduce::groups::Groups;
use crate::primitive::glyph::Glyph;
use crate::primitive::index::cells_at;
use crate::primitive::scalar;

impl<'a> Lifter<'a> {
    /// The groups, unless the frame is no longer theirs.
    pub(super) fn groups(&self) -> Result<&'a Groups> {
        self.groups.map_or_else(declined, Ok)
    }

    /// A scalar function, where some argument is in groups.
    pub(super) fn scalar_of_groups(&mut self, row: &Glyph, x: Option<Flow>, y: Flow) -> Result<Flow> {
        let rules = self.evaluator.workspace.settings.rules;
        let items = match (x, row.scalar_monad(), row.scalar_dyad()) {
            (None, Some(op), _) => scalar::monad(op, &self.for_each_item(y)?, rules),
            (Some(x), _, Some(op)) => scalar::dyad(op, &self.for_each_item(x)?, &self.for_each_item(y)?, rules),
            _ => declined(),
        };
        items.map(Flow::Groups)
    }

    /// An argument of a scalar function, with an item for each item of each group or one for all.
    fn for_each_item(&mut self, side: Flow) -> Result<Value> {
        if let Flow::Groups(items) = side {
            return Ok(items);
        }
        let side = self.ready(side)?;
        require(side.cell().is_empty())?;
        if side.frame == 0 { Ok(side.array) } else { cells_at(&side.array, 0, &self.groups()?.group_of_each()?, 0) }
    }

    pub(super) fn reduce_groups(&mut self, f: &Function, items: &Value) -> Result<Flow> {
        let (groups, Some(op), Some(numbers)) = (self.groups()?, f.scalar_dyad(), items.elements()?.lanes()) else {
            return declined();
        };
        let array = match groups.reduce(op, numbers)? {
            Some(results) => Value::numbers(&[groups.len()], results),
            None => {
                let (sorted, mut end) = (cells_at(items, 0, &groups.order()?, 0)?, 0);
                Value::generate(&[groups.len()], |group| {
                    let size = groups.sizes[group] as usize;
                    end += size;
                    self.evaluator.reduce(f, &sorted.window(end - size, &[size])?, 0)
                })?
            }
        };
        Ok(Lifted { array, frame: 1 }.into())
    }
}
