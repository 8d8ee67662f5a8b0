//! Settling a page's format, `⎕IO` and `⎕PP` by running it in each way that it might be meant.

use std::collections::{BTreeSet, HashSet};

use super::block::Block;
use super::judge::Judge;
use super::report::{Failure, Finding, Findings, Pairing, Reason, Verdict};
use super::sandbox::Sandbox;
use super::{Format, Options, reader};
use crate::error::{Class, Result};
use crate::eval::{Evaluator, Workspace};
use crate::primitive::Settings;

struct Checker<'a> {
    evaluator: &'a mut Evaluator,
    name: &'a str,
    options: Options,
    /// As it was before the page, but with any settings that have been adopted. The evaluator's own workspace is what
    /// the best reading so far has left.
    start: Workspace,
}

/// Runs the examples of `page` in the evaluator's workspace. It fails only if it is malformed, or is interrupted.
pub(crate) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let (start, first) = (evaluator.workspace.fork(), Format::of(name, page));
    evaluator.has_written = false;
    let (mut checker, mut blocks) = (Checker { evaluator, name, options, start }, first.blocks(page, &[])?);
    let (mut best, mut as_first) = (checker.run(first, &blocks, options.may_write)?, None::<Vec<Block>>);
    for format in [Format::marked_up(page), Format::Transcript, Format::Copied] {
        if format == best.format || !checker.may_repeat(&best) || !best.is_in_doubt(page) {
            continue;
        }
        let other = format.blocks(page, as_first.as_ref().unwrap_or(&blocks))?;
        let (mut trial, mut workspace, tried_to_write) = checker.trial(format, &other, |_| {})?;
        if trial.evidence() > best.evidence().max(0)
            || best.format != Format::marked_up(page) && trial.mends(&best) > Some(1)
        {
            if tried_to_write {
                checker.evaluator.workspace = checker.start.fork();
                trial = checker.run(format, &other, options.may_write)?;
            } else {
                std::mem::swap(&mut checker.evaluator.workspace, &mut workspace);
            }
            as_first.get_or_insert(std::mem::replace(&mut blocks, other));
            best = trial;
        }
    }
    let has_prompts = best.steps.iter().any(|step| matches!(step.pairing, Pairing::Marked(_)));
    let format = if best.format == Format::Transcript && !has_prompts { Format::Copied } else { best.format };
    let read_as = (best.format != first).then_some(format);
    let mut notes: Vec<_> =
        read_as.map(|format| format!("read as {format}, which explains it better than {first}")).into_iter().collect();
    let Settings { origin, precision, .. } = checker.start.settings;
    // An example may need both settings, and then it is mended only by the second that is tried.
    for _ in 0..2 {
        let before = notes.len();
        if checker.start.settings.origin == origin {
            notes.extend(checker.try_setting(&mut best, &blocks, "IO", (origin ^ 1) as usize)?);
        }
        for digits in best
            .failures()
            .filter_map(|(_, failure)| digits_shown(failure))
            .collect::<BTreeSet<_>>()
            .iter()
            .rev()
            .take(3)
        {
            notes.extend(checker.try_setting(&mut best, &blocks, "PP", *digits)?);
        }
        if notes.len() == before {
            break;
        }
    }
    // What was adopted was for the page alone.
    let (adopted, settings) = (&checker.start.settings, &mut checker.evaluator.workspace.settings);
    settings.origin = if adopted.origin == origin { settings.origin } else { origin };
    settings.precision = if adopted.precision == precision { settings.precision } else { precision };
    Ok(Findings { notes, ..best })
}

impl Checker<'_> {
    fn run(&mut self, format: Format, blocks: &[Block], may_write: bool) -> Result<Findings> {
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

    /// A run with no effect: what it found, the workspace that it left, and whether it tried to write a file.
    fn trial(
        &mut self,
        format: Format,
        blocks: &[Block],
        change: impl Fn(&mut Settings),
    ) -> Result<(Findings, Workspace, bool)> {
        let own = std::mem::replace(&mut self.evaluator.workspace, self.start.fork());
        change(&mut self.evaluator.workspace.settings);
        let findings = self.run(format, blocks, false);
        let workspace = std::mem::replace(&mut self.evaluator.workspace, own);
        Ok((findings?, workspace, std::mem::take(&mut self.evaluator.has_written)))
    }

    /// Adopts a value for `⎕IO` or `⎕PP` and says so, or else gives a hint to each failure that it would mend.
    fn try_setting(
        &mut self,
        best: &mut Findings,
        blocks: &[Block],
        name: &str,
        value: usize,
    ) -> Result<Option<String>> {
        if best.failures().next().is_none() || !self.may_repeat(best) {
            return Ok(None);
        }
        let change = |settings: &mut Settings| {
            if name == "IO" { settings.origin = value as i32 } else { settings.precision = value }
        };
        let (trial, workspace, tried_to_write) = self.trial(best.format, blocks, change)?;
        let is_kept = if name == "IO" { self.options.keeps_origin } else { self.options.keeps_precision };
        let is_set = best.steps.iter().any(|step| super::doubt::assigns(&step.input, &format!("⎕{name}")));
        let option = name.to_lowercase();
        if let Some(mended @ 2..) = trial.mends(best).filter(|_| !(is_kept || is_set || tried_to_write)) {
            (*best, self.evaluator.workspace) = (trial, workspace);
            change(&mut self.start.settings);
            return Ok(Some(format!("read with ⎕{name}←{value}, which mends {mended} examples; --{option} sets it")));
        }
        let (passes, hint) = (trial.passes(), format!("this would pass with ⎕{name}←{value}; try --{option} {value}"));
        let is_mended = |found: &&mut Finding| {
            found.failure().is_some() && passes.contains(&found.line) && !found.notes.contains(&hint)
        };
        best.all.iter_mut().filter(is_mended).for_each(|found| found.notes.push(hint.clone()));
        Ok(None)
    }
}

impl Findings {
    /// Whether the page may be in another format than it was read in.
    fn is_in_doubt(&self, page: &str) -> bool {
        let has_skip = |is_kind: fn(&Reason) -> bool| {
            self.all.iter().any(|found| matches!(&found.verdict, Verdict::Skipped(reason) if is_kind(reason)))
        };
        match self.format {
            _ if has_skip(|reason| matches!(reason, Reason::Asked)) => false,
            Format::Notebook | Format::Copied => false,
            Format::Transcript => has_skip(|reason| matches!(reason, Reason::NotAnExample(_))),
            format => self.tally().passed == 0 || format != Format::marked_up(page),
        }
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
        other
            .passes()
            .is_subset(&passes)
            .then(|| other.failures().filter(|(found, _)| passes.contains(&found.line)).count())
    }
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
