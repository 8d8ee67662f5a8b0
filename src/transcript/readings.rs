//! Settling what is in doubt about a whole page by running it in each way that it might be meant: its format, its
//! system variables, and whether copying has taken blanks out of its strings.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::block::{Line, Place, TextBlock};
use super::judge::Judge;
use super::report::{Failure, Finding, Findings, Outcome, Pairing, Reason, Verdict};
use super::runner::{self, Assumptions, Runner};
use super::sandbox::Sandbox;
use super::{Format, Options, names, reader, row};
use crate::error::Result;
use crate::eval::{Evaluator, Workspace};
use crate::primitive::Settings;
use crate::runtime::host::with_program;
use crate::text;

/// How many values of `⎕PP` are tried.
const MOST_PRECISIONS: usize = 3;

struct Checker<'a> {
    evaluator: &'a mut Evaluator,
    name: &'a str,
    options: Options,
    /// As it was before the page, but with any settings that have been adopted. The evaluator's own workspace is what
    /// the best reading so far has left.
    start: Workspace,
    assumptions: Assumptions,
    /// From the last run.
    settings_in_prose: Vec<Line>,
    /// Some run has had to wait for a limit.
    reached_limit: bool,
    notes: Vec<String>,
}

/// A system variable that a page may have been written with another value of.
#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Origin,
    Precision,
}

/// Runs the examples of `page` in the evaluator's workspace. It fails only if it is malformed, or is interrupted.
pub(crate) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let start = evaluator.workspace.fork();
    let Settings { origin, precision, .. } = start.settings;
    evaluator.has_written = false;
    let (assumptions, settings_in_prose, reached_limit, notes) = Default::default();
    let mut checker = Checker { evaluator, name, options, start, assumptions, settings_in_prose, reached_limit, notes };
    let (mut best, blocks) = checker.choose_format(page)?;
    checker.try_settings_in_prose(&mut best, &blocks)?;
    checker.try_setting(&mut best, &blocks, Variable::Origin, origin as usize ^ 1)?;
    let guesses: BTreeSet<usize> = best.failures().filter_map(|(_, failure)| digits_shown(failure)).collect();
    for digits in guesses.into_iter().rev().filter(|&digits| digits != precision).take(MOST_PRECISIONS) {
        checker.try_setting(&mut best, &blocks, Variable::Precision, digits)?;
    }
    // An example that needs both settings passes only with the second that is tried.
    if checker.start.settings.precision != precision && checker.start.settings.origin == origin {
        checker.try_setting(&mut best, &blocks, Variable::Origin, origin as usize ^ 1)?;
    }
    if best.format == Format::HtmlText
        || matches!(best.format, Format::Copied | Format::Transcript) && is_squeezed(page)
    {
        checker.try_wider_blanks(&mut best, &blocks)?;
    }
    // What was adopted was for the page alone.
    let (adopted, settings) = (&checker.start.settings, &mut checker.evaluator.workspace.settings);
    settings.origin = if adopted.origin == origin { settings.origin } else { origin };
    settings.precision = if adopted.precision == precision { settings.precision } else { precision };
    Ok(Findings { notes: checker.notes, ..best })
}

/// Whether no line is indented or has two blanks together, as when a browser's text is copied without its style.
fn is_squeezed(page: &str) -> bool {
    let has_run = |line: &str| line.split(text::is_blank).any(str::is_empty);
    !text::lines(page).map(|line| line.trim_end_matches(text::is_blank)).any(|line| !line.is_empty() && has_run(line))
}

impl Checker<'_> {
    fn run(&mut self, format: Format, blocks: &[TextBlock], may_write: bool) -> Result<Findings> {
        let sandbox = Sandbox { evaluator: self.evaluator, options: Options { may_write, ..self.options } };
        let mut judge = Judge::new(Runner::new(sandbox, self.name, self.assumptions.clone()));
        let has_prose = reader::read(&mut judge, blocks)?;
        let Judge { runner: Runner { steps, settings_in_prose, reached_limit, .. }, findings: mut all, .. } = judge;
        self.settings_in_prose = settings_in_prose;
        self.reached_limit |= reached_limit;
        all.sort_by_key(|found| found.place);
        let mut findings = Findings { name: self.name.into(), format, notes: Vec::new(), all, has_prose, steps };
        findings.trace_causes();
        Ok(findings)
    }

    /// Not once a file has been written, nor where it would mean waiting for a limit again.
    fn may_repeat(&self) -> bool {
        !self.evaluator.has_written && !self.reached_limit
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

    fn choose_format(&mut self, page: &str) -> Result<(Findings, Vec<TextBlock>)> {
        let (first, marked_up) = (Format::of(self.name, page), Format::marked_up(page));
        let as_first = first.blocks(page, &[])?;
        let (mut best, mut blocks) = (self.run(first, &as_first, self.options.may_write)?, None);
        let mut settings_in_prose = std::mem::take(&mut self.settings_in_prose);
        let as_shown = (marked_up == Format::Html).then_some(Format::HtmlText);
        for format in [marked_up].into_iter().chain(as_shown).chain([Format::Transcript, Format::Copied]) {
            if format == best.format || !self.may_repeat() || !best.is_in_doubt(marked_up) {
                continue;
            }
            let other = format.blocks(page, &as_first)?;
            let (trial, left) = self.trial(format, &other, self.start.fork())?;
            let fixes_some = best.format != marked_up && trial.fixes(&best) > Some(usize::from(best.has_prompts()));
            // Failures alone do not tell against mark-up that has found some code.
            let may_replace = best.format != marked_up || best.all.is_empty() || trial.tally().passed > 0;
            if fixes_some || may_replace && trial.evidence() > best.evidence().max(0) {
                let is_whole = left.is_some();
                self.evaluator.workspace = left.unwrap_or_else(|| self.start.fork());
                best = if is_whole { trial } else { self.run(format, &other, self.options.may_write)? };
                (blocks, settings_in_prose) = (Some(other), std::mem::take(&mut self.settings_in_prose));
            }
        }
        self.settings_in_prose = settings_in_prose;
        if blocks.is_some() {
            let is_copied = best.format == Format::Transcript && !best.has_prompts();
            let format = if is_copied { Format::Copied } else { best.format };
            self.notes.push(format!("read as {format}, which explains it better than {first}"));
        }
        Ok((best, blocks.unwrap_or(as_first)))
    }

    /// A sentence may set a system variable, or only speak of doing so. It is taken to set it where that fixes a failure.
    fn try_settings_in_prose(&mut self, best: &mut Findings, blocks: &[TextBlock]) -> Result<()> {
        let mut tried = HashSet::new();
        for line in std::mem::take(&mut self.settings_in_prose) {
            let Some(name) =
                names::all(&line.text).find(|name| ["⎕IO", "⎕PP", "⎕ML", "⎕CT", "⎕DIV"].contains(&&name[..]))
            else {
                continue;
            };
            let is_kept = name == "⎕IO" && self.options.keeps_origin || name == "⎕PP" && self.options.keeps_precision;
            if is_kept || !tried.insert(name.clone()) || best.failures().next().is_none() || !self.may_repeat() {
                continue;
            }
            self.assumptions.set_in_prose.push(name);
            match self.trial(best.format, blocks, self.start.fork())? {
                (trial, Some(left)) if trial.fixes(best) > Some(0) => {
                    self.notes.push(format!("read with {}, as the text on line {} has it", line.text, line.place.line));
                    (*best, self.evaluator.workspace) = (trial, left);
                }
                _ => drop(self.assumptions.set_in_prose.pop()),
            }
        }
        Ok(())
    }

    /// Adopts a value for `⎕IO` or `⎕PP`, or else gives a hint to each failure that it would fix.
    fn try_setting(
        &mut self,
        best: &mut Findings,
        blocks: &[TextBlock],
        variable: Variable,
        value: usize,
    ) -> Result<()> {
        if best.failures().next().is_none() || !self.may_repeat() {
            return Ok(());
        }
        let mut start = self.start.fork();
        let (name, option, is_kept) = match variable {
            Variable::Origin => {
                start.settings.origin = value as i32;
                ("⎕IO", "--io", self.options.keeps_origin)
            }
            Variable::Precision => {
                start.settings.precision = value;
                ("⎕PP", "--pp", self.options.keeps_precision)
            }
        };
        let (trial, left) = self.trial(best.format, blocks, start.fork())?;
        let is_set = best.steps.iter().any(|step| names::assigns(&step.input, name));
        if let (Some(fixed @ 2..), Some(left), false) = (trial.fixes(best), left, is_kept || is_set) {
            let advice = format!("; {option} sets it");
            self.notes.push(format!(
                "read with {name}←{value}, which makes {fixed} more examples pass{}",
                with_program(&advice)
            ));
            (*best, self.evaluator.workspace, self.start) = (trial, left, start);
            return Ok(());
        }
        let advice = format!("; try {option} {value}");
        let (passes, hint) = (trial.passes(), format!("this would pass with {name}←{value}{}", with_program(&advice)));
        for found in best.all.iter_mut().filter(|found| passes.contains(&found.place) && !found.notes.contains(&hint)) {
            let Verdict::Failed(failure) = &mut found.verdict else { continue };
            failure.withheld = failure.withheld.or((!is_kept).then_some("it may be right for another setting"));
            found.notes.push(hint.clone());
        }
        Ok(())
    }

    /// Skips each failure whose result changes, in more than its blanks, where strings have more of them.
    fn try_wider_blanks(&mut self, best: &mut Findings, blocks: &[TextBlock]) -> Result<()> {
        let has_strings = best.steps.iter().any(|step| runner::squeezable_strings(&step.input).next().is_some());
        if best.failures().next().is_none() || !has_strings || !self.may_repeat() {
            return Ok(());
        }
        self.assumptions.widens_blanks = true;
        let (trial, _) = self.trial(best.format, blocks, self.start.fork())?;
        let wider: HashMap<Place, Outcome> =
            trial.steps.iter().filter_map(|step| Some((step.place, step.outcome?))).collect();
        let steps = &best.steps;
        let changes = |found: &Finding| -> Vec<(Outcome, Outcome)> {
            let both =
                steps[found.steps.clone()].iter().filter_map(|step| step.outcome.zip(wider.get(&step.place).copied()));
            if both.clone().any(|(own, other)| own != other) { both.collect() } else { Vec::new() }
        };
        // A pass that more blanks would have lost shows that its strings are whole.
        let proofs =
            best.all.iter().filter(|found| matches!(found.verdict, Verdict::Passed) && !changes(found).is_empty());
        let whole: HashSet<String> =
            proofs.flat_map(|found| runner::squeezable_strings(&found.input)).map(String::from).collect();
        for found in &mut best.all {
            let (Some(failure), changes) = (found.failure(), changes(found)) else { continue };
            let strings: Vec<&str> = runner::squeezable_strings(&found.input).collect();
            let is_whole = !strings.is_empty() && strings.iter().all(|&string| whole.contains(string));
            // So does a count of numbers that is the page's, where more blanks would give another.
            let shown: usize = failure.expected.iter().map(|row| row::count_numbers(row)).sum();
            let (own, other) =
                changes.iter().fold((0, 0), |sums, (own, other)| (sums.0 + own.numbers, sums.1 + other.numbers));
            let has_right_count = own == shown && other != own && !changes.iter().any(|(_, other)| other.has_error);
            if !changes.is_empty() && !is_whole && !has_right_count {
                found.verdict = Verdict::Skipped(Reason::Squeezed);
            }
        }
        best.trace_causes();
        Ok(())
    }
}

impl Findings {
    /// Whether the page may be in another format than it was read in.
    fn is_in_doubt(&self, marked_up: Format) -> bool {
        let mut skips = self.all.iter().filter_map(Finding::reason);
        match self.format {
            Format::Notebook | Format::Copied => false,
            Format::HtmlText => self.tally().passed == 0,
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
    pub(super) fn evidence(&self) -> isize {
        let weight = |failure: &Failure| if failure.error.is_none() && !failure.expected.is_empty() { 1 } else { -1 };
        self.tally().passed as isize + self.failures().map(|(_, failure)| weight(failure)).sum::<isize>()
    }

    fn passes(&self) -> HashSet<Place> {
        self.all.iter().filter(|found| matches!(found.verdict, Verdict::Passed)).map(|found| found.place).collect()
    }

    /// How many failures of `other` pass here, unless any of its passes is lost.
    fn fixes(&self, other: &Self) -> Option<usize> {
        let passes = self.passes();
        let fixed = other.failures().filter(|(found, _)| passes.contains(&found.place));
        other.passes().is_subset(&passes).then(|| fixed.count())
    }
}

/// The most digits in a fraction that the page shows and the example did not print. That is a guess at the page's `⎕PP`.
fn digits_shown(failure: &Failure) -> Option<usize> {
    /// Enough numbers to guess from, in a result of any size.
    const WORDS: usize = 1000;
    let words = |rows: &mut dyn Iterator<Item = &String>| -> HashSet<String> {
        rows.flat_map(|row| row.split([' ', '│', 'J'])).take(WORDS).map(String::from).collect()
    };
    let (shown, actual) = (words(&mut failure.expected.iter()), words(&mut failure.actual.iter().flatten()));
    let digits = |word: &String| {
        word.trim_start_matches(['¯', '0', '.']).chars().take_while(|&c| c != 'E').filter(char::is_ascii_digit).count()
    };
    let rounded = shown.difference(&actual).filter(|word| word.contains(['.', 'E']) && row::is_number(word));
    rounded.map(digits).max().filter(|digits| (2..=17).contains(digits))
}
