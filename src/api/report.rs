//! The verdicts on a page, as a Rust program sees them.

use std::fmt;

use crate::error::Error;
use crate::transcript::{self, Findings, Look, Reading, Tally};

/// What checking a page found. It displays as the report of `aplomb check`.
#[derive(Clone, Debug)]
pub struct Report {
    tally: Tally,
    /// `None` if the page could not be read.
    reading: Option<Reading>,
    details: String,
    examples: Vec<Example>,
    notes: Vec<String>,
}

/// One example of a page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Example {
    /// Its line in the page, from 1.
    pub line: usize,
    /// The nearest heading above it.
    pub heading: Option<String>,
    /// In a notebook, its cell, from 1.
    pub cell: Option<usize>,
    /// Its code.
    pub input: String,
    /// Whether the page is right about it.
    pub verdict: Verdict,
    /// All else that a report says of it, such as a setting that it would pass with.
    pub notes: Vec<String>,
    /// If it fails because an earlier example did, the index of that in [`Report::examples`].
    pub follows: Option<usize>,
}

/// Whether a page is right about an example. The texts are as the page has them, and may hold any character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It printed what the page shows.
    Passed,
    /// It did not.
    Failed {
        /// The lines that the page shows.
        expected: Vec<String>,
        /// The lines that it printed.
        actual: Vec<String>,
    },
    /// It cannot be told, for this reason.
    Skipped(String),
}

impl Report {
    pub(super) fn new(outcome: Result<(Findings, Reading), Error>) -> Self {
        match outcome {
            Ok((findings, reading)) => Self {
                reading: Some(reading),
                tally: findings.tally(),
                details: findings.report(Look::default()),
                examples: findings.all.iter().map(|found| Example::new(&findings, found)).collect(),
                notes: findings.notes,
            },
            Err(error) => Self {
                reading: None,
                tally: Tally { failed: 1, ..Tally::default() },
                details: error.report(),
                examples: Vec::new(),
                notes: vec![error.to_string()],
            },
        }
    }

    /// Each example, in the order of their lines.
    pub fn examples(&self) -> &[Example] {
        &self.examples
    }

    /// What is said of the page as a whole, such as that it needs `⎕IO←0`, or why it could not be read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether the examples ran in the interpreter's workspace, and not in a clear one.
    pub fn used_workspace(&self) -> bool {
        self.reading == Some(Reading::InWorkspace)
    }

    /// Whether this is about the HTML of a paste, whose lines are not those of its text.
    pub fn used_html(&self) -> bool {
        self.reading == Some(Reading::Html)
    }

    /// The last line of the report, such as `8 passed, 1 failed`.
    pub fn summary(&self) -> String {
        self.tally.to_string()
    }

    /// How many examples printed what the page shows.
    pub fn passed(&self) -> usize {
        self.tally.passed
    }

    /// How many did not.
    pub fn failed(&self) -> usize {
        self.tally.failed
    }

    /// How many lines might be code, and were not run.
    pub fn skipped(&self) -> usize {
        self.tally.skipped
    }

    /// Whether some example passed and none failed.
    pub fn is_success(&self) -> bool {
        self.tally.is_success()
    }
}

impl Example {
    fn new(findings: &Findings, found: &transcript::Finding) -> Self {
        let verdict = match &found.verdict {
            transcript::Verdict::Passed => Verdict::Passed,
            transcript::Verdict::Failed(failure) => {
                Verdict::Failed { expected: failure.expected.clone(), actual: failure.actual.concat() }
            }
            transcript::Verdict::Skipped(reason) => Verdict::Skipped(reason.to_string()),
        };
        let section = findings.section(found);
        Self {
            line: found.place.line,
            heading: section.heading.as_deref().map(String::from),
            cell: section.cell,
            input: found.input.clone(),
            verdict,
            notes: found.notes.clone(),
            follows: findings.cause(found),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.details, self.tally)
    }
}
