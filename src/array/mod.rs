//! The value: its storage and its layout.
//!
//! An array holds its elements, or looks at those of another through a [`Layout`]. No program can tell which,
//! nor which element type holds its numbers.

pub(crate) mod bits;
mod collector;
mod data;
mod describe;
mod extract;
pub(crate) mod lanes;
mod layout;
pub(crate) mod reference;
pub(crate) mod runs;
#[cfg(target_arch = "x86_64")]
mod shuffle;
pub(crate) mod split;
mod storage;
mod tiles;
mod update;
mod value;
mod view;

pub(crate) use collector::Collector;
pub(crate) use data::{Data, Element, Kind, Slice, typed};
pub(crate) use describe::{describe_shape, spell_number};
pub(crate) use extract::{Extract, near_integer, small_integer};
pub(crate) use layout::Layout;
pub(crate) use num_complex::Complex64 as Complex;
pub(crate) use storage::HEADER_BYTES;
pub(crate) use value::{Item, Value};
pub(crate) use view::View;

use crate::error::{Result, fail};

pub(crate) type Shape = smallvec::SmallVec<[usize; 3]>;

/// The most axes that an array may have.
pub(crate) const MAX_RANK: usize = 15;

#[inline]
pub(crate) fn require_rank(rank: usize) -> Result<()> {
    if rank > MAX_RANK {
        fail!(Limit, "an array may have {MAX_RANK} axes, and this one would have {rank}");
    }
    Ok(())
}

/// The number of elements in `shape`. No product of its axes can overflow once this has passed.
pub(crate) fn count(shape: &[usize]) -> Result<usize> {
    require_rank(shape.len())?;
    let span = shape.iter().try_fold(1usize, |span, &len| span.checked_mul(len.max(1)));
    match span.filter(|&span| span <= isize::MAX as usize / 32) {
        Some(span) => Ok(if shape.contains(&0) { 0 } else { span }),
        None if shape.contains(&0) => fail!(Limit, "the axes of {} are too long", describe_shape(shape)),
        None => fail!(WsFull, "{} is too large for any workspace", describe_shape(shape)),
    }
}

/// The shape with the axes of `first` and then those of `second`.
pub(crate) fn joined(first: &[usize], second: &[usize]) -> Shape {
    concatenated([first, second])
}

/// `shape` with one axis replaced by any number of others.
pub(crate) fn replaced(shape: &[usize], axis: usize, lengths: &[usize]) -> Shape {
    concatenated([&shape[..axis], lengths, &shape[axis + 1..]])
}

/// A plain loop, since collecting a chain of iterators takes several times as long.
#[inline(always)]
fn concatenated<const N: usize>(parts: [&[usize]; N]) -> Shape {
    let mut shape = Shape::new();
    for part in parts {
        part.iter().for_each(|&len| shape.push(len));
    }
    shape
}

/// A shape seen from one axis: `outer` groups of `len` cells, each of `inner` consecutive elements.
#[derive(Clone, Copy)]
pub(crate) struct Along {
    pub outer: usize,
    pub len: usize,
    pub inner: usize,
}

impl Along {
    pub fn new(shape: &[usize], axis: usize) -> Self {
        Self { outer: shape[..axis].iter().product(), len: shape[axis], inner: shape[axis + 1..].iter().product() }
    }
}
