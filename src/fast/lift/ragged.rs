//! The rules for the groups of `⌸`, which are vectors of different lengths.

use super::{Flow, Lifter};
use crate::array::Value;
use crate::error::Result;
use crate::eval::function::Function;
use crate::fast::fusion::Term;
use crate::fast::lift::rules::{Lifted, declined, require};
use crate::kernel::groups::Groups;
use crate::primitive::glyph::Glyph;
use crate::primitive::index::cells_at;
use crate::primitive::scalar;
use crate::runtime::Buffer;

impl<'a> Lifter<'a> {
    /// The groups, unless the frame is no longer theirs.
    fn groups(&self) -> Result<&'a Groups> {
        self.groups.map_or_else(declined, Ok)
    }

    pub(super) fn primitive_of_groups(&mut self, row: &Glyph, x: Option<Flow>, y: Flow) -> Result<Flow> {
        let (groups, settings) = (self.groups()?, self.evaluator.workspace.settings.clone());
        let per_group = |array| Lifted { array, frame: 1 };
        let sizes = || Ok(per_group(Value::vector(Buffer::copied(&groups.sizes)?)));
        match (x, row.glyph, y) {
            (None, _, Flow::Groups(y)) if let Some(op) = row.scalar_monad() => {
                scalar::monad(op, &y, settings.rules).map(Flow::Groups)
            }
            (Some(x), _, y) if let Some(op) = row.scalar_dyad() => {
                scalar::dyad(op, &self.for_each_item(x)?, &self.for_each_item(y)?, settings.rules).map(Flow::Groups)
            }
            (None, '≢', _) => sizes().map(Flow::from),
            (None, '⍴', _) => sizes()?.with_cell(&[1]).map(Flow::from),
            (None, '⊃', Flow::Groups(y)) if settings.migration < 2 => {
                Ok(per_group(cells_at(&y, 0, &groups.firsts, 0)?).into())
            }
            (None, ',' | '⊢' | '⊣', y) => Ok(y),
            (Some(unused), '⊢', used) | (Some(used), '⊣', unused) => self.settled(unused).map(|_| used),
            _ => declined(),
        }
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
                    self.evaluator.reduce_along(f, Term::Ready(sorted.window(end - size, &[size])?), 0)
                })?
            }
        };
        Ok(Lifted { array, frame: 1 }.into())
    }
}
