//! Checking a page: finding its examples, running them, and comparing what they print with what it shows.
//!
//! A page has no mark-up to say where output ends, so each example is run first. Its output is then looked for
//! below it, and whatever follows must be something other than more output.

mod block;
mod classify;
mod compare;
mod extent;
pub(crate) mod j;
mod reader;
mod report;
mod sandbox;

use std::collections::HashSet;
use std::time::Duration;

pub(crate) use self::classify::looks_like_page;
use self::report::Verdict;
pub(crate) use self::report::{Findings, Look, Tally};
use crate::error::Result;
use crate::eval::Evaluator;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub allows_files: bool,
    /// For each example.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { allows_files: false, timeout: Duration::from_secs(10) }
    }
}

/// Runs the examples of `page` in the evaluator's workspace. It fails only if it is interrupted.
pub(crate) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let mut other_origin = evaluator.workspace.fork();
    let mut findings = reader::check(evaluator, name, page, options)?;
    if findings.are_worth_another_run() {
        other_origin.settings.origin ^= 1;
        let origin = other_origin.settings.origin;
        let own = std::mem::replace(&mut evaluator.workspace, other_origin);
        let again = reader::check(evaluator, name, page, Options { allows_files: false, ..options });
        evaluator.workspace = own;
        let passes: HashSet<usize> = again?
            .all
            .iter()
            .filter(|found| matches!(found.verdict, Verdict::Passed))
            .map(|found| found.line)
            .collect();
        for failure in findings
            .all
            .iter_mut()
            .filter(|found| matches!(found.verdict, Verdict::Failed(_)) && passes.contains(&found.line))
        {
            failure.notes.push(format!("this would pass with ⎕IO←{origin}; try --io {origin}"));
        }
    }
    Ok(findings)
}
