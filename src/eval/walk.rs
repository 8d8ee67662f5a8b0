//! The tree walker. [`Evaluator::walk`] gives the value of each kind of node, and [`Evaluator::call`] calls each kind
//! of function. Together with the operators they define what a program means.

use smallvec::SmallVec;

use super::Evaluator;
use super::function::{Binding, Function};
use super::names::scope::changed_role;
use crate::array::Value;
use crate::error::{Class, Error, Result, refuse};
use crate::primitive::glyph::{Action, Glyph};
use crate::primitive::{Context, index, nest, scalar, shape};
use crate::runtime::{Buffer, cancel, stack};
use crate::syntax::parser::Scope;
use crate::syntax::tree::{Call, Expr, Name, Node, Role};
use crate::system;

/// A shorter array is copied sooner than it is grown.
pub(crate) const WORTH_GROWING: usize = 64;

impl Evaluator {
    /// The value of a node, unless it is a call that gives none. Afterwards `is_shy` says whether to print it.
    pub fn walk(&mut self, expr: &Expr) -> Result<Option<Value>> {
        let value = match &expr.node {
            Node::Call(call) => return self.arguments(call).and_then(|(x, f, y)| self.call(&f, x, y)),
            Node::Niladic(name) => return self.niladic(*name).and_then(|given| self.array_or_shown(given)),
            Node::Within(spaces, member) => return self.member(spaces, member),
            Node::Once(purpose, inner) => return self.once(purpose, inner, expr.at),
            Node::Deep(inner) => return stack::deeper(|| self.outcome(inner)),
            Node::Planned(planned) => return self.walk(&planned.plain),
            Node::Constant(value) => value.clone(),
            Node::Name(name) => self.variable(*name)?,
            Node::Strand(items) => self.strand(items)?,
            Node::List(items) => Value::list(self.items(items)?),
            Node::Cells(cells) => self.cells(cells)?,
            Node::Record(members) => self.record(members)?,
            Node::Index(array, indices) => self.index(array, indices)?,
            Node::Assign(assignment) => self.assign(assignment)?,
        };
        self.is_shy = matches!(expr.node, Node::Assign(_));
        Ok(Some(value))
    }

    /// `x function y`. A function may give no result, and may change an argument that has no other owner.
    pub fn call(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Option<Value>> {
        match function {
            _ if self.watcher.is_some() => self.watch_call(function, x, y),
            Function::Primitive(glyph) => self.call_primitive(glyph, None, x, y),
            Function::Dfn(closure) => self.call_dfn(closure, x, y),
            Function::Tradfn(tradfn) => {
                self.call_tradfn(tradfn, &[], x.as_ref(), Some(&y)).and_then(|given| self.array_or_shown(given))
            }
            Function::System(name) => name.call(self, x.as_ref(), &y).map(Some),
            Function::Derived(_) if self.optimiser.is_on => self.call_optimised(function, x, y),
            Function::Derived(_) => self.call_derived(function, x, y),
        }
    }

    /// Walks a node, unless `]explain` is watching, a plan gives the same sooner, or the value is at hand.
    #[inline(always)]
    pub fn outcome(&mut self, expr: &Expr) -> Result<Option<Value>> {
        let result = match &expr.node {
            _ if self.watcher.is_some() => self.watch_node(expr),
            Node::Planned(planned) => self.run_plan(planned),
            _ if let Some(value) = self.workspace.names.leaf(expr) => {
                self.is_shy = false;
                Ok(Some(value.clone()))
            }
            _ => self.walk(expr),
        };
        result.map_err(|error| error.at(expr.at))
    }

    /// The value of an expression that must have one.
    #[inline(always)]
    pub fn array(&mut self, expr: &Expr) -> Result<Value> {
        self.outcome(expr)?.ok_or_else(|| no_result().at(expr.at))
    }

    #[inline(always)]
    pub fn optional(&mut self, expr: &Option<Expr>) -> Result<Option<Value>> {
        if let Some(expr) = expr { self.array(expr).map(Some) } else { Ok(None) }
    }

    /// The left argument, the function and the right argument, which are evaluated from the right.
    #[inline(always)]
    pub fn arguments(&mut self, call: &Call) -> Result<(Option<Value>, Function, Value)> {
        let (right, function) = (self.array(&call.right)?, self.function(&call.function)?);
        Ok((self.optional(&call.left)?, function, right))
    }

    /// `x function y`, where a result is needed.
    pub fn apply(&mut self, function: &Function, x: Option<&Value>, y: &Value) -> Result<Value> {
        required(self.call(function, x.cloned(), y.clone()))
    }

    pub fn call_primitive(
        &mut self,
        glyph: &Glyph,
        axis: Option<&Value>,
        mut x: Option<Value>,
        y: Value,
    ) -> Result<Option<Value>> {
        self.is_shy = false;
        let cx = self.context(glyph, axis);
        let result = match (&mut x, glyph.monadic, glyph.dyadic, axis) {
            (Some(left), .., None)
                if left.len() >= WORTH_GROWING
                    && left.is_unshared()
                    && let Some(count) = shape::added_cells(glyph.glyph, left, &y) =>
            {
                left.append(&y, count).map(|()| left.clone())
            }
            (None, Some(Action::WithAxis(f)), _, _) | (None, Some(Action::Plain(f)), _, None) => f(cx, &y),
            (Some(x), _, Some(Action::WithAxis(f)), _) | (Some(x), _, Some(Action::Plain(f)), None) => f(cx, x, &y),
            (None, Some(Action::Scalar(op)), _, None) => scalar::monad(op, &y, cx.settings.rules),
            (Some(x), _, Some(Action::Scalar(op)), None) => scalar::dyad(op, x, &y, cx.settings.rules),
            (Some(x), _, Some(Action::Scalar(op)), Some(_)) => scalar::dyad_with_axis(op, cx, x, &y),
            (None, Some(Action::Execute), _, None) => return self.execute_text(None, &y),
            (Some(x), _, Some(Action::Execute), None) => return self.execute_text(Some(x), &y),
            (x, ..) => misuse(glyph, x.is_some()),
        };
        match result {
            Err(error) if self.makes_room_after(&error) => self.call_primitive(glyph, axis, x, y),
            result => finished(glyph, result),
        }
    }

    pub fn context<'a>(&'a self, glyph: &Glyph, axis: Option<&'a Value>) -> Context<'a> {
        Context { settings: &self.workspace.settings, axis, prefers_first: glyph.prefers_first }
    }

    pub fn variable(&mut self, name: Name) -> Result<Value> {
        match (name, self.workspace.names.binding(name)) {
            (_, Some(Binding::Array(value))) => Ok(value),
            (Name::System(row), _) => system::row(row).get(self),
            (_, Some(Binding::Function(Function::System(row)))) if row.role() == Role::Niladic => row.get(self),
            (_, Some(_)) => changed_role(),
            (_, None) => Err(self.workspace.names.undefined(name)),
        }
    }

    pub(super) fn niladic(&mut self, name: Name) -> Result<Option<Binding>> {
        self.is_shy = false;
        match self.workspace.names.binding(name) {
            Some(Binding::Function(Function::Tradfn(tradfn))) => self.call_tradfn(&tradfn, &[], None, None),
            Some(Binding::Array(_)) => changed_role(),
            _ => Ok(Some(Binding::Array(self.variable(name)?))),
        }
    }

    fn strand(&mut self, exprs: &[Expr]) -> Result<Value> {
        let mut items = Buffer::filled(exprs.len(), Value::ZERO)?;
        for (item, expr) in items.iter_mut().zip(exprs).rev() {
            *item = self.array(expr)?;
        }
        Ok(Value::vector(items))
    }

    fn items(&mut self, exprs: &[Expr]) -> Result<Vec<Value>> {
        exprs.iter().map(|expr| self.array(expr)).collect()
    }

    fn cells(&mut self, cells: &[Expr]) -> Result<Value> {
        let cells = self.items(cells)?.iter().map(Value::at_least_vector).collect::<Result<Vec<_>>>()?;
        nest::mix(&Value::list(cells))
    }

    fn index(&mut self, array: &Expr, indices: &[Option<Expr>]) -> Result<Value> {
        let (indices, array) = (self.indices(indices)?, self.array(array)?);
        index::brackets(&array, &indices, self.workspace.settings.origin).map_err(|error| error.blame("indexing"))
    }

    /// Evaluated from the right.
    pub fn indices(&mut self, exprs: &[Option<Expr>]) -> Result<SmallVec<[Option<Value>; 2]>> {
        let mut indices = SmallVec::new();
        for expr in exprs.iter().rev() {
            indices.push(self.optional(expr)?);
        }
        indices.reverse();
        Ok(indices)
    }
}

/// The result of a call, which must have one.
pub(crate) fn required<T>(result: Result<Option<T>>) -> Result<T> {
    result?.ok_or_else(no_result)
}

#[cold]
pub(crate) fn no_result() -> Error {
    Error::new(Class::Value, "a function gave no result where one is needed".into())
}

/// A kernel that cannot fail gives up with any answer when it is cancelled, and this is where that is caught.
#[inline]
pub(crate) fn finished(glyph: &Glyph, result: Result<Value>) -> Result<Option<Value>> {
    let result = result.map_err(|error| cancel::poll().err().unwrap_or_else(|| error.blame(glyph.glyph)))?;
    cancel::poll().map(|()| Some(result))
}

fn misuse(glyph: &Glyph, has_left: bool) -> Result<Value> {
    match (has_left, glyph.monadic, glyph.dyadic) {
        (false, None, _) if glyph.operator.is_some() => refuse!(Syntax, "needs a function or an array on its left"),
        (false, None, _) => refuse!(Syntax, "needs a left argument"),
        (true, _, None) => refuse!(Syntax, "takes no left argument"),
        _ => refuse!(Syntax, "takes no axis"),
    }
}
