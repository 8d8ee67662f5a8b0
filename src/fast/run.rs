//! Evaluating a planned node.
//!
//! This is where small arrays spend their time, so each plan has a function of its own, and none is inlined into
//! [`Evaluator::other_step`]: that is then a bare jump, with no registers to save.

use super::fusion::Term;
use super::plan::{Plan, Planned};
use crate::array::Value;
use crate::error::{Position, Result};
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Function};
use crate::eval::operator::Applied;
use crate::eval::walk::{WORTH_GROWING, finished, no_result};
use crate::kernel::chain::is_large;
use crate::kernel::reduce::small;
use crate::kernel::scalar::{Dyad, Monad};
use crate::primitive::glyph::{DyadicFn, Glyph, MonadicFn, Operator};
use crate::primitive::{index, scalar};
use crate::runtime::stack;
use crate::syntax::tree::{Call, Compound, Expr, Node};

/// A [`Term`] in one word, so that it is returned in a register. `None` is the chain that has been parked, or if there
/// is none, a call that gave no result.
pub(super) type Step = Result<Option<Value>>;

impl Evaluator {
    /// What the walker would give for the node.
    #[inline(always)]
    pub fn run_plan(&mut self, planned: &Planned) -> Result<Option<Value>> {
        match self.step(planned) {
            Ok(None) => self.run_parked(),
            result => result,
        }
    }

    /// The two commonest plans take no jump through a table.
    #[inline(always)]
    fn step(&mut self, planned: &Planned) -> Step {
        match (planned.plan, &planned.plain.node) {
            (Plan::Dyad(op), Node::Call(call)) => self.scalar_dyad(op, call, planned.plain.at),
            (Plan::Defined, Node::Call(call)) => self.defined(call),
            _ => self.other_step(planned),
        }
    }

    #[inline(never)]
    fn other_step(&mut self, Planned { plan, plain }: &Planned) -> Step {
        match (*plan, &plain.node) {
            (Plan::Monad(op), Node::Call(call)) => self.scalar_monad(op, &call.right, plain.at),
            (Plan::Reduce(op, f, slash), Node::Call(call)) => self.scalar_reduction(op, f, slash, &call.right),
            (Plan::Scan(f, slash), Node::Call(call)) => self.scalar_scan(f, slash, &call.right),
            (Plan::Same, Node::Call(call)) => self.same(&call.right),
            (Plan::Ravel(row), Node::Call(call)) => self.ravel(row, &call.right),
            (Plan::Monadic(f, row), Node::Call(call)) => self.monadic(f, row, &call.right),
            (Plan::Dyadic(f, row), Node::Call(call)) => self.dyadic(f, row, call),
            (Plan::Operator(operator, row), Node::Call(call)) => self.operator(operator, row, call, plain.at),
            (Plan::Train, Node::Call(call)) => self.train(call, plain.at),
            (Plan::Index, Node::Index(array, indices)) => self.brackets(array, indices),
            (Plan::LastUse, _) => self.last_use(plain),
            (Plan::Phrase(phrase), _) => self.phrase(phrase, plain),
            _ => self.walk(plain),
        }
    }

    /// An argument. It is `None` only if it has been parked.
    #[inline(always)]
    fn argument(&mut self, expr: &Expr) -> Step {
        if let Some(value) = self.workspace.names.leaf(expr) {
            return Ok(Some(value.clone()));
        }
        let step = match &expr.node {
            Node::Planned(planned) => self.step(planned),
            Node::Deep(inner) => self.deep_argument(inner),
            _ => self.walk(expr),
        };
        match step {
            Ok(None) if self.optimiser.parked.is_none() => Err(no_result().at(expr.at)),
            step => step.map_err(|error| error.at(expr.at)),
        }
    }

    #[inline(never)]
    fn deep_argument(&mut self, expr: &Expr) -> Step {
        stack::deeper(|| self.argument(expr))
    }

    #[inline(always)]
    fn term(&mut self, expr: &Expr) -> Result<Term> {
        self.argument(expr).map(|step| self.unpark(step))
    }

    /// Any step of a chain that has no place yet is given `at`.
    #[inline]
    fn park(&mut self, term: Term, at: Position) -> Option<Value> {
        match term {
            Term::Ready(value) => return Some(value),
            Term::Pending(chain) => self.optimiser.parked.insert(chain).locate(at),
        }
        None
    }

    #[inline(always)]
    fn unpark(&mut self, step: Option<Value>) -> Term {
        step.map_or_else(|| Term::Pending(self.optimiser.parked.take().expect("it was parked just now")), Term::Ready)
    }

    #[inline(never)]
    fn run_parked(&mut self) -> Result<Option<Value>> {
        self.optimiser.parked.take().map(|chain| self.force(Term::Pending(chain))).transpose()
    }

    /// Names and constants, as in `⍵-1`, are only borrowed.
    #[inline(never)]
    fn scalar_dyad(&mut self, op: Dyad, call: &Call, at: Position) -> Step {
        let names = &self.workspace.names;
        if let Some(y) = names.leaf(&call.right)
            && let Some(x) = call.left.as_ref().and_then(|left| names.leaf(left))
            && let Some(result) = scalar::simple_dyad(op, x, y, self.workspace.settings.rules)
        {
            self.is_shy = false;
            return Ok(Some(result));
        }
        self.dyad_of_subtrees(op, call, at)
    }

    #[inline(never)]
    fn dyad_of_subtrees(&mut self, op: Dyad, call: &Call, at: Position) -> Step {
        let Some(left) = &call.left else { unreachable!("it was planned so") };
        let Some(y) = self.argument(&call.right)? else { return self.extend_chain(op, left, at) };
        let x = self.argument(left)?;
        self.is_shy = false;
        if let Some(result) = x.as_ref().and_then(|x| scalar::simple_dyad(op, x, &y, self.workspace.settings.rules)) {
            return Ok(Some(result));
        }
        let x = self.unpark(x);
        self.dyad_of_terms(op, x, Term::Ready(y)).map(|term| self.park(term, at))
    }

    /// The right argument is parked, and the left has yet to be evaluated.
    #[inline(never)]
    fn extend_chain(&mut self, op: Dyad, left: &Expr, at: Position) -> Step {
        let y = self.unpark(None);
        let (x, y) = self.after(y, |this| this.is_pure(left), |this| this.term(left))?;
        self.is_shy = false;
        self.dyad_of_terms(op, x, y).map(|term| self.park(term, at))
    }

    #[inline(never)]
    fn scalar_monad(&mut self, op: Monad, right: &Expr, at: Position) -> Step {
        let y = self.argument(right)?;
        self.is_shy = false;
        match y {
            Some(y) if !is_large(&y) => self.plain_monad(op, &y).map(Some),
            y => {
                let y = self.unpark(y);
                self.monad_of_term(op, y).map(|term| self.park(term, at))
            }
        }
    }

    #[inline(never)]
    fn scalar_reduction(&mut self, op: Dyad, f: &'static Glyph, slash: &Glyph, right: &Expr) -> Step {
        let y = self.term(right)?;
        let axis = if slash.prefers_first { 0 } else { y.shape().len().saturating_sub(1) };
        self.is_shy = false;
        if let Term::Ready(y) = &y
            && let Some(result) = small::array(op, y, axis, self.workspace.settings.rules)
        {
            return Ok(Some(result));
        }
        self.reduce_term(&Function::Primitive(f), y, axis).map(Some).map_err(|error| error.blame(slash.glyph))
    }

    #[inline(never)]
    fn scalar_scan(&mut self, f: &'static Glyph, slash: &Glyph, right: &Expr) -> Step {
        let y = self.array(right)?;
        self.is_shy = false;
        let axis = self.context(slash, None).one_axis(y.rank())?;
        self.scan(&Function::Primitive(f), &y, axis).map(Some).map_err(|error| error.blame(slash.glyph))
    }

    #[inline(never)]
    fn same(&mut self, right: &Expr) -> Step {
        self.argument(right).inspect(|_| self.is_shy = false)
    }

    #[inline(never)]
    fn ravel(&mut self, row: &Glyph, right: &Expr) -> Step {
        let Some(y) = self.same(right)? else {
            self.optimiser.parked = self.optimiser.parked.take().map(|chain| Box::new(chain.ravelled(0)));
            return Ok(None);
        };
        finished(row, y.ravel())
    }

    #[inline(never)]
    fn monadic(&mut self, f: MonadicFn, row: &Glyph, right: &Expr) -> Step {
        let result = match self.workspace.names.leaf(right) {
            Some(y) => f(self.context(row, None), y),
            None => {
                let y = self.array(right)?;
                f(self.context(row, None), &y)
            }
        };
        self.is_shy = false;
        finished(row, result)
    }

    #[inline(never)]
    fn dyadic(&mut self, f: DyadicFn, row: &Glyph, call: &Call) -> Step {
        let names = &self.workspace.names;
        if let Some(y) = names.leaf(&call.right)
            && let Some(x) = call.left.as_ref().and_then(|left| names.leaf(left))
        {
            let result = f(self.context(row, None), x, y);
            self.is_shy = false;
            return finished(row, result);
        }
        self.dyadic_of_subtrees(f, row, call)
    }

    #[inline(never)]
    fn dyadic_of_subtrees(&mut self, f: DyadicFn, row: &Glyph, call: &Call) -> Step {
        let (y, x) = (self.array(&call.right)?, self.optional(&call.left)?);
        self.is_shy = false;
        match x {
            Some(x) if x.len() < WORTH_GROWING => finished(row, f(self.context(row, None), &x, &y)),
            x => self.call_primitive(row, None, x, y),
        }
    }

    #[inline(never)]
    fn defined(&mut self, call: &Call) -> Step {
        match self.arguments(call)? {
            (x, Function::Dfn(closure), y) => self.call_dfn(&closure, x, y),
            (x, function, y) => self.call(&function, x, y),
        }
    }

    #[inline(never)]
    fn brackets(&mut self, array: &Expr, indices: &[Option<Expr>]) -> Step {
        let select = |this: &mut Self, indices: &[Option<Value>]| {
            let array = this.array(array)?;
            this.is_shy = false;
            index::brackets(&array, indices, this.workspace.settings.origin).map_err(|error| error.blame("indexing"))
        };
        let result = match indices {
            [only] => self.optional(only).and_then(|only| select(self, &[only])),
            [first, last] => {
                let (last, first) = (self.optional(last)?, self.optional(first)?);
                select(self, &[first, last])
            }
            _ => self.indices(indices).and_then(|indices| select(self, &indices)),
        };
        result.map(Some)
    }

    #[inline(never)]
    fn operator(&mut self, operator: Operator, glyph: &Glyph, call: &Call, at: Position) -> Step {
        if !stack::has_room() {
            return stack::without_room(|| self.operator(operator, glyph, call, at));
        }
        let y = self.array(&call.right)?;
        let (right, left) = match call.function.compound() {
            Some(Compound::Derived { left: Some(left), right, .. }) => {
                (self.optional_operand(right)?, self.operand(left)?)
            }
            Some(Compound::Outer(function)) => (None, Binding::Function(self.function(function)?)),
            _ => unreachable!("it was planned so"),
        };
        let x = self.optional(&call.left)?;
        let applied = Applied { operator, glyph, operands: (&left, right.as_ref()), axis: None };
        // These never put work off.
        if matches!(operator, Operator::Each | Operator::At | Operator::Dot | Operator::Power)
            || operator == Operator::Reduce && x.is_some()
        {
            return self.shorten_loop(&applied, x.as_ref(), y).map_err(|error| applied.blame(error));
        }
        Ok(self.operate(&applied, x.map(Term::Ready), Term::Ready(y))?.and_then(|term| self.park(term, at)))
    }

    #[inline(never)]
    fn train(&mut self, call: &Call, at: Position) -> Step {
        let (x, train, y) = self.arguments(call)?;
        Ok(self.call_term(&train, x.map(Term::Ready), Term::Ready(y))?.and_then(|term| self.park(term, at)))
    }
}
