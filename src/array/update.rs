//! Changing an array in place where it has one owner, and a copy of it otherwise.
//!
//! Everything that can fail is done before the first element changes.

use super::{Array, Body, Data, Kind, Value};
use crate::error::Result;
use crate::runtime::budget;

impl Value {
    /// The array, made the sole owner of a buffer that can hold `kind` too. It must have elements and an axis.
    fn writable(&mut self, kind: Kind) -> Result<&mut Array> {
        let kind = self.kind().join(kind);
        if !matches!(self.sole_array(), Some(Array { body: Body::Own(data), .. }) if data.kind() == kind) {
            let copy = Array::allocate(self.shape(), self.len(), Body::Own(self.elements().to_kind(kind)?));
            budget::poll()?;
            *self = copy;
        }
        Ok(self.sole_array().expect("just made the sole owner"))
    }

    /// The buffer, if nothing else can see it. Its type and length must not be changed.
    #[inline(always)]
    pub fn sole_data(&mut self) -> Option<&mut Data> {
        if let Body::Own(data) = &mut self.sole_array()?.body { Some(data) } else { None }
    }

    /// Replaces the items at `positions` in ravel order with those of `items`, or all with its only one.
    pub fn set_items(&mut self, positions: impl ExactSizeIterator<Item = usize>, items: &Self) -> Result<()> {
        if positions.len() == 0 {
            return Ok(());
        }
        if self.rank() == 0 {
            *self = items.get(items.len() - 1).enclose();
            return Ok(());
        }
        let Body::Own(data) = &mut self.writable(items.kind())?.body else { unreachable!("a writable array owns") };
        if items.len() == 1 {
            let item = items.first();
            positions.for_each(|position| data.set(position, &item));
        } else {
            positions.zip(items.items()).for_each(|(position, item)| data.set(position, &item));
        }
        Ok(())
    }

    /// Adds the elements of `cells` as `count` more major cells, in amortised constant time for each.
    pub fn append(&mut self, cells: &Self, count: usize) -> Result<()> {
        let array = self.writable(cells.kind())?;
        let Body::Own(data) = &mut array.body else { unreachable!("a writable array owns") };
        let (before, needed) = (data.bytes(), data.kind().bytes(data.len() + cells.len()));
        if needed > before {
            budget::afford(needed, 2)?;
        }
        Data::extend(data, cells.elements());
        budget::charge(data.bytes() - before);
        array.shape[0] += count;
        array.len += cells.len();
        Ok(())
    }
}
