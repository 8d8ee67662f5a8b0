//! Copying the elements of a view into their order. [`runs`] chooses the loop, and the others serve it.

pub(crate) mod runs;
pub(super) mod shuffle;
pub(super) mod tiles;
