//! What checking a page found.

use std::fmt;
use std::ops::Range;

use super::Format;
use super::block::{Line, Outputs};
use super::example::Example;
use crate::error::Class;

pub(crate) struct Findings {
    pub(super) name: String,
    pub format: Format,
    /// On the page as a whole.
    pub(crate) notes: Vec<String>,
    /// In the order of their lines.
    pub(crate) all: Vec<Finding>,
    /// Every input in the order that it was read, also those that print nothing.
    pub(super) steps: Vec<Step>,
}

pub(super) struct Step {
    pub input: String,
    pub pairing: Pairing,
}

/// How an input was paired with its output.
pub(super) enum Pairing {
    /// By a prompt or a notebook's cell. It has no place where mark-up is mixed with the output.
    Marked(Option<Place>),
    /// With what makes it a guess.
    Guessed(&'static str),
}

pub(crate) struct Finding {
    pub line: usize,
    pub step: usize,
    pub input: String,
    pub verdict: Verdict,
    pub notes: Vec<String>,
    /// For an example that shows no output, what `--update` would put below it.
    pub fill: Option<Failure>,
}

impl Finding {
    pub fn reason(&self) -> Option<&Reason> {
        if let Verdict::Skipped(reason) = &self.verdict { Some(reason) } else { None }
    }

    pub fn failure(&self) -> Option<&Failure> {
        if let Verdict::Failed(failure) = &self.verdict { Some(failure) } else { None }
    }
}

pub(crate) enum Verdict {
    Passed,
    /// The page is wrong, as far as can be told.
    Failed(Failure),
    Skipped(Reason),
}

/// Why it cannot be told whether the page is right.
#[derive(Clone)]
pub(crate) enum Reason {
    LeftOut(String),
    /// With what it used.
    Chance(&'static str),
    /// It is right for the random value that the page shows, which no reader will get.
    AgreesWithRoll,
    Outside(String),
    DependsOn(usize),
    NoOutput,
    TakenAsShown,
    /// With a name that no example has defined, and that the text speaks of or that is called as a function.
    Exercise(String),
    Abridged,
    Asked,
    NotAnExample(&'static str),
}

impl Reason {
    /// The same for all that are counted together.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::LeftOut(_) => "uses a feature that is left out",
            Self::Chance(_) | Self::AgreesWithRoll => "rests on chance or the clock",
            Self::Outside(_) => "uses a file or input",
            Self::DependsOn(_) => "depends on another that was skipped",
            Self::NoOutput => "shows no output",
            Self::TakenAsShown => "is a name that is taken as shown",
            Self::Exercise(_) => "needs a name that is left to the reader",
            Self::Abridged => "shows only a part of its output",
            Self::Asked => "is marked to be skipped",
            Self::NotAnExample(_) => "may not be an example",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::LeftOut(cause) | Self::Outside(cause) => out.write_str(cause),
            Self::Chance(source) => write!(out, "its result rests on {source}"),
            Self::AgreesWithRoll => {
                out.write_str("it agrees with the random value shown, which another run would not give")
            }
            Self::DependsOn(line) => write!(out, "it depends on line {line}, which could not be checked"),
            Self::TakenAsShown => out.write_str("the page never assigns this name, so it is taken as shown"),
            Self::NotAnExample(why) => out.write_str(why),
            Self::Exercise(name) => write!(out, "the page leaves {name} to its reader to define"),
            Self::NoOutput | Self::Abridged | Self::Asked => write!(out, "it {}", self.kind()),
        }
    }
}

/// Where an example's output stands in the file.
pub(super) enum Place {
    /// The numbers of the lines. New ones get the mark-up that comes before `like`, and then the margin.
    Lines {
        numbers: Range<usize>,
        like: Line,
        margin: usize,
    },
    Cell(Outputs),
}

impl Place {
    pub fn lines(like: &Line, old: &[Line], margin: usize) -> Self {
        let first = like.number + 1;
        let end = old.iter().rfind(|line| !line.is_blank()).map_or(first, |last| last.number + 1);
        Self::Lines { numbers: first..end, like: like.clone(), margin }
    }
}

pub(crate) struct Failure {
    pub expected: Vec<String>,
    /// For each statement that printed anything, with the first line of any error.
    pub actual: Vec<Vec<String>>,
    pub error: Option<Class>,
    pub lacks_name: bool,
    /// Why `--update` may not write what was printed, even where the page marks the place.
    pub withheld: Option<&'static str>,
    /// The line of the failure that this one follows from.
    pub follows: Option<usize>,
}

impl Failure {
    pub(super) fn new(example: &Example, lines: &[Line], margin: usize) -> Self {
        let mut expected: Vec<String> =
            lines.iter().map(|line| line.text[margin.min(line.indent())..].into()).collect();
        while expected.pop_if(|row| row.is_empty()).is_some() {}
        let first = expected.first().map_or("", String::as_str);
        let actual =
            example.printed.iter().map(|printed| printed.like(first)).filter(|rows| !rows.is_empty()).collect();
        let (error, lacks_name) = (example.error().map(|error| error.class()), example.undefined().is_some());
        Self { expected, actual, error, lacks_name, withheld: super::update::objection(example, lines), follows: None }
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

    pub fn of<'a>(pages: impl IntoIterator<Item = &'a Findings>) -> Self {
        let mut tally = Self::default();
        for finding in pages.into_iter().flat_map(|page| &page.all) {
            *match finding.verdict {
                Verdict::Passed => &mut tally.passed,
                Verdict::Failed(_) => &mut tally.failed,
                Verdict::Skipped(_) => &mut tally.skipped,
            } += 1;
        }
        tally
    }

    /// With every skip as a failure.
    pub fn strictly(self) -> Self {
        Self { failed: self.failed + self.skipped, skipped: 0, ..self }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} passed, {} failed", self.passed, self.failed)?;
        if self.skipped > 0 { write!(out, ", {} skipped", self.skipped) } else { Ok(()) }
    }
}

impl Findings {
    pub fn tally(&self) -> Tally {
        Tally::of([self])
    }

    pub(super) fn failures(&self) -> impl Iterator<Item = (&Finding, &Failure)> {
        self.all.iter().filter_map(|found| Some((found, found.failure()?)))
    }
}
