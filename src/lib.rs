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

#[cfg(test)]
#[allow(unsafe_code)]
#[path = "../tests/limits/mod.rs"]
mod limit_tests;

#[cfg(test)]
#[path = "../tests/lifting/mod.rs"]
mod lift_tests;

pub use api::{Array, Builder, Interpreter, Interrupter, Report};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
pub use runtime::allocator::Allocator;
