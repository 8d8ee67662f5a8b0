//! The library's public face.

use std::fmt;
use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use crate::array::{self, Value, describe_shape};
use crate::display::{self, Boxes, Screen, Style};
use crate::error::{Error, fail};
use crate::eval::Evaluator;
use crate::eval::console::{Console, output_failure};
use crate::kernel::compare::matches;
use crate::primitive::Settings;
use crate::runtime::{Buffer, Limits, Stop, budget};
use crate::syntax::continuation::Splitter;
use crate::system::command;
use crate::text::file;
use crate::transcript::{self, Look, Tally};

/// A workspace, and the means to run APL in it.
///
/// It and its arrays stay on the thread that made them. Interpreters share a pool of threads, and nothing else.
pub struct Interpreter {
    evaluator: Evaluator,
    time_limit: Option<Duration>,
}

/// The limits of an [`Interpreter`] that is yet to be made.
///
/// ```
/// # use std::time::Duration;
/// let limited = aplomb::Interpreter::builder().memory(16 << 20).time_limit(Duration::from_millis(50)).files(false);
/// let mut apl = limited.build(std::io::sink());
/// assert_eq!(apl.run("⍳1E8").unwrap_err().class_name(), "WS FULL");
/// assert_eq!(apl.run("{∇⍵}0").unwrap_err().class_name(), "TIMEOUT");
/// ```
#[derive(Default)]
#[must_use]
pub struct Builder {
    memory: Option<usize>,
    threads: Option<usize>,
    time_limit: Option<Duration>,
    denies_files: bool,
    is_plain: bool,
    input: Option<Box<dyn BufRead>>,
}

impl Builder {
    /// The bytes that the workspace and its working storage may take. By default, a third of the machine's.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The threads that may work on a large array, the caller's included. By default, one for each processor.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count.max(1)), ..self }
    }

    /// How long one call may run, or one example of a page, before it fails with `TIMEOUT`. By default only an
    /// example has a limit, of 10 seconds.
    pub fn time_limit(self, time: Duration) -> Self {
        Self { time_limit: Some(time), ..self }
    }

    /// Whether code may use files, as by default it may. The examples of a page never may.
    pub fn files(self, are_allowed: bool) -> Self {
        Self { denies_files: !are_allowed, ..self }
    }

    /// Whether to turn the optimiser off, so that only the plain tree walker runs. The results are the same.
    pub fn plain(self, is_plain: bool) -> Self {
        Self { is_plain, ..self }
    }

    /// What `⍞` and `⎕` read. By default it is empty.
    pub fn input(self, input: impl BufRead + 'static) -> Self {
        Self { input: Some(Box::new(input)), ..self }
    }

    /// A clear workspace that prints to `output`.
    pub fn build(self, output: impl Write + 'static) -> Interpreter {
        let streams = Streams { output, input: self.input };
        let mut evaluator = Evaluator::new(Box::new(streams), Limits::new(self.memory, self.threads));
        evaluator.permissions.files = !self.denies_files;
        evaluator.optimiser.is_on = !self.is_plain;
        Interpreter { evaluator, time_limit: self.time_limit }
    }
}

/// Stops an [`Interpreter`] from any thread.
#[derive(Clone)]
pub struct Interrupter(Arc<Limits>);

impl Interrupter {
    /// Makes the call that is running, or else the next, fail with `INTERRUPT`. The workspace lives on.
    pub fn interrupt(&self) {
        self.0.raise(Stop::Interrupt);
    }
}

struct Streams<W> {
    output: W,
    input: Option<Box<dyn BufRead>>,
}

impl<W: Write> Console for Streams<W> {
    fn write(&mut self, text: &str) -> io::Result<()> {
        self.output.write_all(text.as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn read_line(&mut self) -> io::Result<Option<String>> {
        self.output.flush()?;
        self.input.as_mut().map_or(Ok(None), |input| file::read_line(input, budget::available() / 8))
    }
}

impl Interpreter {
    /// A clear workspace that prints to `output`, with the defaults of [`Builder`].
    pub fn new(output: impl Write + 'static) -> Self {
        Self::builder().build(output)
    }

    /// For an interpreter with other limits than the default ones.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A handle that can be sent to another thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.evaluator.limits.clone())
    }

    /// Runs `work` under the limits. If the user's reader or writer panics, the calls under way are left first.
    fn limited<R>(
        &mut self,
        time: Option<Duration>,
        work: impl FnOnce(&mut Evaluator) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (limits, evaluator) = (self.evaluator.limits.clone(), &mut self.evaluator);
        limits.enforce(|| {
            let outcome = catch_unwind(AssertUnwindSafe(|| match time {
                Some(time) => limits.within(time, || work(evaluator)),
                None => work(evaluator),
            }));
            limits.lower(Stop::Interrupt);
            limits.lower(Stop::Room);
            outcome.unwrap_or_else(|panic| {
                evaluator.recover();
                resume_unwind(panic)
            })
        })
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
        self.limited(self.time_limit, |evaluator| {
            let (mut sources, mut last) = (Splitter::script("source", script).peekable(), None);
            while let Some(source) = sources.next() {
                match command::split(&source.text) {
                    Some((name, _)) if command::find(&name).is_err() => {
                        fail!(Nonce, "{name} is not a command that the library has")
                    }
                    Some((name, rest)) => evaluator.command(&name, rest)?,
                    None if keeps_last && sources.peek().is_none() => last = evaluator.evaluate(source)?,
                    None => evaluator.run(source)?,
                }
            }
            evaluator.console.flush().map_err(output_failure).map(|()| last)
        })
    }

    /// Assigns a variable.
    pub fn set(&mut self, name: &str, value: Array) -> Result<(), Error> {
        self.evaluator.set_variable(name, value.0)
    }

    /// The value of a variable.
    pub fn get(&self, name: &str) -> Option<Array> {
        self.evaluator.variable_named(name).map(Array)
    }

    /// Runs the examples of a page in this workspace, as `aplomb check` does.
    pub fn check(&mut self, page: &str) -> Report {
        let mut options = transcript::Options::default();
        options.timeout = self.time_limit.unwrap_or(options.timeout);
        match self.limited(None, |evaluator| transcript::check(evaluator, "page", page, options)) {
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
        Ok(Self(Value::new(shape, Buffer::mapped(items, |item| item.0.clone())?)))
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
        Limits::suspended(|| matches(&self.0, &other.0, 0.0))
    }
}

/// An array too large or too deep to show is described instead.
impl fmt::Display for Array {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let style = Style { precision: Settings::default().precision, boxes: Boxes::Plain, for_terminal: true };
        match display::lines(&self.0, style, Screen::default()) {
            Ok(grid) => grid.pieces(false).try_for_each(|piece| out.write_str(piece)),
            Err(_) => out.write_str(&self.0.describe()),
        }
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
