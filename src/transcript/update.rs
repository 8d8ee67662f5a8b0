//! `--update`: the page with its outputs brought up to date, and every other byte as it was.

use std::ops::Range;

use super::block::{Line, Output, Outputs};
use super::compare::abridged;
use super::example::Example;
use super::format::{Lines, notebook};
use super::report::{Failure, Findings, Pairing, Target};
use super::row::without_remark;
use super::{Options, check};
use crate::error::{Class, Result};
use crate::eval::{Evaluator, Workspace};
use crate::primitive::table;
use crate::text;

/// Some bytes of the page, and what replaces them.
type Edit = (Range<usize>, String);

/// An update can free the examples that depend on it for another, so many times over.
const MOST_ROUNDS: usize = 16;

/// Why what `example` printed should not stand in place of `lines`.
pub(super) fn objection(example: &Example, lines: &[Line]) -> Option<&'static str> {
    let Some(error) = example.error() else {
        let is_missing = example.rows() == 0 || lines.is_empty() && example.printed[0].is_listing;
        let lack = is_missing.then_some("aplomb gives it no result, where another APL may");
        return lack.or(abridged(example, lines).map(|_| "it leaves a part out on purpose"));
    };
    // Every APL has the same scalar functions, and nearly the same rules for shapes.
    let glyph = error.origin().and_then(|(code, at)| table::find(code.get(at as usize..)?.chars().next()?));
    let is_scalar = glyph.is_some_and(|(_, row)| row.scalar_dyad().is_some());
    let is_sure = match error.class() {
        Class::Length | Class::Rank | Class::Index => is_scalar || lines.is_empty(),
        Class::Domain => is_scalar,
        class => matches!(class, Class::Signalled(_)),
    };
    (!is_sure || example.assigns()).then_some("the error may not be the one that the page means")
}

/// A page with its outputs brought up to date, and what checking it finds.
pub(crate) struct Update {
    pub page: String,
    pub findings: Findings,
}

impl Findings {
    /// The page with the actual output of each failed example that it marks. It is checked again from `start` until
    /// nothing more would change. `None` where nothing would, or where it then reads otherwise than before.
    pub fn updated(
        &mut self,
        page: &str,
        evaluator: &mut Evaluator,
        start: &Workspace,
        options: Options,
    ) -> Result<Option<Update>> {
        let (mut now, mut written, mut latest) = (page.to_owned(), Vec::new(), None::<Self>);
        for _ in 0..MOST_ROUNDS {
            let (edits, steps) = latest.as_mut().unwrap_or(self).edits(&now);
            if steps.is_empty() {
                let Some(mut findings) = latest else { return Ok(None) };
                for found in findings.all.iter_mut().filter(|found| written.binary_search(&found.steps.start).is_ok()) {
                    found.notes.push("its output was updated".into());
                }
                return Ok(Some(Update { page: now, findings }));
            }
            (now, evaluator.workspace) = (spliced(&now, edits), start.fork());
            written.extend(steps);
            written.sort_unstable();
            let again = match check(evaluator, &self.name, &now, Options { may_write: false, ..options }) {
                Err(error) if error.class() == Class::Format => break,
                again => latest.insert(again?),
            };
            let is_alike = again.steps.iter().map(|step| &step.input).eq(self.steps.iter().map(|step| &step.input))
                && again.outside(&now, &written) == self.outside(page, &written);
            if !is_alike || again.failures().any(|(found, _)| written.binary_search(&found.steps.start).is_ok()) {
                break;
            }
        }
        self.notes.push("nothing was updated, since the page would then read otherwise".into());
        Ok(None)
    }

    /// What may be rewritten now, and for which steps. Each other failure, and each other prompt with no output below
    /// it, gets a note that says why it is left.
    fn edits(&mut self, page: &str) -> (Vec<Edit>, Vec<usize>) {
        let (lines, mut edits, mut steps) = (PageLines::new(page), Vec::new(), Vec::new());
        for found in &mut self.all {
            let Some(failure) = found.failure().or(found.fill.as_ref()) else { continue };
            let written = |target: &Option<Target>| lines.edits(target.as_ref()?, failure);
            let outcome = match (&self.steps[found.steps.start].pairing, failure.withheld) {
                (&Pairing::Guessed(why), _) | (_, Some(why)) => Err(why),
                (Pairing::Marked(target), _) => {
                    written(target).ok_or("its output cannot be written there as plain text")
                }
            };
            match outcome {
                Ok(more) => {
                    edits.extend(more);
                    steps.push(found.steps.start);
                }
                Err(why) => found.notes.push(format!("not updated, since {why}")),
            }
        }
        (edits, steps)
    }

    /// The page without the outputs of `steps`.
    fn outside(&self, page: &str, steps: &[usize]) -> Option<String> {
        let lines = PageLines::new(page);
        let cut = |&step: &usize| match &self.steps[step].pairing {
            Pairing::Marked(Some(target)) => Some((lines.bytes(target)?, String::new())),
            _ => None,
        };
        Some(spliced(page, steps.iter().map(cut).collect::<Option<_>>()?))
    }
}

fn spliced(page: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(bytes, _)| bytes.start);
    let (mut whole, mut done) = (String::new(), 0);
    for (bytes, new) in &edits {
        whole.extend([&page[done..bytes.start.max(done)], new]);
        done = bytes.end.max(done);
    }
    whole + &page[done..]
}

struct PageLines<'a> {
    page: &'a str,
    /// The bytes of each line, without its ending.
    lines: Vec<Range<usize>>,
    newline: &'a str,
}

impl<'a> PageLines<'a> {
    fn new(page: &'a str) -> Self {
        let newline = text::lines_with_endings(page).map(|(_, ending)| ending).find(|ending| !ending.is_empty());
        Self { page, lines: Lines::new(page).0, newline: newline.unwrap_or("\n") }
    }

    /// Each line is taken with the ending before it, since the last may have none after it.
    fn bytes(&self, target: &Target) -> Option<Range<usize>> {
        let end_before = |number: usize| Some(self.lines.get(number.checked_sub(2)?)?.end);
        match target {
            Target::Cell(outputs) => Some(outputs.bytes.clone()),
            Target::Lines { numbers, .. } => Some(end_before(numbers.start)?..end_before(numbers.end)?),
        }
    }

    fn edits(&self, target: &Target, failure: &Failure) -> Option<Vec<Edit>> {
        let rows =
            Some(failure.actual.concat()).filter(|rows| !rows.iter().any(|row| row.contains(text::is_control)))?;
        let (numbers, like, margin) = match target {
            Target::Cell(outputs) => return Some(self.cell_edits(outputs, &failure.actual)),
            Target::Lines { numbers, like, margin } => (numbers, like, *margin),
        };
        let line = |number: usize| Some(&self.page[self.lines.get(number.checked_sub(1)?)?.clone()]);
        let is_fence = |text: &str| text.contains("```") || text.contains("~~~");
        let mark_up = line(like.place.line)?
            .strip_suffix(&like.raw)
            .or(line(like.place.line)?.ends_with(like.raw.trim_start()).then_some(""))?;
        if is_fence(mark_up) || numbers.clone().filter_map(line).chain(rows.iter().map(String::as_str)).any(is_fence) {
            return None;
        }
        let spelled = |(index, row): (usize, &String)| {
            // A remark stays after the row that it was after.
            let old = line(numbers.start + index).filter(|_| index < numbers.len()).unwrap_or_default();
            let remark =
                without_remark(old).filter(|_| without_remark(row).is_none()).map_or("", |kept| &old[kept.len()..]);
            let whole = format!("{}{mark_up}{}{row}{remark}", self.newline, " ".repeat(margin));
            if row.is_empty() { format!("{}{}", self.newline, mark_up.trim_end()) } else { whole }
        };
        Some(vec![(self.bytes(target)?, rows.iter().enumerate().map(spelled).collect())])
    }

    /// Only the text of an output changes, where there is one for each statement that printed, or one for all.
    fn cell_edits(&self, outputs: &Outputs, actual: &[Vec<String>]) -> Vec<Edit> {
        let together = [actual.concat()];
        let actual = if outputs.each.len() == 1 && !actual.is_empty() { &together } else { actual };
        if outputs.each.len() != actual.len() || outputs.each.iter().any(|output| output.forms.is_empty()) {
            return vec![(outputs.bytes.clone(), notebook::outputs_showing(&together[0]))];
        }
        let is_stale = |(old, rows): &(&Output, &Vec<String>)| !old.lines.iter().map(|line| &line.text).eq(*rows);
        let mut edits = Vec::new();
        for (output, rows) in outputs.each.iter().zip(actual).filter(is_stale) {
            for (bytes, is_html) in &output.forms {
                edits.push((bytes.clone(), notebook::respelled(self.page, bytes.clone(), *is_html, rows)));
            }
        }
        edits
    }
}
