//! Calling a function of any kind.

use super::Evaluator;
use super::function::{Binding, Derivation, Function};
use super::operator::Applied;
use super::walk::required;
use crate::array::Value;
use crate::error::{Result, fail, refuse};
use crate::fast::fusion::Term;
use crate::primitive::glyph::{Action, Glyph};
use crate::primitive::{Context, scalar};
use crate::runtime::cancel;

/// A shorter array is copied sooner than it is grown.
const WORTH_GROWING: usize = 64;

/// How many major cells `x function y` adds at the end of `x`, if that is all that it does.
pub(crate) fn added_cells(function: &Function, x: &Value, y: &Value) -> Option<usize> {
    match x.shape().get(1..).filter(|cell| x.len() > 0 && (function.is('⍪') || function.is(',') && cell.is_empty()))?
    {
        cell if y.shape() == cell || y.rank() == 0 => Some(1),
        cell => (y.len() > 0 && y.shape().get(1..) == Some(cell)).then(|| y.tally()),
    }
}

impl Evaluator {
    /// `x function y`. A function may give no result.
    pub(crate) fn call(&mut self, function: &Function, x: Option<&Value>, y: &Value) -> Result<Option<Value>> {
        match function {
            Function::Primitive(glyph) => self.call_primitive(glyph, None, x, y),
            Function::Dfn(closure) => self.call_dfn(closure, x.cloned(), y.clone()),
            Function::Tradfn(tradfn) => self.call_tradfn(tradfn, &[], x, Some(y)),
            Function::System(name) => name.call(self, x, y).map(Some),
            Function::Derived(_) => self.call_and_force(function, x.cloned(), y.clone()),
        }
    }

    /// As [`Self::call`], but an argument that has no other owner may become the result.
    #[inline(always)]
    pub(crate) fn call_owned(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Option<Value>> {
        match function {
            Function::Dfn(closure) => self.call_dfn(closure, x, y),
            _ => self.reuse_or_call(function, x, y),
        }
    }

    #[inline(never)]
    fn reuse_or_call(&mut self, function: &Function, mut x: Option<Value>, y: Value) -> Result<Option<Value>> {
        match &mut x {
            _ if function.derivation().is_some() => self.call_and_force(function, x, y),
            Some(left)
                if left.len() >= WORTH_GROWING
                    && left.is_unshared()
                    && let Some(count) = added_cells(function, left, &y) =>
            {
                self.is_shy = false;
                left.append(&y, count).and_then(|()| cancel::poll()).map(|()| x)
            }
            _ => self.call(function, x.as_ref(), &y),
        }
    }

    #[inline(never)]
    fn call_and_force(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Option<Value>> {
        let result = self.call_term(function, x.map(Term::Ready), Term::Ready(y))?;
        result.map(|term| self.force(term)).transpose()
    }

    /// `x function y`, where a result is needed.
    #[inline]
    pub(crate) fn apply(&mut self, function: &Function, x: Option<&Value>, y: &Value) -> Result<Value> {
        required(self.call(function, x, y))
    }

    pub(crate) fn context<'a>(&'a self, glyph: &Glyph, axis: Option<&'a Value>) -> Context<'a> {
        Context { settings: &self.workspace.settings, axis, prefers_first: glyph.prefers_first }
    }

    #[inline(always)]
    pub(crate) fn call_primitive(
        &mut self,
        glyph: &Glyph,
        axis: Option<&Value>,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Option<Value>> {
        self.is_shy = false;
        let cx = self.context(glyph, axis);
        let result = match (x, glyph.monadic, glyph.dyadic, axis) {
            (None, Some(Action::WithAxis(f)), _, _) | (None, Some(Action::Plain(f)), _, None) => f(cx, y),
            (Some(x), _, Some(Action::WithAxis(f)), _) | (Some(x), _, Some(Action::Plain(f)), None) => f(cx, x, y),
            _ => return self.call_other_primitive(glyph, axis, x, y),
        };
        finished(glyph, result)
    }

    #[inline(never)]
    fn call_other_primitive(
        &mut self,
        glyph: &Glyph,
        axis: Option<&Value>,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Option<Value>> {
        let cx = self.context(glyph, axis);
        let result = match (x, glyph.monadic, glyph.dyadic, axis) {
            (None, Some(Action::Scalar(op)), _, None) => scalar::monad(op, y, cx.settings.rules),
            (Some(x), _, Some(Action::Scalar(op)), None) => scalar::dyad(op, x, y, cx.settings.rules),
            (Some(x), _, Some(Action::Scalar(op)), Some(_)) => scalar::dyad_with_axis(op, cx, x, y),
            (None, Some(Action::Execute), _, None) => return self.execute_text(y),
            (Some(x), _, Some(Action::Execute), None) => return self.execute_within(x, y),
            _ => misuse(glyph, x.is_some()),
        };
        finished(glyph, result)
    }

    /// `function` must be derived.
    pub(crate) fn call_derived(&mut self, function: &Function, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        let (function, axis) = match function.derivation() {
            Some(Derivation::Axis(function, axis)) => (function, Some(axis)),
            _ => (function, None),
        };
        if let Some((operator, glyph, left, right)) = function.made_by() {
            return self.call_operator(&Applied { operator, glyph, operands: (left, right), axis }, x, y);
        }
        cancel::poll()?;
        let (x, y) = self.force_both(x, y)?;
        let result = match (function, function.derivation(), axis) {
            (Function::Primitive(glyph), _, _) => self.call_primitive(glyph, axis, x.as_ref(), &y),
            (_, Some(Derivation::Train { left, middle, right }), None) => {
                return self.call_train(left.as_ref(), middle, right, x.as_ref(), &y);
            }
            (_, Some(Derivation::Operator { left, operator: Function::Tradfn(tradfn), right }), None) => {
                let operands: Vec<&Binding> = [left].into_iter().chain(right).collect();
                self.call_tradfn(tradfn, &operands, x.as_ref(), Some(&y))
            }
            (_, Some(Derivation::Operator { operator: Function::System(_), .. }), None) => {
                self.call_with_options(function, &[], x.as_ref(), &y)
            }
            (_, Some(Derivation::Within(spaces, functions)), _) => {
                self.call_within((spaces, functions), (x, y), &|this, function, x, y| match axis {
                    Some(axis) => this.call_owned(&Derivation::Axis(function.clone(), axis.clone()).into(), x, y),
                    None => this.call_owned(function, x, y),
                })
            }
            (_, Some(Derivation::Operator { left, operator, right }), None)
                if let Some(Derivation::Within(spaces, operators)) = operator.derivation() =>
            {
                let (left, right) = (self.exported(left), right.as_ref().map(|right| self.exported(right)));
                self.call_within((spaces, operators), (x, y), &|this, operator, x, y| {
                    this.call_owned(&operator.clone().applied_to(left.clone(), right.clone()), x, y)
                })
            }
            _ => fail!(Syntax, "only a primitive function, a reduction or a scan can take an axis"),
        };
        Ok(result?.map(Term::Ready))
    }

    pub(crate) fn call_train(
        &mut self,
        left: Option<&Binding>,
        middle: &Function,
        right: &Function,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Option<Term>> {
        let tine = |this: &mut Self, tine: &Function| required(this.call_term(tine, x.map(Term::from), y.into()));
        let right = tine(self, right)?;
        let (left, right) = match left {
            None => (None, right),
            Some(Binding::Array(array)) => (Some(array.into()), right),
            Some(Binding::Function(left)) => {
                self.after(right, |this| this.is_pure_function(left), |this| tine(this, left).map(Some))?
            }
        };
        self.call_term(middle, left, right)
    }
}

/// A kernel that cannot fail gives up with any answer when it must stop, and this is where that is caught.
#[inline(always)]
pub(crate) fn finished(glyph: &Glyph, result: Result<Value>) -> Result<Option<Value>> {
    let result = result.map_err(|error| cancel::poll().err().unwrap_or_else(|| error.blame(glyph.glyph)))?;
    cancel::poll().map(|()| Some(result))
}

#[cold]
fn misuse(glyph: &Glyph, has_left: bool) -> Result<Value> {
    match (has_left, glyph.monadic, glyph.dyadic) {
        (false, None, _) if glyph.operator.is_some() => refuse!(Syntax, "needs a function or an array on its left"),
        (false, None, _) => refuse!(Syntax, "needs a left argument"),
        (true, _, None) => refuse!(Syntax, "takes no left argument"),
        _ => refuse!(Syntax, "takes no axis"),
    }
}
