//! What stands for the binding to PCRE2 in WebAssembly, for which there is no build of it.

use super::Flags;
use super::matches::Match;
use crate::error::{Result, refuse};

pub(super) enum Regex {}

impl Regex {
    pub fn new(_: &str, _: Flags) -> Result<Self> {
        refuse!(Nonce, "needs the library PCRE2, which the WebAssembly build lacks; the aplomb program has it")
    }

    pub fn names(&self) -> std::iter::Empty<(usize, &str)> {
        match *self {}
    }

    pub fn find(&self, _: &str, _: usize, _: bool) -> Result<Option<Match>> {
        match *self {}
    }
}
