//! Derived functions. This file sends each to its definition: [`compose`] has the trains and the operators that only
//! pass arguments on, and the others have a file each.

mod at;
pub(crate) mod compose;
pub(crate) mod each;
mod inverse;
pub(crate) mod key;
mod power;
pub(crate) mod product;
pub(crate) mod rank;
pub(crate) mod reduce;
pub(crate) mod stencil;

use self::compose::Composition;
use self::key::Keyed;
use self::rank::Ranked;
use self::reduce::windows;
use super::Evaluator;
use super::function::Binding::{self, Array as A, Function as F};
use super::function::{Derivation, Function};
use super::outcome::Outcome;
use crate::array::Value;
use crate::error::{Error, Result, fail, refuse};
use crate::primitive::glyph::{Glyph, Operator};
use crate::primitive::table;
use crate::runtime::{cancel, stack};

/// A primitive operator with its operands, and any axis.
#[derive(Clone, Copy)]
pub(crate) struct Applied<'a> {
    pub operator: Operator,
    pub glyph: &'a Glyph,
    pub operands: (&'a Binding, Option<&'a Binding>),
    pub axis: Option<&'a Value>,
}

impl<'a> Applied<'a> {
    pub fn of(function: &'a Function) -> Option<Self> {
        let (function, axis) = function.with_axis();
        function.made_by().map(|(operator, glyph, left, right)| Self { operator, glyph, operands: (left, right), axis })
    }

    pub fn composition(&self) -> Option<Composition<'a>> {
        Composition::of_operator(self.operator, self.operands.0, self.operands.1).filter(|_| self.axis.is_none())
    }

    #[cold]
    pub fn blame(&self, error: Error) -> Error {
        if self.operator == Operator::Outer { error.blame("∘.") } else { error.blame(self.glyph.glyph) }
    }
}

/// `f operator right`
fn derived(f: Function, operator: char, right: Option<Value>) -> Function {
    let row = table::find(operator).expect("it is in the table").1;
    Function::Primitive(row).applied_to(F(f), right.map(A))
}

impl Evaluator {
    /// `function` must be derived.
    pub fn call_derived(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Outcome> {
        cancel::poll()?;
        let (bare, axis) = function.with_axis();
        stack::deeper(|| match (bare, bare.derivation(), axis) {
            _ if let Some(applied) = Applied::of(function) => {
                let outcome = match applied.composition() {
                    Some(composition) => composition.call(self, x, y),
                    None => self.iterate(&applied, x.as_ref(), y),
                };
                outcome.map_err(|error| applied.blame(error))
            }
            (Function::Primitive(glyph), _, _) => self.call_primitive(glyph, axis, x, y),
            (.., None) if let Some(train) = Composition::of(bare) => train.call(self, x, y),
            (_, Some(Derivation::Operator { left, operator: Function::Tradfn(tradfn), right }), None) => {
                let operands: Vec<&Binding> = [left].into_iter().chain(right).collect();
                self.call_tradfn(tradfn, &operands, x, Some(y))
            }
            (_, Some(Derivation::Operator { operator: Function::System(_), .. }), None) => {
                self.call_with_options(function, &[], x.as_ref(), &y)
            }
            (_, Some(Derivation::Within(spaces, functions)), _) => {
                self.call_within((spaces, functions), (x, y), &|this, function, x, y| match axis {
                    Some(axis) => this.call(&Derivation::Axis(function.clone(), axis.clone()).into(), x, y),
                    None => this.call(function, x, y),
                })
            }
            (_, Some(Derivation::Operator { left, operator, right }), None)
                if let Some(Derivation::Within(spaces, operators)) = operator.derivation() =>
            {
                let (left, right) = (self.exported(left), right.as_ref().map(|right| self.exported(right)));
                self.call_within((spaces, operators), (x, y), &|this, operator, x, y| {
                    this.call(&operator.clone().applied_to(left.clone(), right.clone()), x, y)
                })
            }
            _ => fail!(Syntax, "only a primitive function, a reduction or a scan can take an axis"),
        })
    }

    /// The operators that call a function many times, or on part of an array.
    pub fn iterate(&mut self, applied: &Applied, x: Option<&Value>, y: Value) -> Result<Outcome> {
        use Operator::*;
        let cx = self.context(applied.glyph, applied.axis);
        let result = match (applied.operator, applied.operands, x) {
            (Reduce, (F(f), _), None) => cx.one_axis(y.rank()).and_then(|axis| self.reduce(f, &y, axis)),
            (Reduce, (F(f), _), Some(x)) => windows(cx, x, &y).and_then(|(y, axis)| self.reduce(f, &y, axis)),
            (Scan, (F(f), _), None) => cx.one_axis(y.rank()).and_then(|axis| self.scan(f, &y, axis)),
            (operator, ..) if cx.axis.is_some() && !matches!(operator, Reduce | Scan) => {
                refuse!(Syntax, "takes no axis; put the axis on its operand")
            }
            // These five are shy if their operand is.
            (Each, (F(f), _), _) => return self.each(f, x, &y),
            (Power, (F(f), Some(times)), _) => return self.power(f, times, x, y),
            (Rank, (F(f), Some(A(ranks))), _) => return self.rank(f, &Ranked::new(ranks, x, &y)?),
            (Outer, (F(f), _), Some(x)) => return self.outer_product(f, x, &y),
            (Variant, (F(f), Some(A(options))), _) => {
                return self.call_with_options(f, std::slice::from_ref(options), x, &y);
            }
            (At, (change, Some(selector)), _) => {
                let result = self.at(change, selector, x, y);
                cancel::poll().and(result)
            }
            (Dot, (F(f), Some(F(g))), Some(x)) => self.inner_product(f, g, x, &y),
            (Key, (F(f), _), _) => Keyed::new(cx, x, &y).and_then(|keyed| self.key(f, &keyed)),
            (Stencil, (F(f), Some(A(window))), None) => self.stencil(f, &stencil::Stencil::new(window, &y)?),
            (IBeam, (A(code), _), _) => (self.system().i_beam)(code, x, &y),
            (IBeam, ..) => refuse!(Syntax, "needs a number on its left"),
            (Variant, (F(_), _), _) => refuse!(Syntax, "needs options on its right"),
            (Jot, (A(_), Some(A(_))), _) => refuse!(Syntax, "needs a function on at least one side"),
            (_, (A(_), _), _) => refuse!(Syntax, "needs a function on its left"),
            (Stencil, (_, Some(F(_))), _) => refuse!(Syntax, "needs the size of a window on its right"),
            (Stencil, _, _) => refuse!(Syntax, "makes a function that takes no left argument"),
            (_, (_, Some(A(_))), _) => refuse!(Syntax, "needs a function on its right"),
            (.., Some(_)) => refuse!(Syntax, "makes a function that takes no left argument"),
            (.., None) => refuse!(Syntax, "makes a function that needs a left argument"),
        };
        result.map(Outcome::Array)
    }
}
