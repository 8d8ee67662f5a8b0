//! Changing an array in place where it has one owner, and a copy of it otherwise.
//!
//! Everything that can fail is done before the first element changes.

use super::{Array, Body, Data, Kind, Value};
use crate::error::Result;
use crate::runtime::pace;

/// How many items of an array of `len` may be changed where they lie, which cannot be cut short. Beyond this a copy
/// adds little to the cost.
fn most_in_place(len: usize) -> usize {
    (len / 64).clamp(1 << 16, 1 << 23)
}

impl Value {
    /// The array, made the sole owner of a buffer that can hold `kind` too. It must have elements and an axis.
    fn writable(&mut self, kind: Kind) -> Result<&mut Array> {
        let kind = self.kind().join(kind);
        if !matches!(self.sole_array(), Some(Array { body: Body::Own(data), .. }) if data.kind() == kind) {
            let copy = Array::allocate(self.shape(), self.len(), Body::Own(self.elements()?.to_kind(kind)?));
            pace::poll()?;
            *self = copy;
        }
        Ok(self.sole_array().expect("just made the sole owner"))
    }

    /// The buffer, if nothing else can see it. Its type and length must not be changed.
    #[inline(always)]
    pub fn sole_data(&mut self) -> Option<&mut Data> {
        if let Body::Own(data) = &mut self.sole_array()?.body { Some(data) } else { None }
    }

    /// [`Self::set_items`] for one position.
    #[inline]
    pub fn set_item(&mut self, position: usize, item: &Self) -> Result<()> {
        if let Some(number) = item.as_number()
            && let Some(data) = self.sole_data()
            && (Kind::of_number(number)..=Kind::F64).contains(&data.kind())
        {
            data.set(position, item);
            return Ok(());
        }
        self.set_items(std::iter::once(position), item)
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
        let array = draft.as_mut().unwrap_or(self).writable(items.kind())?;
        let Body::Own(data) = &mut array.body else { unreachable!("a writable array owns") };
        let (source, step) = (items.elements()?, usize::from(items.len() > 1));
        for (index, position) in positions.enumerate() {
            data.set(position, &source.get(index * step));
            if is_draft {
                pace::tick(index)?;
            }
        }
        draft.into_iter().for_each(|finished| *self = finished);
        Ok(())
    }

    /// Adds the elements of `cells` as `count` more major cells, in amortised constant time for each. A scalar fills one.
    pub fn append(&mut self, cells: &Self, count: usize) -> Result<()> {
        if cells.rank() == 0 && self.rank() > 1 {
            return self.append(&Self::filled(&self.shape()[1..], &cells.first())?, count);
        }
        let array = self.writable(cells.kind())?;
        array.adopt();
        let Body::Own(data) = &mut array.body else { unreachable!("a writable array owns") };
        let added = if cells.is_simple_scalar() { data.push(cells) } else { data.extend(cells.elements()?) };
        added.inspect_err(|_| data.truncate(array.len))?;
        array.shape[0] += count;
        array.len += cells.len();
        Ok(())
    }
}
