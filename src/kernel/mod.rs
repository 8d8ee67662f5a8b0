//! Typed loops over slices. A kernel knows no syntax, and trusts its caller to have checked the arguments.

pub(crate) mod chain;
pub(crate) mod compare;
pub(crate) mod join;
pub(crate) mod product;
pub(crate) mod reduce;
pub(crate) mod rotate;
pub(crate) mod scalar;
pub(crate) mod search;
pub(crate) mod select;
pub(crate) mod sort;

use crate::array::{Slice, Value, product};
use crate::error::Result;

/// An array seen as `count` cells of `size` consecutive elements each.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub elements: Slice<'a>,
    pub count: usize,
    pub size: usize,
}

impl<'a> Cells<'a> {
    /// The cells that remain once the first `frame_rank` axes are fixed.
    #[inline(always)]
    pub fn new(array: &'a Value, frame_rank: usize) -> Result<Self> {
        if array.rank() == frame_rank {
            return Ok(Self { elements: array.elements()?, count: array.len(), size: 1 });
        }
        let (frame, cell) = array.shape().split_at(frame_rank);
        Ok(Self { elements: array.elements()?, count: product(frame), size: product(cell) })
    }

    pub fn get(&self, index: usize) -> Slice<'a> {
        self.elements.range(index * self.size, self.size)
    }
}
