//! What a computation may take of the machine: memory, time, stack, threads and vector instructions.
//!
//! The limits hold because the ordinary ways to work go through here. Storage that grows with an array is a
//! [`Buffer`], which is counted before it exists. A loop over an array is cut into parts by [`cancel`] or [`threads`],
//! which check for cancellation between them. A recursion goes through [`stack::deeper`].

pub(crate) mod allocation;
#[cfg(not(target_family = "wasm"))]
pub(crate) mod allocator;
pub(crate) mod budget;
mod buffer;
pub(crate) mod cancel;
mod ceiling;
pub(crate) mod host;
mod limits;
mod pool;
pub(crate) mod simd;
pub(crate) mod stack;
pub(crate) mod threads;

pub(crate) use buffer::Buffer;
pub(crate) use limits::{Limits, Stop};

/// WebAssembly keeps Rust's own allocator, and can give no memory back.
#[cfg(target_family = "wasm")]
pub(crate) mod allocator {
    pub(super) fn aim_below(_: usize) {}

    pub(crate) fn trim() {
        super::allocation::empty_store();
    }
}
