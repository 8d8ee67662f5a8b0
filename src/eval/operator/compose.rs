//! Trains and `∘ ⍤ ⍥ ⍛ ⍨`, which only pass arguments and results from one function to another.
//!
//! They are defined once, for any [`Caller`]. The evaluator passes arrays, fusion passes work that it has put off,
//! and lifting passes a whole frame of cells.

use crate::array::Value;
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Binding::{self, Array as A, Function as F};
use crate::eval::function::{Derivation, Function};
use crate::eval::outcome::Outcome;
use crate::primitive::glyph::Operator;

#[derive(Clone, Copy)]
pub(crate) enum Composition<'a> {
    /// `f g h`
    Fork(&'a Function, &'a Function, &'a Function),
    /// `A g h`
    ArrayFork(&'a Value, &'a Function, &'a Function),
    /// `f g` and `f⍤g`
    Atop(&'a Function, &'a Function),
    /// `f∘g`
    Beside(&'a Function, &'a Function),
    /// `f⍥g`
    Over(&'a Function, &'a Function),
    /// `f⍛g`
    Behind(&'a Function, &'a Function),
    /// `A∘f`
    BindLeft(&'a Value, &'a Function),
    /// `f∘A`
    BindRight(&'a Function, &'a Value),
    /// `f⍨`
    Commute(&'a Function),
    /// `A⍨`
    Constant(&'a Value),
}

/// A way to call functions.
pub(crate) trait Caller {
    /// What stands for an array.
    type Argument: Clone;
    /// What the last call gives.
    type Outcome;

    fn constant(array: &Value) -> Self::Argument;

    fn give(result: Self::Argument) -> Self::Outcome;

    fn call(&mut self, f: &Function, x: Option<Self::Argument>, y: Self::Argument) -> Result<Self::Outcome>;

    /// A call whose result is needed.
    fn apply(&mut self, f: &Function, x: Option<Self::Argument>, y: Self::Argument) -> Result<Self::Argument>;

    /// As [`Self::apply`], while an `earlier` result waits. It returns the two.
    fn apply_after(
        &mut self,
        earlier: Self::Argument,
        f: &Function,
        x: Option<Self::Argument>,
        y: Self::Argument,
    ) -> Result<(Self::Argument, Self::Argument)> {
        Ok((self.apply(f, x, y)?, earlier))
    }

    /// Does any work that has been put off, as must happen before an argument is used twice or not at all.
    fn force(&mut self, argument: Self::Argument) -> Result<Self::Argument>;
}

impl<'a> Composition<'a> {
    pub fn of(function: &'a Function) -> Option<Self> {
        match function.derivation()? {
            Derivation::Train { left: Some(F(left)), middle, right } => Some(Self::Fork(left, middle, right)),
            Derivation::Train { left: Some(A(left)), middle, right } => Some(Self::ArrayFork(left, middle, right)),
            Derivation::Train { left: None, middle, right } => Some(Self::Atop(middle, right)),
            _ => function.made_by().and_then(|(operator, _, left, right)| Self::of_operator(operator, left, right)),
        }
    }

    pub fn of_operator(operator: Operator, left: &'a Binding, right: Option<&'a Binding>) -> Option<Self> {
        Some(match (operator, left, right) {
            (Operator::Rank, F(f), Some(F(g))) => Self::Atop(f, g),
            (Operator::Jot, F(f), Some(F(g))) => Self::Beside(f, g),
            (Operator::Over, F(f), Some(F(g))) => Self::Over(f, g),
            (Operator::Behind, F(f), Some(F(g))) => Self::Behind(f, g),
            (Operator::Jot | Operator::Behind, A(a), Some(F(f))) => Self::BindLeft(a, f),
            (Operator::Jot, F(f), Some(A(a))) => Self::BindRight(f, a),
            (Operator::Commute, F(f), _) => Self::Commute(f),
            (Operator::Commute, A(a), _) => Self::Constant(a),
            _ => return None,
        })
    }

    /// The function that gives the result.
    pub fn last(self) -> Option<&'a Function> {
        match self {
            Self::Fork(_, f, _) | Self::ArrayFork(_, f, _) | Self::Behind(_, f) | Self::BindLeft(_, f) => Some(f),
            Self::Atop(f, _) | Self::Beside(f, _) | Self::Over(f, _) | Self::BindRight(f, _) | Self::Commute(f) => {
                Some(f)
            }
            Self::Constant(_) => None,
        }
    }

    pub fn call<C: Caller>(self, caller: &mut C, x: Option<C::Argument>, y: C::Argument) -> Result<C::Outcome> {
        match (self, x) {
            (Self::Fork(f, g, h), x) => {
                let (y, x) = (caller.force(y)?, x.map(|x| caller.force(x)).transpose()?);
                let right = caller.apply(h, x.clone(), y.clone())?;
                let (left, right) = caller.apply_after(right, f, x, y)?;
                caller.call(g, Some(left), right)
            }
            (Self::ArrayFork(a, g, h), x) => {
                let right = caller.apply(h, x, y)?;
                caller.call(g, Some(C::constant(a)), right)
            }
            (Self::Atop(f, g), x) | (Self::Over(f, g), x @ None) => {
                let y = caller.apply(g, x, y)?;
                caller.call(f, None, y)
            }
            (Self::Beside(f, g), x) => {
                let y = caller.apply(g, None, y)?;
                caller.call(f, x, y)
            }
            (Self::Over(f, g), Some(x)) => {
                let y = caller.apply(g, None, y)?;
                let (x, y) = caller.apply_after(y, g, None, x)?;
                caller.call(f, Some(x), y)
            }
            (Self::Behind(f, g), x) => {
                let y = caller.force(y)?;
                let x = caller.apply(f, None, x.unwrap_or_else(|| y.clone()))?;
                caller.call(g, Some(x), y)
            }
            (Self::BindLeft(a, f), None) => caller.call(f, Some(C::constant(a)), y),
            (Self::BindRight(f, a), None) => caller.call(f, Some(y), C::constant(a)),
            (Self::BindLeft(..) | Self::BindRight(..), Some(_)) => {
                refuse!(Syntax, "with an array operand makes a function that takes no left argument")
            }
            (Self::Commute(f), Some(x)) => caller.call(f, Some(y), x),
            (Self::Commute(f), None) => {
                let y = caller.force(y)?;
                caller.call(f, Some(y.clone()), y)
            }
            (Self::Constant(a), x) => {
                for unused in [y].into_iter().chain(x) {
                    caller.force(unused)?;
                }
                Ok(C::give(C::constant(a)))
            }
        }
    }
}

impl Caller for Evaluator {
    type Argument = Value;
    type Outcome = Outcome;

    fn constant(array: &Value) -> Value {
        array.clone()
    }

    fn give(result: Value) -> Outcome {
        Outcome::Array(result)
    }

    fn call(&mut self, f: &Function, x: Option<Value>, y: Value) -> Result<Outcome> {
        Self::call(self, f, x, y)
    }

    fn apply(&mut self, f: &Function, x: Option<Value>, y: Value) -> Result<Value> {
        Self::call(self, f, x, y)?.required()
    }

    fn force(&mut self, argument: Value) -> Result<Value> {
        Ok(argument)
    }
}
