//! `]explain`: it watches the plain walker, and tells of each application as that makes it.
//!
//! While the evaluator has a [`Watcher`], every node and every call comes here first. The watcher is taken away for
//! whatever there is nothing to say of, so the result and the effects are those of the line itself.

mod application;
mod grouping;

use crate::eval::outcome::Outcome;
use crate::eval::system::Watcher;
use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use self::grouping::Grouping;
use crate::array::{Value, describe_shape};
use crate::display::{self, Boxes, Screen, Style, literal};
use crate::error::{Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::dfn::is_assignment;
use crate::eval::function::{Closure, Function};
use crate::runtime::{cancel, stack};
use crate::syntax::group;
use crate::syntax::tree::{Clause, Dfn, Expr, Node, Statement, Tree};
use crate::text;

/// After this many, the rest is run but not told.
const MOST_STEPS: usize = 100;
/// How deep steps within steps are told.
const MOST_LEVELS: usize = 4;
const MOST_ROWS: usize = 7;
/// An argument that takes more columns than this is called by the step that gave it.
const LONGEST_LABEL: usize = 24;

/// An array, and what to call it.
#[derive(Clone)]
struct Labelled {
    value: Value,
    label: String,
}

#[derive(Default)]
struct Progress {
    enters_dfns: bool,
    /// The number of the current step, and of those that it is within.
    numbers: Vec<usize>,
    steps: usize,
    within: Within,
}

/// What the walker is in the middle of.
#[derive(Default)]
enum Within {
    #[default]
    Nothing,
    /// A node: the children that are `awaited`, in their order, and those that are `done`.
    Node {
        awaited: Vec<*const Expr>,
        done: Vec<Labelled>,
        then: Then,
    },
    /// A train or a composition: its arguments, the results of its parts so far, and the part that is called last.
    Parts {
        arguments: Vec<Labelled>,
        results: Vec<Labelled>,
        last: *const Function,
    },
    /// `⍤`, whose next call is on these cells.
    FirstCells(Vec<Labelled>),
    Dfn(Rc<Closure>),
}

/// What a node does once its children have their values.
enum Then {
    Strand,
    /// With what to call the function.
    Call(String),
    /// With which of the indices are written.
    Index(Vec<bool>),
    /// With all that stands before the value.
    Assign(String),
    /// It has become a step, whose result has this label.
    Gave(String),
}

struct Explainer<'e> {
    evaluator: &'e mut Evaluator,
    watcher: Box<Progress>,
}

impl Evaluator {
    pub(crate) fn explain(&mut self, line: &str) -> Result<()> {
        // A name in can still be negated, as - in.
        let inner = line.strip_prefix("-in").filter(|rest| rest.is_empty() || rest.starts_with(text::is_blank));
        let (source, enters_dfns) =
            (Arc::new(super::command::expression("]explain", inner.map_or(line, text::trim))?), inner.is_some());
        let explain = |evaluator: &mut Self| {
            let statements = evaluator.workspace.names.with_symbols(|symbols| group::statements(&source, symbols))?;
            let mut explainer = Explainer {
                evaluator,
                watcher: Box::new(Progress { enters_dfns, numbers: vec![0], ..Progress::default() }),
            };
            let mut statements = statements.into_iter().map(Statement::new);
            statements
                .try_for_each(|statement| explainer.statement(&statement, &source))
                .map_err(|error| error.within(&source))
        };
        self.top_level(|this| explain(this).map(|()| None)).map(drop)
    }
}

impl Watcher for Progress {
    fn node(self: Box<Self>, evaluator: &mut Evaluator, expr: &Expr) -> Result<Outcome> {
        self.explaining(evaluator, |explainer| explainer.node(expr))
    }

    fn call(
        self: Box<Self>,
        evaluator: &mut Evaluator,
        function: &Function,
        x: Option<Value>,
        y: Value,
    ) -> Result<Outcome> {
        self.explaining(evaluator, |explainer| explainer.call(function, x, y))
    }
}

impl Progress {
    fn explaining(
        self: Box<Self>,
        evaluator: &mut Evaluator,
        work: impl FnOnce(&mut Explainer) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let mut explainer = Explainer { watcher: self, evaluator };
        let outcome = stack::deeper(|| work(&mut explainer));
        explainer.evaluator.watcher = Some(explainer.watcher);
        outcome
    }
}

/// Nothing that is explained is printed, so it does not matter whether it is shy.
fn outcome_of(result: Option<Value>) -> Outcome {
    result.map_or(Outcome::Nothing, Outcome::Array)
}

/// `is a scalar`, `has shape 2 3`.
fn shaped(shape: &[usize]) -> String {
    format!("{} {}", if shape.is_empty() { "is" } else { "has" }, describe_shape(shape))
}

impl Explainer<'_> {
    fn grouping(&self) -> Grouping<'_> {
        Grouping(self.evaluator.workspace.names.symbols())
    }

    fn is_telling(&self) -> bool {
        self.watcher.steps <= MOST_STEPS
    }

    /// A line within the current step, or within none at the top.
    fn say(&mut self, line: &str) -> Result<()> {
        let indent = "   ".repeat(self.watcher.numbers.len() - 1);
        self.evaluator.write(&format!("{indent}{}\n", text::abridge(text::visible(line).trim_end(), 200)))
    }

    /// A line between steps.
    fn note(&mut self, line: &str) -> Result<()> {
        if self.is_telling() { self.say(line) } else { Ok(()) }
    }

    fn statement(&mut self, statement: &Statement, source: &Source) -> Result<()> {
        match self.evaluator.tree(statement)? {
            Tree::Array(expr) => {
                self.say(&format!("Read as {}", self.grouping().expr(expr)?))?;
                let steps = self.watcher.steps;
                let result = self.outcome(expr)?.filter(|_| steps == self.watcher.steps || !self.is_telling());
                result.map_or(Ok(()), |result| self.show("The result", &result.value))
            }
            Tree::Code(code) => {
                self.say(&format!("Read as {}", self.grouping().code(code)?))?;
                self.say("It is a function, and there is no argument to apply it to.")?;
                let function = self.evaluator.function(code)?;
                self.evaluator.remark_on(&function, is_assignment(code), source, statement.at())
            }
            Tree::Undecided => {
                self.say("How it is read depends on values that it works out, so it is run as one step.")?;
                self.evaluator
                    .undecided_outcome(statement)?
                    .into_array()
                    .map_or(Ok(()), |result| self.show("The result", &result))
            }
            _ => fail!(Syntax, "]explain needs an array or a function, and not a branch"),
        }
    }

    /// Lets the evaluator do `work` under watch, and returns what it was `within` as it has become.
    fn watching<R>(&mut self, within: Within, work: impl FnOnce(&mut Evaluator) -> R) -> (R, Within) {
        let outer = std::mem::replace(&mut self.watcher.within, within);
        let watcher: Box<Progress> = std::mem::take(&mut self.watcher);
        self.evaluator.watcher = Some(watcher);
        let result = work(self.evaluator);
        self.watcher = self
            .evaluator
            .watcher
            .take()
            .and_then(|watcher| (watcher as Box<dyn Any>).downcast().ok())
            .unwrap_or_default();
        (result, std::mem::replace(&mut self.watcher.within, outer))
    }

    /// Counts a step, and opens it with its title if it is one to tell of.
    fn begins_step(&mut self, title: &str) -> Result<bool> {
        self.watcher.steps += 1;
        if self.watcher.steps == MOST_STEPS + 1 {
            self.say(&format!("… steps after the first {MOST_STEPS} are not shown"))?;
        }
        if self.is_telling() {
            if let Some(number) = self.watcher.numbers.last_mut() {
                *number += 1;
            }
            self.say(&format!("{}. {title}", self.number()))?;
            self.watcher.numbers.push(0);
        }
        Ok(self.is_telling())
    }

    /// Closes the step with its result, and gives that a label.
    fn end_step(&mut self, outcome: Result<Outcome>) -> Result<Option<Labelled>> {
        let result = outcome.and_then(|outcome| self.array_of(outcome));
        let told = match &result {
            Ok(Some(value)) => self.show("The result", value),
            Ok(None) => self.say("There is no result."),
            Err(_) => Ok(()),
        };
        self.watcher.numbers.pop();
        told.and(result)?.map(|value| labelled(value, format!("(result {})", self.number()))).transpose()
    }

    fn array_of(&mut self, outcome: Outcome) -> Result<Option<Value>> {
        Ok(self.evaluator.shown_if_function(outcome)?.into_array())
    }

    fn number(&self) -> String {
        self.watcher.numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(".")
    }

    /// Its shape, and its first few rows.
    fn show(&mut self, title: &str, value: &Value) -> Result<()> {
        let title = format!("{title} {}:", shaped(value.shape()));
        let width = self.evaluator.screen().width.unwrap_or(80).saturating_sub(3 * self.watcher.numbers.len()).max(20);
        let style =
            Style { precision: self.evaluator.workspace.settings.precision, boxes: Boxes::Plain, for_terminal: true };
        let rows = display::excerpt(value, style, Screen { width: Some(width), height: Some(MOST_ROWS) })?;
        match &rows[..] {
            [row] if text::width(&title) + text::width(row) < width => self.say(&format!("{title} {row}")),
            _ => self.say(&title).and_then(|()| rows.iter().try_for_each(|row| self.say(&format!("  {row}")))),
        }
    }

    /// The walker has come to `expr`. It is followed if it is an awaited child, or a statement of a dfn.
    fn node(&mut self, expr: &Expr) -> Result<Outcome> {
        let is_guard = match &self.watcher.within {
            Within::Node { awaited, done, .. } if awaited.get(done.len()) == Some(&std::ptr::from_ref(expr)) => {
                return self.outcome(expr)?.map(|result| self.child_is_done(result)).transpose().map(outcome_of);
            }
            Within::Dfn(closure) if let Some(is_guard) = is_guard(&closure.dfn, expr) => is_guard,
            _ => return self.evaluator.outcome(expr),
        };
        let lead = if is_guard { "The guard is read as" } else { "Read as" };
        self.note(&format!("{lead} {}", self.grouping().expr(expr)?))?;
        let result = self.outcome(expr)?.map(|result| result.value);
        if let Some(holds) = result.as_ref().filter(|_| is_guard).and_then(|condition| condition.truth().ok()) {
            self.note(if holds { "The guard holds." } else { "The guard does not hold." })?;
        }
        Ok(outcome_of(result))
    }

    /// Has the walker evaluate `expr`, under watch if there is something to say of it.
    fn outcome(&mut self, expr: &Expr) -> Result<Option<Labelled>> {
        let (expr, grouping) = (expr.written(), self.grouping());
        let (children, then) = match &expr.node {
            Node::Deep(inner) => return stack::deeper(|| self.outcome(inner)),
            Node::Strand(items) => (items.iter().rev().collect(), Then::Strand),
            Node::Call(call) => {
                ([&call.right].into_iter().chain(&call.left).collect(), Then::Call(grouping.callee(call)?))
            }
            Node::Index(array, indices) => (
                indices.iter().rev().flatten().chain([&**array]).collect(),
                Then::Index(indices.iter().map(Option::is_some).collect()),
            ),
            Node::Assign(assignment) if !assignment.takes_function => {
                let sign =
                    assignment.modifier.as_ref().map(|code| grouping.tine(code)).transpose()?.unwrap_or_default();
                (vec![&assignment.value], Then::Assign(format!("{} {sign}←", grouping.item(&assignment.target)?)))
            }
            _ => {
                let label = text::abridge(&grouping.expr(expr)?, LONGEST_LABEL).into_owned();
                let outcome = self.evaluator.outcome(expr)?;
                return Ok(self.array_of(outcome)?.map(|value| Labelled { value, label }));
            }
        };
        let within =
            Within::Node { awaited: children.into_iter().map(std::ptr::from_ref).collect(), done: Vec::new(), then };
        let level = self.watcher.numbers.len();
        let (result, within) = self.watching(within, |evaluator| cancel::poll().and_then(|()| evaluator.walk(expr)));
        let result = result.map_err(|error| error.at(expr.at));
        let label = match within {
            _ if self.watcher.numbers.len() > level => return self.end_step(result),
            Within::Node { then: Then::Gave(label), .. } => label,
            Within::Node { then: Then::Assign(_), ref done, .. } if let [value] = &done[..] => value.label.clone(),
            Within::Node { then: Then::Strand, done, .. } => {
                format!("({})", done.iter().rev().map(|item| enclosed(&item.label)).collect::<Vec<_>>().join(" "))
            }
            _ => "…".into(),
        };
        Ok(self.array_of(result?)?.map(|value| Labelled { value, label }))
    }

    /// After the last child comes an assignment, which is noted, or indexing, which is a step.
    fn child_is_done(&mut self, child: Labelled) -> Result<Value> {
        let Within::Node { awaited, done, then } = &mut self.watcher.within else { return Ok(child.value) };
        done.push(child.clone());
        match then {
            Then::Assign(start) => {
                let line = format!("{start} {}", child.label);
                self.note(&line)?;
            }
            Then::Index(are_written) if done.len() == awaited.len() => {
                let mut labels = done.iter().rev().skip(1).map(|index| &*index.label);
                let indices = are_written.iter().map(|is| is.then(|| labels.next()).flatten().unwrap_or_default());
                let title = format!("{}[{}]   Index", enclosed(&child.label), indices.collect::<Vec<_>>().join(";"));
                if self.begins_step(&title)? {
                    self.say(&format!("The array {}.", shaped(child.value.shape())))?;
                }
            }
            _ => {}
        }
        Ok(child.value)
    }
}

/// Whether `expr` is the condition of a guard of `dfn`; `None` unless it is a whole statement of it.
fn is_guard(dfn: &Dfn, expr: &Expr) -> Option<bool> {
    let is_root = |statement: &Statement| {
        let mut trees = std::iter::successors(statement.parsed.get(), |parsed| parsed.next.get());
        trees
            .any(|parsed| !parsed.is_undecided && matches!(&parsed.tree, Tree::Array(root) if std::ptr::eq(root, expr)))
    };
    dfn.clauses.iter().find_map(|clause| match clause {
        Clause::Guard(condition, _) if is_root(condition) => Some(true),
        Clause::Plain(statement) | Clause::Guard(_, Some(statement)) => is_root(statement).then_some(false),
        _ => None,
    })
}

/// A short value is called by itself, and any other as `otherwise`.
fn labelled(value: Value, otherwise: String) -> Result<Labelled> {
    let is_exact = |item: Value| item.as_number().is_none_or(|number| number == (number * 1e4).round() / 1e4);
    let is_short = value.rank() < 2 && value.len() <= LONGEST_LABEL && value.is_simple() && value.items().all(is_exact);
    let spelled =
        is_short.then(|| literal::readable(&value)).transpose()?.filter(|text| text::width(text) <= LONGEST_LABEL);
    let label = spelled.map(|text| if value.rank() == 1 && value.len() == 1 { format!("({text})") } else { text });
    Ok(Labelled { value, label: label.unwrap_or(otherwise) })
}

/// In parentheses, if it is several words.
fn enclosed(label: &str) -> String {
    if label.contains(' ') && !label.starts_with(['(', '\'']) { format!("({label})") } else { label.into() }
}
