//! The same results sooner. The plain walker defines them, and comes here only by a few doors.

pub(super) mod fusion;
mod purity;
