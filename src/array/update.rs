//! Changing an array in place where it has one owner, and a copy of it otherwise.
//!
//! Everything that can fail is done before the first element changes.

use super::{Element, Kind, Value};
use crate::error::Result;
use crate::runtime::pace;

/// How many items of an array of `len` may be changed where they lie, which cannot be cut short. Beyond this a copy
/// adds little to the cost.
fn most_in_place(len: usize) -> usize {
    (len / 64).clamp(1 << 16, 1 << 23)
}

impl Value {
    /// Makes it plain, unshared, and able to hold `kind` too. It must have elements and an axis.
    fn make_writable(&mut self, kind: Kind) -> Result<()> {
        let kind = self.kind().join(kind);
        if !self.is_unshared() || self.kind() != kind {
            let copy = self.elements()?.to_kind(kind)?.into_array(self.shape());
            pace::poll()?;
            *self = copy;
        }
        Ok(())
    }

    /// [`Self::set_items`] for one position. `item` is a scalar, or has one item.
    #[inline]
    pub fn set_item(&mut self, position: usize, item: &Self) -> Result<()> {
        fn set<T: Element>(array: &mut Value, position: usize, item: &Value) -> Option<()> {
            array.elements_mut().map(|elements| elements[position] = T::from_value(item))
        }
        let fits = self.rank() > 0 && item.is_simple_scalar() && self.kind().join(item.kind()) == self.kind();
        let done = fits.then(|| match self.kind() {
            Kind::I8 => set::<i8>(self, position, item),
            Kind::I16 => set::<i16>(self, position, item),
            Kind::I32 => set::<i32>(self, position, item),
            Kind::F64 => set::<f64>(self, position, item),
            Kind::Char8 => set::<u8>(self, position, item),
            _ => self.is_unshared().then(|| self.with_data(|data, _| data.set(position, item))),
        });
        done.flatten().map_or_else(|| self.set_items(std::iter::once(position), item), Ok)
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
        // So many changes must be able to stop, and therefore go to a copy.
        let is_draft = positions.len() > most_in_place(self.len());
        let mut draft = is_draft.then(|| self.clone());
        let (array, source, step) = (draft.as_mut().unwrap_or(self), items.elements()?, usize::from(items.len() > 1));
        array.make_writable(items.kind())?;
        array.with_data(|data, _| {
            positions.enumerate().try_for_each(|(index, position)| {
                data.set(position, &source.get(index * step));
                if is_draft { pace::tick(index) } else { Ok(()) }
            })
        })?;
        draft.into_iter().for_each(|finished| *self = finished);
        Ok(())
    }

    /// Adds the elements of `cells` as `count` more major cells, in amortised constant time for each. A scalar fills one.
    pub fn append(&mut self, cells: &Self, count: usize) -> Result<()> {
        if cells.rank() == 0 && self.rank() > 1 {
            return self.append(&Self::filled(&self.shape()[1..], &cells.first())?, count);
        }
        self.make_writable(cells.kind())?;
        self.with_data(|data, tally| {
            let len = data.len();
            let added = if cells.is_simple_scalar() { data.push(cells) } else { data.extend(cells.elements()?) };
            added.inspect_err(|_| data.truncate(len)).map(|()| *tally += count)
        })
    }
}
