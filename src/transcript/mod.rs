//! Checking a page, in three stages.
//!
//! 1. [`format`] turns the document into blocks of code, shown output and prose, with their places in the file.
//! 2. [`reader`] pairs inputs with outputs across the blocks.
//! 3. [`judge`] runs each, and finds that it passed or failed, or must be skipped. It never passes in doubt.

mod block;
mod classify;
mod compare;
mod doubt;
mod example;
mod extent;
mod format;
pub(crate) mod j;
mod judge;
mod reader;
pub(crate) mod render;
mod report;
mod sandbox;
mod shown;
mod update;

use std::collections::HashSet;
use std::time::Duration;

use self::block::Block;
pub(crate) use self::classify::{has_glyph, looks_like_page};
pub(crate) use self::format::Format;
pub(crate) use self::render::Look;
use self::report::{Failure, Finding, Verdict};
pub(crate) use self::report::{Findings, Tally};
use crate::error::{Class, Result};
use crate::eval::{Evaluator, Workspace};

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub allows_files: bool,
    /// Cleared for any run of an example but the one that counts, so that no effect happens twice.
    pub may_write: bool,
    /// For each example.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { allows_files: false, may_write: true, timeout: Duration::from_secs(10) }
    }
}

/// Runs the examples of `page` in the evaluator's workspace. It fails only if it is malformed, or is interrupted.
pub(crate) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let format = Format::of(name, page);
    let (blocks, start) = (format.blocks(page)?, evaluator.workspace.fork());
    let mut findings = Findings { name: name.into(), format, all: run(evaluator, name, &blocks, options)? };
    // Running the page again would wait for a limit again.
    let was_slow = findings
        .failures()
        .any(|(_, failure)| matches!(failure.error, Some(Class::Timeout | Class::WsFull | Class::Limit)));
    if findings.failures().next().is_none() || was_slow {
        return Ok(findings);
    }
    let digits = findings.failures().find_map(|(_, failure)| digits_shown(failure));
    let mut hint = |change: &dyn Fn(&mut Workspace) -> String| {
        let mut other = start.fork();
        let note = change(&mut other);
        let own = std::mem::replace(&mut evaluator.workspace, other);
        let again = run(evaluator, name, &blocks, Options { allows_files: false, ..options });
        evaluator.workspace = own;
        let passes: HashSet<usize> =
            again?.iter().filter(|found| matches!(found.verdict, Verdict::Passed)).map(|found| found.line).collect();
        let mended = findings
            .all
            .iter_mut()
            .filter(|found| matches!(found.verdict, Verdict::Failed(_)) && passes.contains(&found.line));
        mended.for_each(|found| found.notes.push(note.clone()));
        Ok(())
    };
    hint(&|workspace| {
        workspace.settings.origin ^= 1;
        format!("this would pass with ⎕IO←{0}; try --io {0}", workspace.settings.origin)
    })
    .and_then(|()| {
        digits.map_or(Ok(()), |digits| {
            hint(&|workspace| {
                workspace.settings.precision = digits;
                format!("this would pass with ⎕PP←{digits}; try --pp {digits}")
            })
        })
    })
    .map(|()| findings)
}

fn run(evaluator: &mut Evaluator, name: &str, blocks: &[Block], options: Options) -> Result<Vec<Finding>> {
    let mut judge = judge::Judge::new(sandbox::Sandbox { evaluator, options }, name, blocks);
    reader::read(&mut judge, blocks)?;
    judge.findings.sort_by_key(|found| found.line);
    Ok(judge.findings)
}

/// The most digits in a number that the page shows, if its numbers differ from the actual ones only by rounding.
fn digits_shown(failure: &Failure) -> Option<usize> {
    let (shown, actual) = (failure.expected.join(" "), failure.actual.concat().join(" "));
    let number = |word: &str| word.replace('¯', "-").parse::<f64>().ok();
    let digits = |word: &str| {
        word.split('E').next().unwrap_or(word).trim_start_matches(['¯', '0', '.']).matches(char::is_numeric).count()
    };
    let words = |text| str::split(text, [' ', '│', 'J']).filter(|word| number(word).is_some());
    let most = words(&shown).zip(words(&actual)).filter(|(shown, actual)| shown != actual).map(|(shown, actual)| {
        let (page, own) = (number(shown)?, number(actual)?);
        ((page - own).abs() <= own.abs() * 10f64.powi(1 - digits(shown).min(digits(actual)) as i32))
            .then(|| digits(shown))
    });
    most.collect::<Option<Vec<_>>>()?.into_iter().max().filter(|digits| (2..=17).contains(digits))
}
