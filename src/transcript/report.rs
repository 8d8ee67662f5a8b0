//! What checking a page found.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use super::Format;
use super::block::{Line, Outputs, Place};
use super::example::Example;
use crate::error::Class;
use crate::primitive::Variation;

pub(crate) struct Findings {
    pub(super) name: String,
    pub format: Format,
    /// On the page as a whole.
    pub(crate) notes: Vec<String>,
    /// In the order of their places.
    pub(crate) all: Vec<Finding>,
    /// Whether anything stands between its examples but blank lines and comments.
    pub(super) has_prose: bool,
    /// Every input in the order that it was read, also those that print nothing.
    pub(super) steps: Vec<Step>,
}

pub(super) struct Step {
    pub place: Place,
    pub section: Section,
    pub input: String,
    pub pairing: Pairing,
    /// `None` if it was not run.
    pub outcome: Option<Outcome>,
}

/// The part of a page that an example is in.
#[derive(Clone, Default)]
pub(crate) struct Section {
    /// The nearest one above it.
    pub heading: Option<Rc<str>>,
    /// In a notebook, counted from 1.
    pub cell: Option<usize>,
}

/// Enough of what an input printed to tell whether another run printed the same, apart from blanks.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Outcome {
    pub hash: u64,
    /// How many numbers it has.
    pub numbers: usize,
    pub has_error: bool,
}

/// How an input was paired with its output.
pub(super) enum Pairing {
    /// By a prompt or a notebook's cell. It has no target where mark-up is mixed with the output.
    Marked(Option<Target>),
    /// With what makes it a guess.
    Guessed(&'static str),
}

pub(crate) struct Finding {
    pub place: Place,
    pub steps: Range<usize>,
    pub input: String,
    pub verdict: Verdict,
    pub notes: Vec<String>,
    /// For an example that shows no output, what `--update` would put below it.
    pub fill: Option<Failure>,
}

impl Finding {
    pub(super) fn new(place: Place, steps: Range<usize>, input: &str, verdict: Verdict) -> Self {
        Self { place, steps, input: input.into(), verdict, notes: Vec::new(), fill: None }
    }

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
    Varies(Variation),
    /// It is right for the random value that the page shows, which no reader will get.
    AgreesWithRoll,
    Outside(String),
    /// With the line of an example that was skipped.
    DependsOn(usize),
    /// With the class of any error that it gives.
    NoOutput(Option<String>),
    TakenAsShown,
    /// With a name that no example has defined.
    Undefined(String),
    /// With the APL that it is for.
    Dialect(String),
    Squeezed,
    Abridged,
    Asked,
    TooSlow,
    NotAnExample(&'static str),
}

impl Reason {
    /// The same for all that are counted together.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::LeftOut(_) => "uses a feature that is left out",
            Self::Varies(Variation::Own(_)) => "shows what each APL has in its own way",
            Self::Varies(_) | Self::AgreesWithRoll => "uses random numbers or the clock",
            Self::Outside(_) => "uses a file or input",
            Self::DependsOn(_) => "depends on another that was skipped",
            Self::NoOutput(_) => "shows no output",
            Self::TakenAsShown => "is a name that is taken as shown",
            Self::Undefined(_) => "needs a name that the page does not define",
            Self::Dialect(_) => "is for another APL",
            Self::Squeezed => "depends on blanks that copying may have removed",
            Self::Abridged => "shows only a part of its output",
            Self::Asked => "is marked to be skipped",
            Self::TooSlow => "could not be compared within the time limit",
            Self::NotAnExample(_) => "may not be an example",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::LeftOut(cause) | Self::Outside(cause) => out.write_str(cause),
            Self::Varies(Variation::Own(name)) => {
                write!(out, "it uses {name}, whose value differs from one APL to another")
            }
            Self::Varies(Variation::Seeded) => {
                out.write_str("it uses ?, and each APL gives its own numbers for a seed")
            }
            Self::Varies(Variation::Random) => out.write_str("it uses random numbers"),
            Self::Varies(Variation::Clock(name)) => write!(out, "it uses {name}, which changes from run to run"),
            Self::AgreesWithRoll => {
                out.write_str("it agrees with the random value shown, which another run would not give")
            }
            Self::DependsOn(line) => write!(out, "it depends on line {line}, which could not be checked"),
            Self::NoOutput(Some(class)) => write!(out, "it shows no output; aplomb gives {class}"),
            Self::TakenAsShown => out.write_str("the page never assigns this name, so it is taken as shown"),
            Self::NotAnExample(why) => out.write_str(why),
            Self::Undefined(name) => write!(out, "it needs {name}, which the page has not defined"),
            Self::Dialect(name) => write!(out, "the page says that it is for {name}"),
            Self::NoOutput(None) => out.write_str("it shows no output, or none that is like its result"),
            Self::Squeezed | Self::Abridged | Self::Asked | Self::TooSlow => {
                write!(out, "it {}", self.kind())
            }
        }
    }
}

/// Where an example's output stands in the file.
pub(super) enum Target {
    /// The numbers of the lines. New ones get the mark-up that comes before `like`, and then the margin.
    Lines {
        numbers: Range<usize>,
        like: Line,
        margin: usize,
    },
    Cell(Outputs),
}

impl Target {
    pub fn lines(like: &Line, old: &[Line], margin: usize) -> Self {
        let first = like.place.line + 1;
        let end = old.iter().rfind(|line| !line.is_blank()).map_or(first, |last| last.place.line + 1);
        Self::Lines { numbers: first..end, like: like.clone(), margin }
    }
}

pub(crate) struct Failure {
    pub expected: Vec<String>,
    /// For each statement that printed anything, with the first line of any error.
    pub actual: Vec<Vec<String>>,
    pub error: Option<Class>,
    /// Whether the page is wrong whichever APL it is for.
    pub is_in_every_apl: bool,
    /// Why `--update` may not write what was printed, even where the page marks the place.
    pub withheld: Option<&'static str>,
    /// A place in the failure that this one follows from.
    pub follows: Option<Place>,
}

impl Failure {
    pub(super) fn new(example: &Example, lines: &[Line], margin: usize) -> Self {
        let mut expected: Vec<String> =
            lines.iter().map(|line| line.text[margin.min(line.indent())..].into()).collect();
        while expected.pop_if(|row| row.is_empty()).is_some() {}
        let first = expected.iter().find(|row| !row.is_empty()).map_or("", String::as_str);
        let actual =
            example.printed.iter().map(|printed| printed.like(first)).filter(|rows| !rows.is_empty()).collect();
        let (error, withheld) = (example.error().map(|error| error.class()), super::update::objection(example, lines));
        Self { expected, actual, error, is_in_every_apl: false, withheld, follows: None }
    }

    /// How many rows have the same items on both sides before the first that does not.
    pub fn rows_alike(&self) -> usize {
        let pairs = self.expected.iter().zip(self.actual.iter().flatten());
        pairs.take_while(|(shown, own)| shown.split_whitespace().eq(own.split_whitespace())).count()
    }

    pub fn differs_only_in_spacing(&self) -> bool {
        let rows = self.expected.len();
        rows > 0 && rows == self.actual.iter().flatten().count() && self.rows_alike() == rows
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

    pub fn section(&self, found: &Finding) -> &Section {
        &self.steps[found.steps.start].section
    }

    /// The index of the failure that `found` follows from.
    pub fn cause(&self, found: &Finding) -> Option<usize> {
        self.index_at(found.failure()?.follows?)
    }

    /// The index of the example that has a statement in `place`.
    fn index_at(&self, place: Place) -> Option<usize> {
        self.all.partition_point(|found| found.place <= place).checked_sub(1)
    }

    /// Makes each failure that follows from another name the first of them. If that was skipped, so is this.
    pub(super) fn trace_causes(&mut self) {
        for index in 0..self.all.len() {
            let Some(cause) = self.cause(&self.all[index]) else { continue };
            let Finding { place, verdict, .. } = &self.all[cause];
            let follows = match verdict {
                Verdict::Failed(failure) if cause < index => failure.follows.or(Some(*place)),
                Verdict::Skipped(_) => {
                    self.all[index].verdict = Verdict::Skipped(Reason::DependsOn(place.line));
                    continue;
                }
                _ => None,
            };
            if let Verdict::Failed(failure) = &mut self.all[index].verdict {
                failure.follows = follows;
            }
        }
    }
}
