//! `⍎`: running text where the call stands. It may give a function as well as an array.

use super::Evaluator;
use super::body::Owner;
use super::function::{Binding, Derivation, Function};
use super::names::activation::Kind;
use crate::array::Value;
use crate::error::{Class, Error, Result, Source};
use crate::runtime::stack;
use crate::syntax::token::only_numbers;
use crate::syntax::tree::{Expr, Node, Purpose};

/// What one `⍎` adds to the depth: it takes several times the stack of a call.
const EXECUTE_DEPTH: usize = 8;

impl Evaluator {
    /// `space⍎code`, where the namespace may be given by its name, or left out: what the last statement gives.
    fn execute_code(&mut self, space: Option<&Value>, code: &Value) -> Result<Option<Binding>> {
        if let Some(space) = space.filter(|space| space.len() > 0) {
            let space = match space.as_reference() {
                Some(_) => Some(space.clone()),
                None => {
                    self.space_at(space.string("the name of a namespace").map_err(|error| error.blame('⍎'))?.trim())
                }
            }
            .ok_or_else(|| Error::new(Class::Value, format!("{} is not the name of a namespace", space.describe())))?;
            return self.given_within(&space, |this| this.execute_code(None, code));
        }
        self.is_shy = false;
        if let Some(numbers) = only_numbers(code)? {
            return Ok(Some(Binding::Array(numbers)));
        }
        let text = code.string("the code").map_err(|error| error.blame('⍎'))?;
        let source = Source { name: "⍎".into(), first_line: 1, text };
        self.exposing(|this| {
            this.push_guest(|host| Kind::Executed { host });
            let result = this.nested(EXECUTE_DEPTH, |this| this.execute(source, Owner::Expression));
            this.pop_activation();
            result
        })
    }

    /// `⍎` where only an array can be used. A function is shown.
    pub(crate) fn execute_text(&mut self, space: Option<&Value>, code: &Value) -> Result<Option<Value>> {
        self.execute_code(space, code).and_then(|result| self.array_or_shown(result))
    }

    /// What `expr` gives, in a place where a function will do as well as an array.
    pub(crate) fn array_or_function(&mut self, expr: &Expr) -> Result<Option<Binding>> {
        let result = match &expr.written().node {
            Node::Once(purpose, inner) if matches!(**purpose, Purpose::Nothing) => self.array_or_function(inner),
            Node::Deep(inner) => stack::deeper(|| self.array_or_function(inner)),
            Node::Niladic(name) => self.niladic(*name),
            Node::Call(call) => self.arguments(call).and_then(|(x, function, y)| self.given_by(&function, x, y)),
            Node::Within(spaces, member) => match self.array(spaces)? {
                space if space.is_simple_scalar() => self.given_within(&space, |this| this.array_or_function(member)),
                spaces => Ok(self.member_of(&spaces, member)?.map(Binding::Array)),
            },
            _ => Ok(self.outcome(expr)?.map(Binding::Array)),
        };
        result.map_err(|error| error.at(expr.at))
    }

    fn given_by(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Option<Binding>> {
        match function.derivation() {
            None if function.is('⍎') => self.execute_code(x.as_ref(), &y),
            None if let Function::Tradfn(tradfn) = function => self.call_tradfn(tradfn, &[], x.as_ref(), Some(&y)),
            Some(Derivation::Within(space, functions)) if space.is_simple_scalar() => {
                self.given_within(space, |this| this.given_by(&functions[0], x, y))
            }
            _ => Ok(self.call(function, x, y)?.map(Binding::Array)),
        }
    }

    /// A function that comes from another namespace goes on running there.
    fn given_within(
        &mut self,
        space: &Value,
        work: impl FnOnce(&mut Self) -> Result<Option<Binding>>,
    ) -> Result<Option<Binding>> {
        let is_here = self.workspace.names.spaces.find(space)? == self.workspace.names.space;
        self.within(space, |this| Ok(work(this)?.map(|given| if is_here { given } else { this.exported(&given) })))
    }
}
