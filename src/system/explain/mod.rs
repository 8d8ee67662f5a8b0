//! `]explain`: a second, slow walk of the tree that tells of each application as it makes it.
//!
//! It takes apart only what it has something to say of. The rest, and every function that it does not look into, goes
//! to the evaluator, so the result and the effects are those of the line itself.

mod application;
mod grouping;

use std::sync::Arc;

use self::grouping::{Grouping, glyphs_of};
use crate::array::{Value, describe_shape};
use crate::display::{self, Boxes, Screen, Style, literal};
use crate::error::{Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::dfn::is_assignment;
use crate::eval::function::{Binding, Function};
use crate::eval::walk::required;
use crate::primitive::index;
use crate::runtime::{cancel, stack};
use crate::syntax::group;
use crate::syntax::tree::{Call, Expr, Node, Statement, Tree};
use crate::text;

/// After this many, the rest is run but not told.
const MOST_STEPS: usize = 100;
/// How deep steps within steps are told.
const MOST_LEVELS: usize = 4;
const MOST_ROWS: usize = 7;
/// An argument that takes more columns than this is called by the step that gave it.
const LONGEST_LABEL: usize = 24;

/// An array or a function, and what to call it.
#[derive(Clone)]
struct Labelled<T> {
    it: T,
    label: String,
}

struct Explainer<'e> {
    evaluator: &'e mut Evaluator,
    enters_dfns: bool,
    /// The number of the current step, and of those that it is within.
    numbers: Vec<usize>,
    steps: usize,
}

impl Evaluator {
    pub(crate) fn explain(&mut self, source: Source, enters_dfns: bool) -> Result<()> {
        let source = Arc::new(source);
        let explain = |evaluator: &mut Self| {
            let statements = evaluator.workspace.names.with_symbols(|symbols| group::statements(&source, symbols))?;
            let mut explainer = Explainer { evaluator, enters_dfns, numbers: vec![0], steps: 0 };
            let mut statements = statements.into_iter().map(Statement::new);
            statements
                .try_for_each(|statement| explainer.statement(&statement, &source))
                .map_err(|error| error.within(&source))
        };
        self.top_level(|this| explain(this).map(|()| None)).map(drop)
    }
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
        self.steps <= MOST_STEPS
    }

    /// A line within the current step, or within none at the top.
    fn say(&mut self, line: &str) -> Result<()> {
        let indent = "   ".repeat(self.numbers.len() - 1);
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
                let steps = self.steps;
                let result = self.outcome(expr)?.filter(|_| steps == self.steps || !self.is_telling());
                result.map_or(Ok(()), |result| self.show("The result", &result.it))
            }
            Tree::Code(code) => {
                self.say(&format!("Read as {}", self.grouping().code(code)?))?;
                self.say("It is a function, and there is no argument to apply it to.")?;
                let function = self.evaluator.function(code)?;
                self.evaluator.remark_on(&function, is_assignment(code), source, statement.at())
            }
            Tree::Undecided => {
                self.say("How it is read depends on values that it works out, so it is run as one step.")?;
                self.evaluator.undecided_outcome(statement)?.map_or(Ok(()), |result| self.show("The result", &result))
            }
            _ => fail!(Syntax, "]explain needs an array or a function, and not a branch"),
        }
    }

    /// Tells of one step: its title, whatever `work` says, and its result.
    fn step(
        &mut self,
        title: &str,
        work: impl FnOnce(&mut Self) -> Result<Option<Value>>,
    ) -> Result<Option<Labelled<Value>>> {
        self.numbers.last_mut().into_iter().for_each(|number| *number += 1);
        let number = self.numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(".");
        self.say(&format!("{number}. {title}"))?;
        self.numbers.push(0);
        let result = work(self).and_then(|result| match result {
            Some(value) => self.show("The result", &value).map(|()| Some(value)),
            None => self.say("There is no result.").map(|()| None),
        });
        self.numbers.pop();
        result?.map(|value| labelled(value, format!("(result {number})"))).transpose()
    }

    /// Counts a step, and says whether it is one to tell of.
    fn begins_step(&mut self) -> Result<bool> {
        self.steps += 1;
        if self.steps == MOST_STEPS + 1 {
            self.say(&format!("… steps after the first {MOST_STEPS} are not shown"))?;
        }
        Ok(self.is_telling())
    }

    /// Its shape, and its first few rows.
    fn show(&mut self, title: &str, value: &Value) -> Result<()> {
        let title = format!("{title} {}:", shaped(value.shape()));
        let width = self.evaluator.screen().width.unwrap_or(80).saturating_sub(3 * self.numbers.len()).max(20);
        let style =
            Style { precision: self.evaluator.workspace.settings.precision, boxes: Boxes::Plain, for_terminal: true };
        let rows = display::excerpt(value, style, Screen { width: Some(width), height: Some(MOST_ROWS) })?;
        match &rows[..] {
            [row] if text::width(&title) + text::width(row) < width => self.say(&format!("{title} {row}")),
            _ => self.say(&title).and_then(|()| rows.iter().try_for_each(|row| self.say(&format!("  {row}")))),
        }
    }

    fn array(&mut self, expr: &Expr) -> Result<Labelled<Value>> {
        required(self.outcome(expr)).map_err(|error| error.at(expr.at))
    }

    fn outcome(&mut self, expr: &Expr) -> Result<Option<Labelled<Value>>> {
        cancel::poll().and_then(|()| stack::deeper(|| self.walk(expr))).map_err(|error| error.at(expr.at))
    }

    fn walk(&mut self, expr: &Expr) -> Result<Option<Labelled<Value>>> {
        match &expr.node {
            Node::Monad(_, y) | Node::Reduce(_, _, y) => self.scalar(&expr.node, None, y),
            Node::Dyad(_, x, y) => self.scalar(&expr.node, Some(x), y),
            Node::Call(call) => self.call(call),
            Node::Index(array, indices) => self.index(array, indices),
            Node::Deep(inner) => self.outcome(inner),
            Node::Strand(items) => {
                let items = items.iter().rev().map(|item| self.array(item)).collect::<Result<Vec<_>>>()?;
                let labels: Vec<_> = items.iter().rev().map(|item| enclosed(&item.label)).collect();
                Ok(Some(Labelled {
                    label: format!("({})", labels.join(" ")),
                    it: Value::list(items.into_iter().rev().map(|item| item.it)),
                }))
            }
            Node::Assign(assignment) if !assignment.takes_function => {
                let value = self.array(&assignment.value)?;
                let modifier = assignment.modifier.as_ref().map(|code| self.evaluator.function(code)).transpose()?;
                let (target, sign) = (
                    self.grouping().item(&assignment.target)?,
                    assignment.modifier.as_ref().map(|code| self.grouping().tine(code)),
                );
                self.note(&format!("{target} {}← {}", sign.transpose()?.unwrap_or_default(), value.label))?;
                self.evaluator.store(&assignment.target, modifier.as_ref(), &value.it).map(|()| Some(value))
            }
            _ => {
                let label = text::abridge(&self.grouping().expr(expr)?, LONGEST_LABEL).into_owned();
                Ok(self.evaluator.outcome(expr)?.map(|it| Labelled { it, label }))
            }
        }
    }

    fn scalar(&mut self, node: &Node, x: Option<&Expr>, y: &Expr) -> Result<Option<Labelled<Value>>> {
        let (glyph, slash) = glyphs_of(node).expect("the parser found it in the table");
        let mut function = Function::Primitive(glyph);
        if let Some(slash) = slash {
            function = Function::Primitive(slash).applied_to(Binding::Function(function), None);
        }
        let (y, x) = (self.array(y)?, x.map(|x| self.array(x)).transpose()?);
        self.apply(&Labelled { label: self.evaluator.unparsed(&function)?, it: function }, x.as_ref(), &y)
    }

    fn call(&mut self, call: &Call) -> Result<Option<Labelled<Value>>> {
        let y = self.array(&call.right)?;
        let function =
            Labelled { it: self.evaluator.function(&call.function)?, label: self.grouping().tine(&call.function)? };
        let x = call.left.as_ref().map(|left| self.array(left)).transpose()?;
        self.apply(&function, x.as_ref(), &y)
    }

    fn index(&mut self, array: &Expr, indices: &[Option<Expr>]) -> Result<Option<Labelled<Value>>> {
        let from_right = indices.iter().rev().map(|index| index.as_ref().map(|index| self.array(index)).transpose());
        let from_right = from_right.collect::<Result<Vec<_>>>()?;
        let (indices, labels): (Vec<_>, Vec<_>) = from_right
            .into_iter()
            .rev()
            .map(|index| index.map_or((None, String::new()), |index| (Some(index.it), index.label)))
            .unzip();
        let (array, origin) = (self.array(array)?, self.evaluator.workspace.settings.origin);
        let pick = || index::brackets(&array.it, &indices, origin).map(Some).map_err(|error| error.blame("indexing"));
        if !self.begins_step()? {
            return Ok(pick()?.map(unlabelled));
        }
        self.step(&format!("{}[{}]   Index", enclosed(&array.label), labels.join(";")), |this| {
            this.say(&format!("The array {}.", shaped(array.it.shape()))).and_then(|()| pick())
        })
    }
}

/// A short value is called by itself, and any other as `otherwise`.
fn labelled(it: Value, otherwise: String) -> Result<Labelled<Value>> {
    let is_exact = |item: Value| item.as_number().is_none_or(|number| number == (number * 1e4).round() / 1e4);
    let is_short = it.rank() < 2 && it.len() <= LONGEST_LABEL && it.is_simple() && it.items().all(is_exact);
    let spelled =
        is_short.then(|| literal::readable(&it)).transpose()?.filter(|text| text::width(text) <= LONGEST_LABEL);
    let label = spelled.map(|text| if it.rank() == 1 && it.len() == 1 { format!("({text})") } else { text });
    Ok(Labelled { it, label: label.unwrap_or(otherwise) })
}

fn unlabelled(it: Value) -> Labelled<Value> {
    Labelled { it, label: "…".into() }
}

/// In parentheses, if it is several words.
fn enclosed(label: &str) -> String {
    if label.contains(' ') && !label.starts_with(['(', '\'']) { format!("({label})") } else { label.into() }
}
