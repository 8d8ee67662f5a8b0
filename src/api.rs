//! The library's public face.

use std::fmt;
use std::io::{self, Write};

use crate::array::{self, Value, describe_shape};
use crate::display::{self, Screen, Style};
use crate::error::{Error, fail};
use crate::eval::console::{Console, output_failure};
use crate::eval::{Evaluator, command};
use crate::kernel::compare::matches;
use crate::primitive::Settings;
use crate::syntax::continuation::Splitter;
use crate::transcript::{self, Look, Tally};

/// A workspace, and the means to run APL in it.
///
/// It and its arrays stay on the thread that made them. Code that it runs may use files through `⎕NGET` and
/// `⎕NPUT`, except under [`Interpreter::check`], and finds its input empty.
pub struct Interpreter(Evaluator);

struct Sink<W>(W);

impl<W: Write> Console for Sink<W> {
    fn write(&mut self, text: &str) -> io::Result<()> {
        self.0.write_all(text.as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Interpreter {
    /// A clear workspace that prints to `output`.
    pub fn new(output: impl Write + 'static) -> Self {
        Self(Evaluator::new(Box::new(Sink(output))))
    }

    /// Runs a script, printing every value that is not assigned. It stops at the first error, and the workspace
    /// keeps what was done until then.
    pub fn run(&mut self, script: &str) -> Result<(), Error> {
        self.script(script, false).map(drop)
    }

    /// As [`Interpreter::run`], but the value of the last statement is returned instead of printed.
    pub fn eval(&mut self, script: &str) -> Result<Array, Error> {
        let Some(value) = self.script(script.trim_end(), true)? else {
            fail!(Value, "the last statement has no value")
        };
        Ok(Array(value))
    }

    fn script(&mut self, script: &str, keeps_last: bool) -> Result<Option<Value>, Error> {
        let (mut sources, mut last) = (Splitter::script("source", script).peekable(), None);
        while let Some(source) = sources.next() {
            match command::split(&source.text) {
                Some((name, rest)) if self.0.command(&name, rest)? => {}
                Some((name, _)) => fail!(Nonce, "{name} is not a command that the library has"),
                None if keeps_last && sources.peek().is_none() => last = self.0.evaluate(source)?,
                None => self.0.run(source)?,
            }
        }
        self.0.console.flush().map_err(output_failure).map(|()| last)
    }

    /// Assigns a variable.
    pub fn set(&mut self, name: &str, value: Array) -> Result<(), Error> {
        self.0.set_variable(name, value.0)
    }

    /// The value of a variable.
    pub fn get(&self, name: &str) -> Option<Array> {
        self.0.variable_named(name).map(Array)
    }

    /// Runs the examples of a page in this workspace, as `aplomb check` does.
    pub fn check(&mut self, page: &str) -> Report {
        match transcript::check(&mut self.0, "page", page, transcript::Options::default()) {
            Ok(findings) => Report { tally: findings.tally(), details: findings.report(Look::default()) },
            Err(error) => Report { tally: Tally { failed: 1, ..Tally::default() }, details: error.report() },
        }
    }
}

/// An APL array. Cloning one is cheap. It displays as APL prints it, and two are equal if they match exactly.
#[derive(Clone)]
pub struct Array(Value);

impl Array {
    /// An array of `shape` with these numbers in row order. They must be finite, and as many as the shape holds.
    pub fn from_numbers(shape: &[usize], numbers: &[f64]) -> Result<Self, Error> {
        require_count(shape, numbers.len())?;
        if let Some(number) = numbers.iter().find(|number| !number.is_finite()) {
            fail!(Domain, "{number} is not a number in APL");
        }
        Ok(Self(Value::numbers(shape, numbers.to_vec())))
    }

    /// An array of `shape` with these items in row order, which must be as many as the shape holds.
    pub fn from_items(shape: &[usize], items: &[Self]) -> Result<Self, Error> {
        require_count(shape, items.len())?;
        Ok(Self(Value::new(shape, array::Data::Any(items.iter().map(|item| item.0.clone()).collect()))))
    }

    /// The length of each axis. A scalar has none.
    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    /// The items in row order.
    pub fn items(&self) -> impl Iterator<Item = Self> {
        self.0.items().map(Self)
    }

    /// The items in row order, if all are real numbers.
    pub fn to_numbers(&self) -> Option<Vec<f64>> {
        self.0.items().map(|item| item.as_number()).collect()
    }

    /// The items in row order, if all are characters.
    pub fn to_text(&self) -> Option<String> {
        self.0.is_text().then(|| self.0.chars().collect())
    }
}

fn require_count(shape: &[usize], count: usize) -> Result<(), Error> {
    if array::count(shape)? != count {
        fail!(Length, "{count} items do not fill {}", describe_shape(shape));
    }
    Ok(())
}

/// A vector of characters.
impl From<&str> for Array {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        matches(&self.0, &other.0, 0.0)
    }
}

/// An array too large or too deep to show is described instead.
impl fmt::Display for Array {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let style = Style { precision: Settings::default().precision, is_boxed: true, for_terminal: true };
        out.write_str(
            &display::lines(&self.0, style, Screen::default())
                .map_or_else(|_| self.0.describe(), |lines| lines.join("\n")),
        )
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Array({})", self.0.describe())
    }
}

/// What checking a page found. It displays as the report of `aplomb check`.
#[derive(Clone, Debug)]
pub struct Report {
    tally: Tally,
    details: String,
}

impl Report {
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

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.details, self.tally)
    }
}
