//! Many small items of one shape, kept as the cells of one simple array until someone needs them as values.

use std::cell::{Cell, OnceCell};

use super::storage::Body;
use super::{Collector, Data, HEADER_BYTES, Kind, Value, count, joined};
use crate::error::Result;
use crate::runtime::{Buffer, budget, cancel};

/// With fewer items there is nothing to gain.
pub(crate) const FEWEST_ITEMS: usize = 16;
/// A larger item costs little beside its elements.
pub(crate) const LARGEST_ITEM: usize = 64;

/// Selections may copy each item about so often. Beyond that, sharing the items takes less room.
pub(crate) const COPIES_ALLOWED: usize = 2;

pub(super) struct Split {
    /// Simple and resident, with the axes of the array and then those of an item.
    pub cells: Value,
    pub items: OnceCell<Value>,
    /// How many items have been copied out one at a time.
    picks: Cell<usize>,
}

impl Split {
    pub fn item(&self, rank: usize, index: usize) -> Value {
        let cell = &self.cells.shape()[rank..];
        self.cells.window(index * cell.iter().product::<usize>(), cell).expect("a small copy needs no asking")
    }

    /// Counts a pick, and says whether it is time to make all `len` items, so that further picks share them.
    pub fn is_picked_over(&self, len: usize) -> bool {
        let picks = self.picks.replace(self.picks.get() + 1);
        picks == COPIES_ALLOWED * len
            && budget::has_room(2 * len * (HEADER_BYTES + self.cells.kind().bytes(self.cells.len() / len)))
    }

    pub fn make_items(&self, rank: usize, len: usize) -> Result<()> {
        if self.items.get().is_none() {
            budget::afford(len, HEADER_BYTES + self.cells.kind().bytes(self.cells.len() / len))?;
            let items = Buffer::from_fn(len, |index| self.item(rank, index))?;
            self.items.get_or_init(|| Data::from(items).into_array(&[len]));
        }
        Ok(())
    }
}

impl Value {
    /// The array of its first `rank` axes, of which there are no empty ones, whose items are the cells that remain.
    pub fn split(&self, rank: usize) -> Result<Self> {
        let (frame, cell) = self.shape().split_at(rank);
        let (len, size) = (count(frame)?, cell.iter().product::<usize>());
        if cell.is_empty() {
            return Ok(self.clone());
        }
        if len < FEWEST_ITEMS || !(1..=LARGEST_ITEM).contains(&size) || self.kind() == Kind::Any {
            return Self::generate(frame, |index| self.window(index * size, cell));
        }
        self.elements()?;
        Ok(Self::of_body(
            frame,
            Kind::Any,
            Body::Split(Split { cells: self.clone(), items: OnceCell::new(), picks: Cell::new(0) }),
        ))
    }

    /// The array that this one was split from, where that is how it is kept.
    pub fn unsplit(&self) -> Option<&Self> {
        if let Body::Split(split) = self.body()? { Some(&split.cells) } else { None }
    }

    /// As [`Self::unsplit`], if `count` items are better copied from that than shared.
    pub fn cells_to_copy(&self, count: usize) -> Option<&Self> {
        self.unsplit().filter(|_| count <= COPIES_ALLOWED * self.len())
    }

    /// The items as the cells of one array, if all are small, have one shape, and are numbers or else all characters.
    pub fn uniform_cells(&self) -> Result<Option<Self>> {
        if let Some(cells) = self.unsplit() {
            return Ok(Some(cells.clone()));
        }
        let first = self.first();
        if self.len() == 0
            || first.rank() == 0
            || !(1..=LARGEST_ITEM).contains(&first.len())
            || first.kind() == Kind::Any
        {
            return Ok(None);
        }
        let Some(items) = self.elements()?.of::<Self>() else { return Ok(None) };
        let is_alike = |item: &Self| item.len() == first.len() && item.shape().iter().eq(first.shape());
        let mut kind = first.kind();
        if !cancel::all_chunks(items.len(), |part| {
            items[part].iter().all(|item| (kind = kind.join(item.kind()), is_alike(item)).1)
        }) || kind == Kind::Any
            || self.rank() + first.rank() > super::MAX_RANK
            || !budget::has_room(2 * kind.bytes(items.len() * first.len()))
        {
            return Ok(None);
        }
        let mut cells = Collector::new(items.len() * first.len());
        items.iter().try_for_each(|item| cancel::poll().and_then(|()| cells.extend(item.elements()?)))?;
        Ok(Some(cells.finish(&joined(self.shape(), first.shape()))))
    }
}
