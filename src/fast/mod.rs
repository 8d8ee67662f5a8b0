//! The same results sooner. The plain walker defines them, and comes here only by a few doors.
//!
//! - [`fusion`] joins scalar functions into one pass: `dyad_step`, `term`, `call_term` and `force`.
//! - [`lift`] applies an operand to a whole frame at once: the functions in `lift/doors.rs`.

pub(crate) mod fusion;
pub(crate) mod last_use;
pub(crate) mod lift;
mod purity;
