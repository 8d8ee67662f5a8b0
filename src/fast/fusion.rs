//! Putting off scalar functions of large arrays, so that a chain of them runs as one pass.
//!
//! Work is put off only while nothing can tell. It is done before anything with an effect is evaluated, and before
//! a later error is let through. A chain that fails is done again a step at a time, to fail at the right glyph.

use crate::array::{Kind, Value};
use crate::error::{Error, Position, Result};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::walk::required;
use crate::kernel::chain::{Chain, Step, is_large};
use crate::kernel::scalar::{Dyad, Monad};
use crate::primitive::glyph::Glyph;
use crate::primitive::{scalar, table};
use crate::runtime::stack;
use crate::syntax::tree::{Call, Expr, Form, Node};

/// A value, or the work that will give it.
#[derive(Clone)]
pub(crate) enum Term {
    Ready(Value),
    Pending(Box<Chain>),
}

impl From<&Value> for Term {
    fn from(value: &Value) -> Self {
        Self::Ready(value.clone())
    }
}

impl Term {
    #[inline]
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

/// What fusion keeps between two nodes of the tree.
#[derive(Default)]
pub(crate) struct Scratch {
    /// Work that has been put off, on its way from a node to its parent.
    parked: Option<Box<Chain>>,
}

#[cold]
fn blamed(error: Error, culprit: Option<&Glyph>, at: Option<Position>) -> Error {
    let error = error.blame(culprit.map_or(' ', |row| row.glyph));
    match at {
        Some(at) => error.at(at),
        None => error,
    }
}

#[cold]
fn blame_dyad(error: Error, op: Dyad, at: Option<Position>) -> Error {
    blamed(error, table::of_dyad(op), at)
}

impl Evaluator {
    /// The value of a step, whose work may have been put off.
    #[inline(always)]
    pub(crate) fn finish(&mut self, step: Option<Value>) -> Result<Value> {
        if let Some(value) = step { Ok(value) } else { self.force_parked() }
    }

    #[inline(always)]
    pub(crate) fn term(&mut self, expr: &Expr) -> Result<Term> {
        self.step_of(expr).map(|step| self.unpark(step))
    }

    /// A term in one word, so that arithmetic on scalars stays in registers: `None` is the chain in `parked`.
    fn park(&mut self, term: Term) -> Option<Value> {
        match term {
            Term::Ready(value) => return Some(value),
            Term::Pending(chain) => self.scratch.parked = Some(chain),
        }
        None
    }

    #[inline(always)]
    fn unpark(&mut self, step: Option<Value>) -> Term {
        match step {
            Some(value) => Term::Ready(value),
            None => Term::Pending(self.scratch.parked.take().expect("it was parked just now")),
        }
    }

    #[inline(never)]
    fn force_parked(&mut self) -> Result<Value> {
        let term = self.unpark(None);
        self.force(term)
    }

    #[inline(always)]
    fn step_of(&mut self, expr: &Expr) -> Result<Option<Value>> {
        if let Some(value) = self.workspace.names.leaf(expr) {
            return Ok(Some(value.clone()));
        }
        match &expr.node {
            Node::Name(name) => self.variable(name).map(Some).map_err(|error| error.at(expr.at)),
            Node::Dyad(op, left, right) => self.dyad_step(*op, left, right, expr.at),
            Node::Monad(op, argument) => self.monad_step(*op, argument, expr.at),
            Node::Call(call) if !call.may_fuse => {
                required(self.application(call)).map(Some).map_err(|error| error.at(expr.at))
            }
            _ => self.other_step(expr),
        }
    }

    /// Names and constants, as in `⍵-1`, are only borrowed.
    #[inline(never)]
    pub(crate) fn dyad_step(&mut self, op: Dyad, left: &Expr, right: &Expr, at: Position) -> Result<Option<Value>> {
        let names = &self.workspace.names;
        if let Some(y) = names.leaf(right)
            && let Some(x) = names.leaf(left)
            && let Some(result) = scalar::simple_dyad(op, x, y, self.workspace.settings.rules)
        {
            return Ok(Some(result));
        }
        self.dyad_of_subtrees(op, left, right, at)
    }

    #[inline(never)]
    fn dyad_of_subtrees(&mut self, op: Dyad, left: &Expr, right: &Expr, at: Position) -> Result<Option<Value>> {
        let Some(y) = self.step_of(right)? else { return self.extend_chain(op, left, at) };
        let x = self.step_of(left)?;
        if let Some(x) = &x
            && let Some(result) = scalar::simple_dyad(op, x, &y, self.workspace.settings.rules)
        {
            return Ok(Some(result));
        }
        self.dyad_of_arrays(op, x, y, at)
    }

    /// The right argument is parked, and the left has yet to be evaluated.
    #[inline(never)]
    fn extend_chain(&mut self, op: Dyad, left: &Expr, at: Position) -> Result<Option<Value>> {
        let y = self.unpark(None);
        let (x, y) = self.after(y, |this| this.is_pure(left), |this| this.term(left))?;
        self.dyad_of_terms(op, x, y, Some(at)).map(|term| self.park(term))
    }

    #[inline(never)]
    fn dyad_of_arrays(&mut self, op: Dyad, x: Option<Value>, y: Value, at: Position) -> Result<Option<Value>> {
        let x = self.unpark(x);
        self.dyad_of_terms(op, x, Term::Ready(y), Some(at)).map(|term| self.park(term))
    }

    #[inline(never)]
    pub(crate) fn monad_step(&mut self, op: Monad, argument: &Expr, at: Position) -> Result<Option<Value>> {
        match self.step_of(argument)? {
            Some(y) if !is_large(&y) => self.plain_monad(op, &y, Some(at)).map(Some),
            y => {
                let y = self.unpark(y);
                self.monad_of_term(op, y, Some(at)).map(|term| self.park(term))
            }
        }
    }

    #[inline(never)]
    fn other_step(&mut self, expr: &Expr) -> Result<Option<Value>> {
        let term = match &expr.node {
            Node::Deep(inner) => return stack::deeper(|| self.step_of(inner)),
            Node::Call(call) => self.call_as_term(call, expr.at).map_err(|error| error.at(expr.at))?,
            _ => return self.array(expr).map(Some),
        };
        Ok(self.park(term))
    }

    /// A ravel, an outer product or a train can be part of a longer chain.
    fn call_as_term(&mut self, call: &Call, at: Position) -> Result<Term> {
        let mut term = required(match (&call.left, &call.function.form) {
            (None, Form::Primitive(_)) => {
                let (y, function) = (self.term(&call.right)?, self.function(&call.function)?);
                self.call_term(&function, None, y)
            }
            _ => self.apply_compound(call),
        })?;
        if let Term::Pending(chain) = &mut term {
            chain.locate(at);
        }
        Ok(term)
    }

    /// Evaluates `next`, which comes after `earlier` in APL's order, and returns the two.
    #[inline]
    pub(crate) fn after<T>(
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

    pub(crate) fn monad_of_term(&mut self, op: Monad, y: Term, at: Option<Position>) -> Result<Term> {
        match y {
            Term::Ready(y) if !is_large(&y) || y.kind() > Kind::Complex => {
                self.plain_monad(op, &y, at).map(Term::Ready)
            }
            _ => Ok(Term::Pending(Box::new(y.into_chain().monad(op, at)))),
        }
    }

    #[inline(never)]
    pub(crate) fn dyad_of_terms(&mut self, op: Dyad, x: Term, y: Term, at: Option<Position>) -> Result<Term> {
        let shapes_agree = || x.shape().is_empty() || y.shape().is_empty() || x.shape() == y.shape();
        if (x.is_large() || y.is_large()) && scalar::can_chain(op, x.kind(), y.kind()) && shapes_agree() {
            return Ok(Term::Pending(Box::new(Chain::dyad(x.into_chain(), op, y.into_chain(), at))));
        }
        let (y, x) = (self.force(y)?, self.force(x)?);
        self.plain_dyad(op, &x, &y, at).map(Term::Ready)
    }

    #[inline]
    fn plain_monad(&self, op: Monad, y: &Value, at: Option<Position>) -> Result<Value> {
        scalar::monad(op, y, self.workspace.settings.rules).map_err(|error| blamed(error, table::of_monad(op), at))
    }

    #[inline]
    fn plain_dyad(&self, op: Dyad, x: &Value, y: &Value, at: Option<Position>) -> Result<Value> {
        scalar::dyad(op, x, y, self.workspace.settings.rules).map_err(|error| blame_dyad(error, op, at))
    }

    /// Does the work that was put off.
    #[inline(always)]
    pub(crate) fn force(&mut self, term: Term) -> Result<Value> {
        match term {
            Term::Ready(value) => Ok(value),
            Term::Pending(chain) => self.run_chain(chain),
        }
    }

    #[inline(never)]
    #[expect(clippy::boxed_local, reason = "every caller would need room to unbox it")]
    fn run_chain(&mut self, chain: Box<Chain>) -> Result<Value> {
        if let Some(value) = chain.run_complex(self.workspace.settings.rules)? {
            return Ok(value);
        }
        let mut stack = Vec::new();
        for step in chain.into_steps() {
            let mut pop = || stack.pop().expect("a step follows its arguments");
            let value = match step {
                Step::Argument(value) => value,
                Step::Reshape(shape) => Value::reshaped(&pop(), &shape)?,
                Step::Monad(op, at) => self.plain_monad(op, &pop(), at)?,
                Step::Dyad(op, at) => self.plain_dyad(op, &pop(), &pop(), at)?,
            };
            stack.push(value);
        }
        Ok(stack.pop().expect("a chain has a result"))
    }

    /// As [`Self::call`], but the arguments and the result may be work that is put off.
    pub(crate) fn call_term(&mut self, function: &Function, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        self.is_shy = false;
        let glyph = function.primitive();
        let term = match (x, y, glyph.and_then(Glyph::scalar_monad), function.scalar_dyad()) {
            (None, y, Some(op), _) => self.monad_of_term(op, y, None)?,
            (Some(x), y, _, Some(op)) => self.dyad_of_terms(op, x, y, None)?,
            (None, Term::Pending(chain), ..) if function.is(',') => {
                let len = chain.len();
                Term::Pending(Box::new(chain.reshaped(&[len])))
            }
            (x, y, ..) if function.derivation().is_some() => {
                return stack::deeper(|| self.call_derived(function, x, y));
            }
            (x, y, ..) => {
                let (x, y) = self.force_both(x, y)?;
                return Ok(self.call_owned(function, x, y)?.map(Term::Ready));
            }
        };
        Ok(Some(term))
    }

    #[inline(always)]
    pub(crate) fn force_both(&mut self, x: Option<Term>, y: Term) -> Result<(Option<Value>, Value)> {
        let y = self.force(y)?;
        Ok((if let Some(x) = x { Some(self.force(x)?) } else { None }, y))
    }
}
