//! A small, fast APL interpreter.
//!
//! ```
//! use aplomb::{Array, Interpreter};
//!
//! let mut apl = Interpreter::new(std::io::stdout());
//! apl.set("M", Array::from_numbers(&[2, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?)?;
//! let rotated = apl.eval("1⌽M")?;
//! assert_eq!(rotated.shape(), [2, 3]);
//! assert_eq!(rotated.to_numbers(), Some(vec![2.0, 3.0, 1.0, 5.0, 6.0, 4.0]));
//!
//! let report = apl.check("      +/M\n6 15\n");
//! assert_eq!((report.passed(), report.failed()), (1, 0));
//! # Ok::<(), aplomb::Error>(())
//! ```
//!
//! # WebAssembly
//!
//! Without its default features it builds for `wasm32-unknown-unknown`, as `examples/playground` does. There it has one
//! thread and no files, `⎕S` and `⎕R` are a `NONCE ERROR`, and recursion ends in a `LIMIT ERROR` when the engine's stack
//! is nearly full. It imports four functions from a module named `aplomb`:
//!
//! | function | what it gives |
//! |---|---|
//! | `now() -> f64` | milliseconds, on a clock that never goes back |
//! | `local_time(field: u32) -> u32` | that item of `⎕TS`, from 0; asking for item 0 reads the clock |
//! | `random() -> f64` | a random number from 0 up to 1 |
//! | `has_stack() -> u32` | 1 if 64 kB of the engine's stack are left, and otherwise 0 |

#![warn(missing_docs)]
#![deny(unsafe_code)]
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each module uses only those above it.
mod text;

mod error;

#[allow(unsafe_code)]
mod runtime;

#[allow(unsafe_code)]
mod array;

#[allow(unsafe_code)]
mod kernel;

mod syntax;

mod display;

mod primitive;

mod convert;

mod eval;

mod system;

mod fast;

mod transcript;

mod api;

#[cfg(feature = "cli")]
mod cli;

pub use api::{
    Array, Builder, Completion, Entry, Example, Glyph, Interpreter, Interrupter, Report, Verdict, decode, glyphs,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
pub use runtime::allocator::Allocator;
