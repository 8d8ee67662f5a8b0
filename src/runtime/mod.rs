//! What a computation may take of the machine: memory, time, stack, threads and vector instructions.
//!
//! The limits hold because the ordinary ways to work go through here. Storage that grows with an array is a
//! [`Buffer`], which is counted before it exists. A loop over an array is cut into parts by [`cancel`] or [`threads`],
//! which check for cancellation between them. A recursion goes through [`stack::deeper`].

pub(crate) mod allocation;
pub(crate) mod allocator;
pub(crate) mod budget;
mod buffer;
pub(crate) mod cancel;
mod ceiling;
mod limits;
mod pool;
pub(crate) mod simd;
pub(crate) mod stack;
pub(crate) mod threads;

pub(crate) use buffer::Buffer;
pub(crate) use limits::{Limits, Stop};
