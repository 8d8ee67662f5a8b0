//! From text to trees.
//!
//! APL's grammar depends on what its names stand for, so this takes two stages. Text is lexed and its brackets
//! matched once ([`group`]). A statement is parsed when it first runs ([`parser`]), and the tree is kept for as
//! long as its names keep their classes.

mod assignment;
mod binding;
pub(crate) mod continuation;
pub(crate) mod control;
pub(crate) mod dots;
pub(crate) mod group;
pub(crate) mod j;
pub(crate) mod keyword;
pub(crate) mod parser;
pub(crate) mod slips;
pub(crate) mod symbols;
pub(crate) mod token;
pub(crate) mod tradfn;
pub(crate) mod tree;

/// How deep brackets and control structures may nest.
const MAX_NESTING: usize = 1000;
