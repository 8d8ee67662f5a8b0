//! Undoing a function, for `⍣` with a negative count.
//!
//! A primitive's row in the table of glyphs proposes an answer, and a derived function is undone a part at a time.
//! A proposal counts only if the function takes it back to where it came from, give or take rounding.

use std::rc::Rc;
use std::sync::Arc;

use super::derived;
use crate::array::Value;
use crate::error::{Class, Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Derivation, Function};
use crate::kernel::compare::matches;
use crate::kernel::scalar::{Dyad, Monad};
use crate::primitive::glyph::{Glyph, Operator};
use crate::primitive::{Settings, nest, scalar, shape};
use crate::runtime::{cancel, stack};
use crate::syntax::group;
use crate::syntax::tree::{Role, Statement, Tree};

/// The argument that is given. The other is sought.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Nothing,
    Left(&'a Value),
    Right(&'a Value),
}

impl<'a> Given<'a> {
    pub fn left(x: Option<&'a Value>) -> Self {
        x.map_or(Self::Nothing, Self::Left)
    }

    fn value(self) -> Option<&'a Value> {
        match self {
            Self::Nothing => None,
            Self::Left(value) | Self::Right(value) => Some(value),
        }
    }

    /// Another value on the same side.
    fn with(self, value: &Value) -> Given<'_> {
        if let Self::Right(_) = self { Given::Right(value) } else { Given::Left(value) }
    }
}

/// How far rounding may move one number, relative to itself.
const ROUNDING: f64 = 1e-14;
/// How far it may move a number that is worked out from many, relative to the largest.
const GATHERED_ROUNDING: f64 = 1e-10;

fn no_inverse<T>() -> Result<T> {
    fail!(Domain, "⍣ finds no argument for which this function gives that result")
}

/// `None` for an error that says only that the arguments were unsuitable.
fn attempt<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.class().can_be_trapped() && error.class() != Class::WsFull => Ok(None),
        _ => outcome.map(Some),
    }
}

fn does_arithmetic(f: &Function) -> bool {
    let is_arithmetic = |row: &Glyph| row.scalar_dyad().is_some() || row.rounds;
    f.primitive().is_some_and(is_arithmetic)
        || f.derivation().is_some_and(|form| stack::deeper_or(|| false, || form.parts().any(does_arithmetic)))
}

impl Evaluator {
    /// The argument for which `f`, with what is `given`, gives `y`.
    pub(super) fn undo(&mut self, f: &Function, given: Given, y: &Value) -> Result<Value> {
        cancel::poll()?;
        stack::deeper(|| match self.undo_composition(f, given, y)? {
            Some(answer) => Ok(answer),
            None => self.undo_whole(f, given, y),
        })
    }

    /// `None` unless `f` only passes results from one function to the next, so that their inverses make its own.
    fn undo_composition(&mut self, f: &Function, given: Given, y: &Value) -> Result<Option<Value>> {
        use Binding::{Array as A, Function as F};
        use Given::*;
        use Operator::*;
        if let Some(Derivation::Train { left: left @ (None | Some(A(_))), middle, right }) = f.derivation() {
            let y = self.undo(middle, if let Some(A(a)) = left { Left(a) } else { Nothing }, y)?;
            return self.undo(right, given, &y).map(Some);
        }
        if let Some(Derivation::Within(space, functions)) = f.derivation()
            && space.is_simple_scalar()
        {
            return self.within(space, |this| this.undo(&functions[0], given, y)).map(Some);
        }
        let Some((operator, _, left, right)) = f.made_by() else { return Ok(None) };
        Ok(Some(match (operator, left, right, given) {
            (Jot | Behind, A(a), Some(F(f)), Nothing) | (Commute, F(f), _, Right(a)) => self.undo(f, Left(a), y),
            (Jot, F(f), Some(A(a)), Nothing) | (Commute, F(f), _, Left(a)) => self.undo(f, Right(a), y),
            (Jot, F(f), Some(F(g)), Right(a)) => self.apply(g, None, a).and_then(|a| self.undo(f, Right(&a), y)),
            (Behind, F(f), Some(F(g)), Left(a)) => self.apply(f, None, a).and_then(|a| self.undo(g, Left(&a), y)),
            (Jot, F(f), Some(F(g)), _) | (Behind, F(g), Some(F(f)), Right(_)) => {
                self.undo(f, given, y).and_then(|y| self.undo(g, Nothing, &y))
            }
            (Rank, F(f), Some(F(g)), _) => self.undo(f, Nothing, y).and_then(|y| self.undo(g, given, &y)),
            (Over, F(f), Some(F(g)), _) => {
                let other = given.value().map(|value| self.apply(g, None, value)).transpose()?;
                let y = self.undo(f, other.as_ref().map_or(Nothing, |other| given.with(other)), y)?;
                self.undo(g, Nothing, &y)
            }
            (Power, F(f), Some(A(count)), Nothing | Left(_)) => {
                let back = scalar::monad(Monad::Negate, count, self.workspace.settings.rules)?;
                self.power(f, &A(back), given.value(), y.clone())?.required()
            }
            _ => return Ok(None),
        }?))
    }

    fn undo_whole(&mut self, f: &Function, given: Given, y: &Value) -> Result<Value> {
        // Any item of an outer product's given argument will do, but for those such as 0 in `×`.
        let outer = f.made_by().filter(|(operator, ..)| *operator == Operator::Outer);
        for choice in 0..outer.and(given.value()).map_or(1, Value::len) {
            if let Some(proposal) = attempt(self.propose(f, given, y, choice))?
                && attempt(self.leads_back(f, given, &proposal, y))? == Some(true)
            {
                return Ok(proposal);
            }
        }
        no_inverse()
    }

    fn propose(&mut self, whole: &Function, given: Given, y: &Value, choice: usize) -> Result<Value> {
        let (f, axis) = whole.with_axis();
        if let Some(row) = f.primitive() {
            return self.propose_for_primitive(row, axis, given, y);
        }
        let Some((operator, row, Binding::Function(operand), right)) = f.made_by() else {
            let is_own_inverse = matches!(whole, Function::System(row) if row.is_own_inverse);
            return if is_own_inverse { self.apply(whole, given.value(), y) } else { no_inverse() };
        };
        match (operator, given, axis) {
            (Operator::Scan, Given::Nothing, _) => self.undo_scan(operand, row, axis, y),
            (Operator::Commute, Given::Nothing, None) => match operand.scalar_dyad() {
                Some(Dyad::Add) => self.apply_source("÷∘2", None, None, y),
                Some(Dyad::Multiply) => self.apply_source("*∘0.5", None, None, y),
                Some(Dyad::Minimum | Dyad::Maximum) => Ok(y.clone()),
                _ => no_inverse(),
            },
            (Operator::Each | Operator::Rank, _, None) => {
                let is_swapped = matches!(given, Given::Right(_));
                let operand = if is_swapped { derived(operand.clone(), '⍨', None) } else { operand.clone() };
                let ranks = match right {
                    Some(Binding::Array(ranks)) if is_swapped && ranks.len() > 1 => {
                        Some(Binding::Array(Value::list(ranks.items().rev().take(2))))
                    }
                    _ => right.cloned(),
                };
                let inverse = Binding::Function(derived(operand, '⍣', Some(Value::number(-1.0))));
                self.apply(&Function::Primitive(row).applied_to(inverse, ranks), given.value(), y)
            }
            (Operator::Outer, Given::Left(x), None) if let Some(cell) = y.shape().strip_prefix(x.shape()) => {
                let results = y.window(choice * (y.len() / x.len()), cell)?;
                self.undo_each(operand, Given::Left(&x.get(choice).enclose()), &results)
            }
            (Operator::Outer, Given::Right(a), None) if let Some(frame) = y.shape().strip_suffix(a.shape()) => {
                let results = Value::generate(frame, |index| Ok(y.get(index * a.len() + choice)))?;
                self.undo_each(operand, Given::Right(&a.get(choice).enclose()), &results)
            }
            _ => no_inverse(),
        }
    }

    fn undo_each(&mut self, f: &Function, given: Given, y: &Value) -> Result<Value> {
        if f.scalar_dyad().is_some() {
            self.undo(f, given, y)
        } else {
            self.undo(&derived(f.clone(), '¨', None), given, y)
        }
    }

    fn propose_for_primitive(&mut self, row: &Glyph, axis: Option<&Value>, given: Given, y: &Value) -> Result<Value> {
        let [plain, along] = [row.inverse, row.inverse_along].map(|inverse| match given {
            Given::Nothing => inverse.monadic,
            Given::Left(_) => inverse.right,
            Given::Right(_) => inverse.left,
        });
        match (axis, given.value()) {
            (Some(_), Some(known)) if row.scalar_dyad().is_some() => {
                let (known, _) = scalar::aligned(self.context(row, axis), known, y)?;
                self.apply_source(plain, None, Some(&known), y)
            }
            (Some(_), known) if !along.is_empty() => self.apply_source(along, axis, known, y),
            (_, known) => self.apply_source(plain, axis, known, y),
        }
    }

    /// Each cell from its result and the one before.
    fn undo_scan(&mut self, f: &Function, row: &Glyph, axis: Option<&Value>, y: &Value) -> Result<Value> {
        let axis = self.context(row, axis).one_axis(y.rank())?;
        if !matches!(f.scalar_dyad(), Some(Dyad::Add | Dyad::Multiply | Dyad::Equal | Dyad::NotEqual)) {
            return no_inverse();
        }
        if y.len() <= 1 {
            return Ok(y.clone());
        }
        let cells = |start, len| y.cells_along(axis, start, len);
        let later = y.shape()[axis] - 1;
        shape::join(&cells(0, 1)?, &self.undo(f, Given::Left(&cells(0, later)?), &cells(1, later)?)?, axis, y.rank())
    }

    /// Whether `f` takes `proposal` to `y`, or as near as rounding allows.
    fn leads_back(&mut self, f: &Function, given: Given, proposal: &Value, y: &Value) -> Result<bool> {
        let rules = self.workspace.settings.rules;
        let mut forwards = |sought: &Value| match given {
            Given::Right(right) => self.apply(f, Some(sought), right),
            _ => self.apply(f, given.value(), sought),
        };
        let reached = forwards(proposal)?;
        if matches(&reached, y, ROUNDING) {
            return Ok(true);
        }
        if !does_arithmetic(f) || !matches(&reached.typical()?, &y.typical()?, 0.0) {
            return Ok(false);
        }
        let size = |array: &Value| nest::enlist(&scalar::monad(Monad::Magnitude, array, rules)?);
        let distance = |a: &Value, b: &Value| size(&scalar::dyad(Dyad::Subtract, a, b, rules)?);
        let times = |array: &Value, factor: f64| scalar::dyad(Dyad::Multiply, array, &Value::number(factor), rules);
        let slack = match f.primitive().and_then(Glyph::scalar_dyad) {
            // How far the result moves when the proposal is rounded another way.
            Some(_) => distance(&forwards(&times(proposal, 1.0 - ROUNDING)?)?, &reached)?,
            None => {
                let sizes = size(&Value::list([y.clone(), given.value().unwrap_or(y).clone()]))?;
                Value::number(GATHERED_ROUNDING * sizes.reals("a size")?.iter().copied().fold(0.0, f64::max))
            }
        };
        let slack = scalar::dyad(Dyad::Add, &slack, &times(&size(y)?, ROUNDING)?, rules)?;
        let is_off = scalar::dyad(Dyad::Greater, &distance(&reached, y)?, &slack, rules)?;
        Ok(is_off.with_bits(|bits| Ok(bits.count_ones()))? == Some(0))
    }

    /// `None` for an empty text.
    fn read_once(&mut self, text: &'static str) -> Result<Option<Rc<Statement>>> {
        if let Some((_, statement)) = self.workspace.inverses.iter().find(|(known, _)| *known == text) {
            return Ok(Some(statement.clone()));
        }
        let source = Arc::new(Source { name: "an inverse".into(), first_line: 1, text: text.into() });
        let pieces = self.workspace.names.with_symbols(|symbols| group::statements(&source, symbols))?.pop();
        let statement = pieces.map(|pieces| Rc::new(Statement::new(pieces)));
        self.workspace.inverses.extend(statement.clone().map(|statement| (text, statement)));
        Ok(statement)
    }

    /// Calls the function that `text` spells, with the usual meanings of the glyphs. An operator gets the axis.
    fn apply_source(
        &mut self,
        text: &'static str,
        axis: Option<&Value>,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Value> {
        let statement = self.read_once(text)?;
        let Some(Tree::Code(code)) = statement.as_ref().map(|statement| self.tree(statement)).transpose()? else {
            return no_inverse();
        };
        let function = match (self.function(code)?, axis.cloned()) {
            (plain, None) => plain,
            (dop, Some(axis)) if code.role == Role::MonadicOperator => dop.applied_to(Binding::Array(axis), None),
            (plain, Some(axis)) => Derivation::Axis(plain, axis).into(),
        };
        let migration = std::mem::replace(&mut self.workspace.settings.migration, Settings::default().migration);
        let result = self.apply(&function, x, y);
        self.workspace.settings.migration = migration;
        result
    }
}
