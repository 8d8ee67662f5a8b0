//! Checking a page, in three stages.
//!
//! 1. [`format`] turns the document into blocks of code, shown output and prose, with their places in the file.
//! 2. [`reader`] has [`runner`] run each input, and pairs it with the output that the page shows for it.
//! 3. [`judge`] finds that it passed or failed, or must be skipped. Nothing passes in doubt, and nothing fails in doubt.
//!
//! Where the format or a setting is in doubt, [`readings`] goes through all three for each that it might be.

mod action;
mod block;
mod chatter;
mod classify;
mod comments;
mod compare;
mod dialect;
mod evidence;
mod example;
mod extent;
mod format;
mod given;
mod judge;
mod names;
mod passage;
mod paste;
mod printed;
mod prompts;
mod reader;
mod readings;
pub(crate) mod render;
mod report;
mod row;
mod runner;
mod sandbox;
mod shown;
mod taint;
mod update;

use std::time::Duration;

pub(crate) use self::classify::has_glyph;
pub(crate) use self::format::Format;
pub(crate) use self::paste::{Reading, check_apart, check_paste, looks_like_page};
pub(crate) use self::readings::check;
pub(crate) use self::render::Look;
pub(crate) use self::report::{Finding, Findings, Tally, Verdict};
pub(crate) use self::update::Update;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub allows_files: bool,
    /// Cleared for any run of an example but the one that counts, so that no effect happens twice.
    pub may_write: bool,
    /// The page must be right with the `⎕IO`, or the `⎕PP`, that it starts with.
    pub keeps_origin: bool,
    pub keeps_precision: bool,
    /// For each example.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        let timeout = Duration::from_secs(10);
        Self { allows_files: false, may_write: true, keeps_origin: false, keeps_precision: false, timeout }
    }
}
