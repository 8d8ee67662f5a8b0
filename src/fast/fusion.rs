//! Putting off scalar functions of large arrays, so that a chain of them runs as one pass.
//!
//! Work is put off only while nothing can tell. It is done before anything with an effect is evaluated, and before
//! a later error is let through. A chain that fails is done again a step at a time, to fail at the right glyph.

use crate::array::{Kind, Value};
use crate::error::{Error, Position, Result};
use crate::eval::Evaluator;
use crate::eval::outcome::Outcome;
use crate::kernel::chain::{self, Chain, is_large};
use crate::kernel::scalar::{Dyad, Monad};
use crate::primitive::glyph::Glyph;
use crate::primitive::scalar;
use crate::primitive::table::GLYPHS;

/// A value, or the work that will give it.
#[derive(Clone)]
pub(super) enum Term {
    Ready(Value),
    Pending(Box<Chain>),
}

/// What a call has given, or the work that will give its result.
pub(super) enum Step {
    Done(Outcome),
    Pending(Box<Chain>),
}

impl From<Value> for Step {
    fn from(value: Value) -> Self {
        Self::Done(Outcome::Array(value))
    }
}

impl From<Term> for Step {
    fn from(term: Term) -> Self {
        match term {
            Term::Ready(value) => value.into(),
            Term::Pending(chain) => Self::Pending(chain),
        }
    }
}

impl Step {
    #[inline(always)]
    pub fn required(self) -> Result<Term> {
        match self {
            Self::Done(outcome) => outcome.required().map(Term::Ready),
            Self::Pending(chain) => Ok(Term::Pending(chain)),
        }
    }

    /// Any part of a chain that has no place in the source yet is given this one.
    pub fn at(mut self, position: Position) -> Self {
        if let Self::Pending(chain) = &mut self {
            chain.locate(position);
        }
        self
    }
}

impl From<&Value> for Term {
    fn from(value: &Value) -> Self {
        Self::Ready(value.clone())
    }
}

impl Term {
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Ready(value) => value.shape(),
            Self::Pending(chain) => chain.shape(),
        }
    }

    /// Any numeric kind stands for a chain's, which is not known until it runs.
    pub(super) fn kind(&self) -> Kind {
        if let Self::Ready(value) = self { value.kind() } else { Kind::F64 }
    }

    fn is_large(&self) -> bool {
        if let Self::Ready(value) = self { is_large(value) } else { true }
    }

    pub(super) fn into_chain(self) -> Chain {
        match self {
            Self::Ready(value) => Chain::new(value),
            Self::Pending(chain) => *chain,
        }
    }
}

impl Evaluator {
    /// Evaluates `next`, which comes after `earlier` in APL's order, and returns the two.
    pub(super) fn after<T>(
        &mut self,
        earlier: Term,
        is_pure: impl FnOnce(&Self) -> bool,
        next: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Term)> {
        let must_force = matches!(earlier, Term::Pending(_)) && !is_pure(self);
        let earlier = if must_force { Term::Ready(self.force(earlier)?) } else { earlier };
        match next(self) {
            Ok(next) => Ok((next, earlier)),
            Err(error) => self.force(earlier).and(Err(error)),
        }
    }

    pub(super) fn monad_of_term(&mut self, op: Monad, y: Term) -> Result<Term> {
        match y {
            Term::Ready(y) if !is_large(&y) || y.kind() > Kind::Complex => self.plain_monad(op, &y).map(Term::Ready),
            _ => Ok(Term::Pending(Box::new(y.into_chain().monad(op)))),
        }
    }

    #[inline(never)]
    pub(super) fn dyad_of_terms(&mut self, op: Dyad, x: Term, y: Term) -> Result<Term> {
        let shapes_agree = || x.shape().is_empty() || y.shape().is_empty() || x.shape() == y.shape();
        if (x.is_large() || y.is_large()) && scalar::can_chain(op, x.kind(), y.kind()) && shapes_agree() {
            return Ok(Term::Pending(Box::new(Chain::dyad(x.into_chain(), op, y.into_chain()))));
        }
        let (y, x) = (self.force(y)?, self.force(x)?);
        self.plain_dyad(op, &x, &y).map(Term::Ready)
    }

    fn plain_monad(&self, op: Monad, y: &Value) -> Result<Value> {
        scalar::monad(op, y, self.workspace.settings.rules)
            .map_err(|error| blamed(error, |row| row.scalar_monad() == Some(op)))
    }

    fn plain_dyad(&self, op: Dyad, x: &Value, y: &Value) -> Result<Value> {
        scalar::dyad(op, x, y, self.workspace.settings.rules)
            .map_err(|error| blamed(error, |row| row.scalar_dyad() == Some(op)))
    }

    /// Does the work that was put off.
    #[inline(always)]
    pub(super) fn force(&mut self, term: Term) -> Result<Value> {
        match term {
            Term::Ready(value) => Ok(value),
            Term::Pending(chain) => self.run_chain(chain),
        }
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, step: Step) -> Result<Outcome> {
        match step {
            Step::Done(outcome) => Ok(outcome),
            Step::Pending(chain) => self.run_chain(chain).map(Outcome::Array),
        }
    }

    #[inline(never)]
    fn run_chain(&mut self, chain: Box<Chain>) -> Result<Value> {
        match chain.run_complex(self.workspace.settings.rules) {
            Ok(Some(value)) => return Ok(value),
            Ok(None) => {}
            Err(error) if self.makes_room_after(&error) => return self.run_chain(chain),
            Err(error) => return Err(error),
        }
        let mut stack = Vec::new();
        for step in chain.into_steps() {
            let mut pop = || stack.pop().expect("a step follows its arguments");
            let (result, at) = match step {
                chain::Step::Argument(value) => (Ok(value), None),
                chain::Step::Reshape(shape) => (Value::reshaped(&pop(), &shape), None),
                chain::Step::Monad(op, at) => (self.plain_monad(op, &pop()), at),
                chain::Step::Dyad(op, at) => (self.plain_dyad(op, &pop(), &pop()), at),
            };
            stack.push(result.map_err(|error| if let Some(at) = at { error.at(at) } else { error })?);
        }
        Ok(stack.pop().expect("a chain has a result"))
    }
}

#[cold]
fn blamed(error: Error, is_culprit: impl Fn(&Glyph) -> bool) -> Error {
    error.blame(GLYPHS.iter().find(|row| is_culprit(row)).map_or(' ', |row| row.glyph))
}
