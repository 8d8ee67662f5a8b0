//! Undoing a function, for `⍣` with a negative count. A primitive's inverse is written in APL in the table of
//! glyphs, and a derived function is undone a part at a time.

use std::sync::Arc;

use crate::array::{Shape, Value, budget, replaced};
use crate::error::{Class, Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Derivation, Function};
use crate::eval::walk::required;
use crate::kernel::scalar::{Dyad, Monad};
use crate::primitive::glyph::{Glyph, Operator};
use crate::primitive::{Settings, scalar, shape, table};
use crate::syntax::group;
use crate::syntax::tree::{Statement, Tree};

fn no_inverse<T>() -> Result<T> {
    fail!(Domain, "⍣ knows no inverse of this function for these arguments")
}

/// `f⍣¯1`
fn inverted(f: &Function) -> Binding {
    let power = Function::Primitive(table::find('⍣').expect("it is in the table").1);
    Binding::Function(power.applied_to(Binding::Function(f.clone()), Some(Binding::Array(Value::number(-1.0)))))
}

impl Evaluator {
    /// The right argument for which `x f` gives `y`.
    pub(super) fn undo(&mut self, f: &Function, x: Option<&Value>, y: &Value) -> Result<Value> {
        use Binding::{Array as A, Function as F};
        self.alarm.poll()?;
        let (f, axis) = match f.derivation() {
            Some(Derivation::Axis(f, axis)) => (f, Some(axis)),
            _ => (f, None),
        };
        budget::deeper(|| match (f.primitive(), f.made_by(), f.derivation(), x) {
            (Some(row), .., Some(x)) if axis.is_some() && matches!(row.glyph, '⌽' | '⊖') => {
                let back = scalar::monad(Monad::Negate, x, self.workspace.settings.rules)?;
                required(self.call_primitive(row, axis, Some(&back), y))
            }
            (Some(row), ..) => {
                self.apply_source(if x.is_some() { row.inverse.right } else { row.inverse.monadic }, axis, x, y)
            }
            (_, Some((Operator::Scan, row, F(f), _)), _, None) => self.undo_scan(f, row, axis, y),
            _ if axis.is_some() => no_inverse(),
            _ if matches!(f, Function::System(row) if row.name == "⎕UCS") => self.apply(f, x, y),
            (_, Some((operator, row, left, right)), ..) => match (operator, left, right, x) {
                (Operator::Jot | Operator::Behind, A(a), Some(F(f)), None) => self.undo(f, Some(a), y),
                (Operator::Jot, F(f), Some(A(a)), None) | (Operator::Commute, F(f), _, Some(a)) => {
                    self.undo_left(f, a, y)
                }
                (Operator::Jot, F(f), Some(F(g)), _) => self.undo(f, x, y).and_then(|y| self.undo(g, None, &y)),
                (Operator::Rank, F(f), Some(F(g)), _) => self.undo(f, None, y).and_then(|y| self.undo(g, x, &y)),
                (Operator::Over, F(f), Some(F(g)), _) => {
                    let x = x.map(|x| self.apply(g, None, x)).transpose()?;
                    self.undo(f, x.as_ref(), y).and_then(|y| self.undo(g, None, &y))
                }
                (Operator::Behind, F(f), Some(F(g)), Some(x)) => {
                    self.apply(f, None, x).and_then(|x| self.undo(g, Some(&x), y))
                }
                (Operator::Commute, F(f), _, None) => match f.scalar_dyad() {
                    Some(Dyad::Add) => self.apply_source("÷∘2", None, None, y),
                    Some(Dyad::Multiply) => self.apply_source("*∘0.5", None, None, y),
                    Some(Dyad::Minimum | Dyad::Maximum) => Ok(y.clone()),
                    _ => no_inverse(),
                },
                (Operator::Power, F(f), Some(A(count)), _) => {
                    let back = scalar::monad(Monad::Negate, count, self.workspace.settings.rules)?;
                    required(self.power(f, &A(back), x, y))
                }
                (Operator::Each | Operator::Rank, F(f), None | Some(A(_)), _) => {
                    self.apply(&Function::Primitive(row).applied_to(inverted(f), right.cloned()), x, y)
                }
                (Operator::Outer, F(f), _, Some(x)) if x.len() > 0 && y.shape().starts_with(x.shape()) => {
                    self.undo(f, Some(&x.first().enclose()), &y.window(0, &y.shape()[x.rank()..])?)
                }
                _ => no_inverse(),
            },
            (_, _, Some(Derivation::Train { left: left @ (None | Some(A(_))), middle, right }), _) => {
                let left = if let Some(A(a)) = left { Some(a) } else { None };
                self.undo(middle, left, y).and_then(|y| self.undo(right, x, &y))
            }
            _ => no_inverse(),
        })
    }

    /// The left argument for which `f` with the right argument `a` gives `y`.
    fn undo_left(&mut self, f: &Function, a: &Value, y: &Value) -> Result<Value> {
        match (f.primitive(), f.made_by()) {
            (Some(row), _) => self.apply_source(row.inverse.left, None, Some(a), y),
            (_, Some((Operator::Commute, _, Binding::Function(f), _))) => self.undo(f, Some(a), y),
            _ => no_inverse(),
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
        let cells = |start, len| {
            y.block(&replaced(&Shape::from_elem(0, y.rank()), axis, &[start]), &replaced(y.shape(), axis, &[len]))
        };
        let later = y.shape()[axis] - 1;
        shape::join(&cells(0, 1)?, &self.undo(f, Some(&cells(0, later)?), &cells(1, later)?)?, axis, y.rank())
    }

    /// Calls the function that `text` spells, outside any dfn and with the usual meanings of the glyphs.
    fn apply_source(&mut self, text: &str, axis: Option<&Value>, x: Option<&Value>, y: &Value) -> Result<Value> {
        let source = Arc::new(Source { name: "an inverse".into(), first_line: 1, text: text.into() });
        let statement =
            self.workspace.names.with_symbols(|symbols| group::statements(&source, symbols))?.pop().map(Statement::new);
        let Some(Tree::Code(code)) =
            statement.as_ref().map(|statement| self.workspace.names.tree(statement)).transpose()?
        else {
            return no_inverse();
        };
        let plain = self.function(code)?;
        let function = axis.map_or_else(|| plain.clone(), |axis| Derivation::Axis(plain.clone(), axis.clone()).into());
        let migration = std::mem::replace(&mut self.workspace.settings.migration, Settings::default().migration);
        let result = self.apply(&function, x, y);
        self.workspace.settings.migration = migration;
        result.or_else(|error| {
            if error.class().can_be_trapped() && error.class() != Class::WsFull { no_inverse() } else { Err(error) }
        })
    }
}
