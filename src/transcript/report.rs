//! What checking a page found: as a report, as a count, and as the page with its output brought up to date.

use std::fmt::{self, Write};
use std::io;
use std::ops::Range;

use super::compare::Printed;
use crate::error::{Class, Error};
use crate::text;

pub(crate) struct Findings {
    pub(super) name: String,
    pub(super) all: Vec<Finding>,
}

pub(super) struct Finding {
    pub line: usize,
    pub input: String,
    pub verdict: Verdict,
    pub notes: Vec<String>,
    /// It did not run to its end, and might have changed the workspace if it had.
    pub spoils_the_rest: bool,
}

pub(super) enum Verdict {
    Passed,
    /// It printed only a blank line, in a fence that may hold only code.
    Blank,
    Failed(Failure),
    Skipped(String),
}

pub(super) struct Failure {
    pub expected: Vec<String>,
    /// With the first line of any error.
    actual: Vec<String>,
    pub error: Option<Error>,
    /// In a prompted transcript: the lines of the page, from 0, that hold the output, and their margin.
    place: Option<(Range<usize>, usize)>,
}

impl Failure {
    pub fn new(expected: Vec<String>, printed: Printed, place: Option<(Range<usize>, usize)>, is_boxed: bool) -> Self {
        let Printed { forms: [boxed, plain, ascii], error, .. } = printed;
        // Boxes are drawn as the page draws them.
        let mut actual = match expected.first().and_then(|row| row.chars().next()) {
            Some('+') => ascii,
            Some(' ') => plain,
            Some('┌') => boxed,
            _ => {
                if is_boxed {
                    boxed
                } else {
                    plain
                }
            }
        };
        actual.extend(error.as_ref().map(Error::to_string));
        Self { expected, actual, error, place }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl Tally {
    /// No example at all is no success.
    pub fn is_success(self) -> bool {
        self.failed == 0 && self.passed > 0
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            passed: self.passed + other.passed,
            failed: self.failed + other.failed,
            skipped: self.skipped + other.skipped,
        };
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} passed, {} failed", self.passed, self.failed)?;
        if self.skipped > 0 { write!(out, ", {} skipped", self.skipped) } else { Ok(()) }
    }
}

/// How a report is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    pub lists_passes: bool,
    pub has_colour: bool,
}

/// The most rows of output that a failure shows, and the widest.
const MOST_ROWS: usize = 20;
const WIDEST: usize = 100;

impl Findings {
    pub fn tally(&self) -> Tally {
        let count =
            |is_counted: fn(&Verdict) -> bool| self.all.iter().filter(|found| is_counted(&found.verdict)).count();
        Tally {
            passed: count(|verdict| matches!(verdict, Verdict::Passed | Verdict::Blank)),
            failed: count(|verdict| matches!(verdict, Verdict::Failed(_))),
            skipped: count(|verdict| matches!(verdict, Verdict::Skipped(_))),
        }
    }

    /// Whether something failed, and running the page again would not wait for a time limit again.
    pub(super) fn are_worth_another_run(&self) -> bool {
        let is_slow = |error: &Error| matches!(error.class(), Class::Timeout | Class::WsFull | Class::Limit);
        let was_slow = |found: &Finding| match &found.verdict {
            Verdict::Failed(failure) => failure.error.as_ref().is_some_and(is_slow),
            _ => false,
        };
        self.tally().failed > 0 && !self.all.iter().any(was_slow)
    }

    /// Everything but the summary line.
    pub fn report(&self, look: Look) -> String {
        let (mut out, name) = (String::new(), text::visible(&self.name));
        for Finding { line, input, verdict, notes, .. } in &self.all {
            let input = quoted(input.lines().next().unwrap_or_default());
            let mut say = |colour: text::Colour, label: &str, rest: &str| {
                _ = writeln!(out, "{name}:{line}: {} {rest}", text::painted(label, colour, look.has_colour));
            };
            match verdict {
                Verdict::Passed | Verdict::Blank if look.lists_passes => say(text::Colour::Green, "ok:", &input),
                Verdict::Passed | Verdict::Blank => {}
                Verdict::Failed(_) => say(text::Colour::Red, "FAILED:", &input),
                Verdict::Skipped(reason) => {
                    say(text::Colour::Yellow, "skipped:", &format!("{input}  ({})", text::visible(reason)))
                }
            }
            if let Verdict::Failed(failure) = verdict {
                out.push_str(&side_by_side(failure, look));
            }
            for note in notes {
                _ = writeln!(
                    out,
                    "{name}:{line}: {} {}",
                    text::painted("note:", text::Colour::Cyan, look.has_colour),
                    text::visible(note)
                );
            }
        }
        if self.tally().passed + self.tally().failed == 0 {
            _ = writeln!(out, "{name}: no examples with output were found");
        }
        out
    }

    /// Has `write` store `page` with the actual output of each failed example that has a prompt, which then counts
    /// as passed. Nothing is written that comes from a limit, from a fault in the page such as a name with no
    /// value, or after an example that left the workspace other than the page means it to be.
    pub fn update(&mut self, page: &str, write: impl FnOnce(&str) -> io::Result<()>) -> io::Result<()> {
        let lines: Vec<(&str, &str)> = text::lines_with_endings(page).collect();
        let newline = lines.iter().map(|(_, ending)| *ending).find(|ending| !ending.is_empty()).unwrap_or("\n");
        let (mut updated, mut done, mut mended) = (String::new(), 0, Vec::new());
        let is_own_result = |error: &Error| {
            !matches!(
                error.class(),
                Class::Value
                    | Class::Nonce
                    | Class::Timeout
                    | Class::WsFull
                    | Class::Limit
                    | Class::FileAccess
                    | Class::FileName
            )
        };
        let trusted = self.all.iter().position(|found| found.spoils_the_rest).map_or(self.all.len(), |first| first + 1);
        let (trusted, spoiled) = self.all.split_at_mut(trusted);
        for found in spoiled.iter_mut().filter(|found| matches!(found.verdict, Verdict::Failed(_))) {
            found
                .notes
                .push(format!("not updated, since line {} did not run to its end", trusted[trusted.len() - 1].line));
        }
        for (index, finding) in trusted.iter().enumerate() {
            let Verdict::Failed(Failure { actual, error, place: Some((range, margin)), .. }) = &finding.verdict else {
                continue;
            };
            if error.as_ref().is_none_or(is_own_result) && !actual.iter().any(|row| row.contains(text::is_control)) {
                updated.extend(
                    lines[done..range.start]
                        .iter()
                        .flat_map(|&(line, ending)| [line, if ending.is_empty() { newline } else { ending }]),
                );
                for row in actual {
                    updated.extend([&" ".repeat(if row.is_empty() { 0 } else { *margin }), row, newline]);
                }
                done = range.end;
                mended.push(index);
            }
        }
        if mended.is_empty() {
            return Ok(());
        }
        updated.extend(lines[done..].iter().flat_map(|&(line, ending)| [line, ending]));
        let lacks_last_newline = done == lines.len() && !page.ends_with(['\n', '\r']);
        write(updated.strip_suffix(newline).filter(|_| lacks_last_newline).unwrap_or(&updated))?;
        for index in mended {
            (self.all[index].verdict, self.all[index].notes) = (Verdict::Passed, vec!["its output was updated".into()]);
        }
        Ok(())
    }
}

fn quoted(row: &str) -> String {
    text::visible(&text::abridge(row, WIDEST)).into_owned()
}

fn side_by_side(Failure { expected, actual, error, .. }: &Failure, look: Look) -> String {
    let len = expected.len().max(actual.len());
    // Long output is shown from just before its first difference.
    let alike = expected.iter().zip(actual).take_while(|(a, b)| a.split_whitespace().eq(b.split_whitespace())).count();
    let first = alike.saturating_sub(2).min(len.saturating_sub(MOST_ROWS));
    let cell = |rows: &[String], index: usize| match rows.get(index) {
        Some(row) => quoted(row),
        None => if index == 0 { "(nothing)" } else { "" }.into(),
    };
    let rows: Vec<_> =
        (first..len.min(first + MOST_ROWS)).map(|index| (cell(expected, index), cell(actual, index))).collect();
    let width = rows.iter().map(|(left, _)| text::width(left)).fold("expected".len(), usize::max);
    let mut out = format!("    {:width$}   actual\n", "expected");
    for (left, right) in rows {
        let (gap, differs) =
            (" ".repeat(width - text::width(&left)), !left.split_whitespace().eq(right.split_whitespace()));
        let right = text::painted(&right, text::Colour::Red, look.has_colour && differs);
        _ = writeln!(out, "{}", format!("    {left}{gap}   {right}").trim_end());
    }
    if len > MOST_ROWS {
        _ = writeln!(out, "    … rows {} to {} of {len}", first + 1, first + MOST_ROWS);
    }
    if alike == len && len > 0 {
        out.push_str("    the items agree, but their spacing does not\n");
    }
    if error.as_ref().is_some_and(|error| error.class() == Class::Value && error.cause().contains("is not defined")) {
        out.push_str("    the page never defines this name before it is used here\n");
    }
    out
}
