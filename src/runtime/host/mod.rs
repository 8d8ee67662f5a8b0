//! What the interpreter asks of the place that it runs in: clocks, a seed, and room on the stack.
//!
//! An operating system has more to give than a WebAssembly engine. `HAS_THREADS` and `CAN_GROW_STACK` say how much.

#[cfg_attr(target_family = "wasm", path = "wasm.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "native.rs")]
mod chosen;

pub(crate) use chosen::*;

/// Whether the `aplomb` program is built too, so that help and errors may speak of its options and its commands.
pub(crate) const HAS_PROGRAM: bool = cfg!(feature = "cli");

/// `advice` about the program's options or commands, or nothing where there is no program.
pub(crate) const fn with_program(advice: &str) -> &str {
    if HAS_PROGRAM { advice } else { "" }
}
