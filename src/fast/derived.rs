//! Calling a derived function. A train or a composition passes work that is put off from one function to the next. An
//! operator with a loop tries an idiom, then lifting, and then runs that loop.

use super::fusion::Term;
use crate::array::{Value, joined};
use crate::error::Result;
use crate::eval::Evaluator;
use crate::eval::function::Binding::{self, Array as A, Function as F};
use crate::eval::function::{Derivation, Function};
use crate::eval::operator::key::Keyed;
use crate::eval::operator::rank::Ranked;
use crate::eval::operator::reduce::windows;
use crate::eval::operator::{Applied, stencil};
use crate::eval::walk::required;
use crate::kernel::reduce;
use crate::primitive::glyph::Glyph;
use crate::primitive::glyph::Operator::*;
use crate::runtime::{cancel, stack};

impl Evaluator {
    /// What [`Self::call_derived`] would give.
    pub fn call_optimised(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Option<Value>> {
        self.call_term(function, x.map(Term::Ready), Term::Ready(y))?.map(|term| self.force(term)).transpose()
    }

    /// As [`Self::call`], but the arguments and the result may be work that is put off.
    pub(super) fn call_term(&mut self, f: &Function, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        self.is_shy = false;
        match (x, y, f.primitive().and_then(Glyph::scalar_monad), f.scalar_dyad()) {
            (None, y, Some(op), _) => self.monad_of_term(op, y).map(Some),
            (Some(x), y, _, Some(op)) => self.dyad_of_terms(op, x, y).map(Some),
            (None, Term::Pending(chain), ..) if f.is(',') => Ok(Some(Term::Pending(Box::new(chain.ravelled(0))))),
            (x, y, ..) if let Some(applied) = Applied::of(f) => stack::deeper(|| self.operate(&applied, x, y)),
            (x, y, ..) => {
                let (x, y) = self.force_both(x, y)?;
                let result = match f.derivation() {
                    Some(Derivation::Train { left, middle, right }) => {
                        return cancel::poll().and_then(|()| stack::deeper(|| self.fork(left, middle, right, x, y)));
                    }
                    Some(_) => self.call_derived(f, x, y),
                    None => self.call(f, x, y),
                };
                Ok(result?.map(Term::Ready))
            }
        }
    }

    fn result(&mut self, f: &Function, x: Option<Term>, y: Term) -> Result<Term> {
        required(self.call_term(f, x, y))
    }

    fn fork(
        &mut self,
        left: &Option<Binding>,
        middle: &Function,
        right: &Function,
        x: Option<Value>,
        y: Value,
    ) -> Result<Option<Term>> {
        let tine = |this: &mut Self, tine: &Function| this.result(tine, x.as_ref().map(Term::from), (&y).into());
        let right = tine(self, right)?;
        let (left, right) = match left {
            None => (None, right),
            Some(A(array)) => (Some(array.into()), right),
            Some(F(left)) => {
                self.after(right, |this| this.is_pure_function(left), |this| tine(this, left).map(Some))?
            }
        };
        self.call_term(middle, left, right)
    }

    /// A primitive operator. Where it only passes an argument on, work that has been put off stays so.
    pub(super) fn operate(&mut self, applied: &Applied, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        cancel::poll()?;
        self.is_shy = false;
        let result = match (applied.operator, applied.operands, applied.axis, x) {
            (Reduce, (F(f), _), axis, None) => {
                let rank = y.shape().len();
                self.after(y, |_| true, |this| this.context(applied.glyph, axis).one_axis(rank))
                    .and_then(|(axis, y)| self.reduce_term(f, y, axis))
                    .map(|result| Some(Term::Ready(result)))
            }
            (Jot | Behind, (A(a), Some(F(f))), None, None) => self.call_term(f, Some(a.into()), y),
            (Jot, (F(f), Some(A(a))), None, None) => self.call_term(f, Some(y), a.into()),
            (Jot | Rank | Over, (F(f), Some(F(g))), None, None) => {
                self.result(g, None, y).and_then(|y| self.call_term(f, None, y))
            }
            (.., x) => self.force_both(x, y).and_then(|(x, y)| self.operate_on_values(applied, x, y)),
        };
        result.map_err(|error| applied.blame(error))
    }

    #[inline(always)]
    fn operate_on_values(&mut self, applied: &Applied, x: Option<Value>, y: Value) -> Result<Option<Term>> {
        use Term::Ready;
        match (applied.operator, applied.operands, applied.axis, x) {
            (Commute, (F(f), _), None, x) => {
                let x = x.unwrap_or_else(|| y.clone());
                self.call_term(f, Some(Ready(y)), Ready(x))
            }
            (Commute, (A(constant), _), None, _) => Ok(Some(constant.into())),
            (Jot, (F(f), Some(F(g))), None, x) => {
                self.result(g, None, Ready(y)).and_then(|y| self.call_term(f, x.map(Ready), y))
            }
            (Rank, (F(f), Some(F(g))), None, x) => self.fork(&None, f, g, x, y),
            (Over, (F(f), Some(F(g))), None, Some(x)) => {
                let y = self.result(g, None, Ready(y))?;
                let (x, y) = self.after(y, |this| this.is_pure_function(g), |this| this.result(g, None, Ready(x)))?;
                self.call_term(f, Some(x), y)
            }
            (Behind, (F(f), Some(F(g))), None, x) => {
                self.result(f, None, x.as_ref().unwrap_or(&y).into()).and_then(|x| self.call_term(g, Some(x), Ready(y)))
            }
            // Each side becomes a view that repeats.
            (Outer, (F(f), _), None, Some(x)) if f.scalar_dyad().is_some() => {
                let (shape, rank) = (joined(x.shape(), y.shape()), x.rank());
                let (x, y) = (x.broadcast(&shape, |axis| axis < rank)?, y.broadcast(&shape, |axis| axis >= rank)?);
                self.call_term(f, Some(Ready(x)), Ready(y))
            }
            (.., x) => Ok(self.shorten_loop(applied, x.as_ref(), y)?.map(Ready)),
        }
    }

    /// What [`Self::iterate`] would give.
    #[inline(never)]
    pub(super) fn shorten_loop(&mut self, applied: &Applied, x: Option<&Value>, mut y: Value) -> Result<Option<Value>> {
        self.is_shy = false;
        if let Some(result) = self.operator_idiom(applied, x, &mut y)? {
            return Ok(Some(result));
        }
        let result = match (applied.operator, applied.operands, applied.axis, x) {
            (Reduce, (F(f), _), _, Some(size)) => {
                let (y, axis) = windows(self.context(applied.glyph, applied.axis), size, &y)?;
                self.reduce_term(f, Term::Ready(y), axis)?
            }
            (Each, (F(f), _), None, _) if let Some(result) = self.lifted_each(f, x, &y)? => result,
            (Each, (F(f), _), None, _) if let Some(result) = self.each_of_primitive(f, x, &y)? => result,
            (Outer, (F(f), _), None, Some(x)) if let Some(result) = self.lifted_outer(f, x, &y)? => result,
            (Rank, (F(f), Some(A(ranks))), None, _) => {
                let ranked = Ranked::new(ranks, x, &y)?;
                return self.lifted_rank(f, &ranked)?.map_or_else(|| self.rank(f, &ranked), |result| Ok(Some(result)));
            }
            (Key, (F(f), _), None, _) => {
                let keyed = Keyed::new(self.context(applied.glyph, None), x, &y)?;
                self.lifted_key(f, &keyed)?.map_or_else(|| self.key(f, &keyed), Ok)?
            }
            (Stencil, (F(f), Some(A(window))), None, None) => {
                let stencil = stencil::Stencil::new(window, &y)?;
                self.lifted_stencil(f, &stencil)?.map_or_else(|| self.stencil(f, &stencil), Ok)?
            }
            _ => return self.iterate(applied, x, y),
        };
        self.is_shy = false;
        Ok(Some(result))
    }

    /// What [`Self::reduce`] would give. A chain is reduced as it runs.
    pub(super) fn reduce_term(&mut self, f: &Function, y: Term, axis: usize) -> Result<Value> {
        let (op, rules) = (f.scalar_dyad(), self.workspace.settings.rules);
        if let (Some(op), Term::Pending(chain)) = (op, &y)
            && chain.shape()[axis] > 1
            && let Some(result) = reduce::reduce(op, chain, axis, rules)?
        {
            return Ok(result);
        }
        let y = self.force(y)?;
        let result = match op {
            _ if y.rank() == 0 => y,
            Some(op) if let Some(result) = reduce::numbers(op, &y, axis, rules)? => result,
            _ if let Some(result) = self.reduction_idiom(f, &y, axis)? => result,
            None if let Some(result) = self.lifted_reduce(f, &y, axis)? => result,
            _ => self.reduce_items(f, &y, axis)?,
        };
        self.is_shy = false;
        Ok(result)
    }
}
