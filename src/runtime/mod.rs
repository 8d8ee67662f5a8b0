//! What a computation may take of the machine: memory, time, stack, threads and vector instructions.

pub(crate) mod allocator;
pub(crate) mod budget;
mod ceiling;
mod pool;
pub(crate) mod simd;
mod stack;
pub(crate) mod threads;
