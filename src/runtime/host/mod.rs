//! What the interpreter asks of the place that it runs in: clocks, a seed, and room on the stack.
//!
//! An operating system has more to give than a WebAssembly engine. `HAS_THREADS` and `CAN_GROW_STACK` say how much.

#[cfg_attr(target_family = "wasm", path = "wasm.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "native.rs")]
mod chosen;

pub(crate) use chosen::*;
