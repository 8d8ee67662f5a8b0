//! Settling a page's format, `⎕IO` and `⎕PP` by running it in each way that it might be meant.

use std::collections::{BTreeSet, HashSet};

use super::block::TextBlock;
use super::judge::Judge;
use super::report::{Failure, Finding, Findings, Pairing, Reason, Verdict};
use super::sandbox::Sandbox;
use super::taint::assigns;
use super::{Format, Options, reader};
use crate::error::{Class, Result};
use crate::eval::{Evaluator, Workspace};
use crate::primitive::Settings;
use crate::syntax::token::{Token, is_one};

struct Checker<'a> {
    evaluator: &'a mut Evaluator,
    name: &'a str,
    options: Options,
    /// As it was before the page, but with any settings that have been adopted. The evaluator's own workspace is what
    /// the best reading so far has left.
    start: Workspace,
    notes: Vec<String>,
}

/// Runs the examples of `page` in the evaluator's workspace. It fails only if it is malformed, or is interrupted.
pub(crate) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let start = evaluator.workspace.fork();
    let Settings { origin, precision, .. } = start.settings;
    evaluator.has_written = false;
    let mut checker = Checker { evaluator, name, options, start, notes: Vec::new() };
    let (mut best, blocks) = checker.settle_format(page)?;
    checker.try_setting(&mut best, &blocks, "IO", origin as usize ^ 1)?;
    let guesses: BTreeSet<usize> = best.failures().filter_map(|(_, failure)| digits_shown(failure)).collect();
    for digits in guesses.into_iter().rev().filter(|&digits| digits != precision).take(3) {
        checker.try_setting(&mut best, &blocks, "PP", digits)?;
    }
    // An example that needs both settings is mended only by the second that is tried.
    if checker.start.settings.precision != precision && checker.start.settings.origin == origin {
        checker.try_setting(&mut best, &blocks, "IO", origin as usize ^ 1)?;
    }
    // What was adopted was for the page alone.
    let (adopted, settings) = (&checker.start.settings, &mut checker.evaluator.workspace.settings);
    settings.origin = if adopted.origin == origin { settings.origin } else { origin };
    settings.precision = if adopted.precision == precision { settings.precision } else { precision };
    Ok(Findings { notes: checker.notes, ..best })
}

impl Checker<'_> {
    fn run(&mut self, format: Format, blocks: &[TextBlock], may_write: bool) -> Result<Findings> {
        let options = Options { may_write, ..self.options };
        let mut judge = Judge::new(Sandbox { evaluator: self.evaluator, options }, self.name, blocks);
        reader::read(&mut judge, blocks)?;
        judge.findings.sort_by_key(|found| found.line);
        Ok(Findings { name: self.name.into(), format, notes: Vec::new(), all: judge.findings, steps: judge.steps })
    }

    /// Not once a file has been written, nor where it would mean waiting for a limit again.
    fn may_repeat(&self, findings: &Findings) -> bool {
        let was_slow = |failure: &Failure| matches!(failure.error, Some(Class::Timeout | Class::WsFull | Class::Limit));
        !self.evaluator.has_written && !findings.failures().any(|(_, failure)| was_slow(failure))
    }

    /// A run with no effect: what it found, and the workspace that it left, unless it needed to write a file.
    fn trial(
        &mut self,
        format: Format,
        blocks: &[TextBlock],
        start: Workspace,
    ) -> Result<(Findings, Option<Workspace>)> {
        let own = std::mem::replace(&mut self.evaluator.workspace, start);
        let findings = self.run(format, blocks, false);
        let left = std::mem::replace(&mut self.evaluator.workspace, own);
        Ok((findings?, (!std::mem::take(&mut self.evaluator.has_written)).then_some(left)))
    }

    fn settle_format(&mut self, page: &str) -> Result<(Findings, Vec<TextBlock>)> {
        let (first, marked_up) = (Format::of(self.name, page), Format::marked_up(page));
        let as_first = first.blocks(page, &[])?;
        let (mut best, mut blocks) = (self.run(first, &as_first, self.options.may_write)?, None);
        for format in [marked_up, Format::Transcript, Format::Copied] {
            if format == best.format || !self.may_repeat(&best) || !best.is_in_doubt(marked_up) {
                continue;
            }
            let other = format.blocks(page, &as_first)?;
            let (trial, left) = self.trial(format, &other, self.start.fork())?;
            let is_mended = best.format != marked_up && trial.mends(&best) > Some(usize::from(best.has_prompts()));
            if is_mended || trial.evidence() > best.evidence().max(0) {
                let is_whole = left.is_some();
                self.evaluator.workspace = left.unwrap_or_else(|| self.start.fork());
                best = if is_whole { trial } else { self.run(format, &other, self.options.may_write)? };
                blocks = Some(other);
            }
        }
        let format =
            if best.format == Format::Transcript && !best.has_prompts() { Format::Copied } else { best.format };
        self.notes.extend(blocks.iter().map(|_| format!("read as {format}, which explains it better than {first}")));
        Ok((best, blocks.unwrap_or(as_first)))
    }

    /// Adopts a value for `⎕IO` or `⎕PP`, or else gives a hint to each failure that it would mend.
    fn try_setting(&mut self, best: &mut Findings, blocks: &[TextBlock], name: &str, value: usize) -> Result<()> {
        if best.failures().next().is_none() || !self.may_repeat(best) {
            return Ok(());
        }
        let (mut start, option) = (self.start.fork(), name.to_lowercase());
        if name == "IO" {
            start.settings.origin = value as i32
        } else {
            start.settings.precision = value
        }
        let (trial, left) = self.trial(best.format, blocks, start.fork())?;
        let is_kept = if name == "IO" { self.options.keeps_origin } else { self.options.keeps_precision };
        let is_set = best.steps.iter().any(|step| assigns(&step.input, &format!("⎕{name}")));
        if let (Some(mended @ 2..), Some(left), false) = (trial.mends(best), left, is_kept || is_set) {
            self.notes.push(format!("read with ⎕{name}←{value}, which mends {mended} examples; --{option} sets it"));
            (*best, self.evaluator.workspace, self.start) = (trial, left, start);
            return Ok(());
        }
        let (passes, hint) = (trial.passes(), format!("this would pass with ⎕{name}←{value}; try --{option} {value}"));
        for found in best.all.iter_mut().filter(|found| passes.contains(&found.line) && !found.notes.contains(&hint)) {
            let Verdict::Failed(failure) = &mut found.verdict else { continue };
            failure.withheld = failure.withheld.or((!is_kept).then_some("it may be right for another setting"));
            found.notes.push(hint.clone());
        }
        Ok(())
    }
}

impl Findings {
    /// Whether the page may be in another format than it was read in.
    fn is_in_doubt(&self, marked_up: Format) -> bool {
        let mut skips = self.all.iter().filter_map(Finding::reason);
        match self.format {
            Format::Notebook | Format::Copied => false,
            Format::Transcript => skips.any(|reason| matches!(reason, Reason::NotAnExample(_))),
            format => {
                (self.tally().passed == 0 || format != marked_up) && !skips.any(|why| matches!(why, Reason::Asked))
            }
        }
    }

    fn has_prompts(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.pairing, Pairing::Marked(_)))
    }

    /// Code that runs and has output below it counts for a reading, right or wrong. Any other failure counts against.
    fn evidence(&self) -> isize {
        let weight = |failure: &Failure| if failure.error.is_none() && !failure.expected.is_empty() { 1 } else { -1 };
        self.tally().passed as isize + self.failures().map(|(_, failure)| weight(failure)).sum::<isize>()
    }

    fn passes(&self) -> HashSet<usize> {
        self.all.iter().filter(|found| matches!(found.verdict, Verdict::Passed)).map(|found| found.line).collect()
    }

    /// How many failures of `other` pass here, unless any of its passes is lost.
    fn mends(&self, other: &Self) -> Option<usize> {
        let passes = self.passes();
        let mended = other.failures().filter(|(found, _)| passes.contains(&found.line));
        other.passes().is_subset(&passes).then(|| mended.count())
    }
}

/// The most digits in a fraction that the page shows and the example did not print. That is a guess at the page's `⎕PP`.
fn digits_shown(failure: &Failure) -> Option<usize> {
    let (shown, actual) = (failure.expected.join(" "), failure.actual.concat().join(" "));
    let is_rounded = |word: &&str| {
        word.contains(['.', 'E']) && is_one(Token::Number, word) && !actual.split(' ').any(|own| own == *word)
    };
    let digits = |word: &str| {
        word.trim_start_matches(['¯', '0', '.']).chars().take_while(|&c| c != 'E').filter(char::is_ascii_digit).count()
    };
    shown
        .split([' ', '│', 'J'])
        .take(1000)
        .filter(is_rounded)
        .map(digits)
        .max()
        .filter(|digits| (2..=17).contains(digits))
}
