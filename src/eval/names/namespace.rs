//! What follows a dot: it runs in the namespace before the dot, or once in each of an array of them.
//!
//! A function is not tied to a namespace, and runs in the current one. One that is fetched from another, or handed
//! to an operator in another, is wrapped with the namespace that it came from.

use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Result, fail};
use crate::eval::function::{Binding, Derivation, Function};
use crate::eval::names::activation::Kind;
use crate::eval::names::scope::Shadow;
use crate::eval::names::spaces::ROOT;
use crate::eval::outcome::Outcome;
use crate::eval::{Evaluator, Workspace};
use crate::primitive::scalar::{agreement, disagreement, paired};
use crate::runtime::{Buffer, cancel, stack};
use crate::syntax::symbols::Symbol;
use crate::syntax::tree::{Code, Expr, Form, Name, Node};

/// Work for one namespace, given its part of each argument.
type Visit<'a> = dyn FnMut(&Value, [Option<Value>; 2]) -> Result<Outcome> + 'a;

/// A way to call a function: forwards, or as its inverse.
type Call<'a> = dyn Fn(&mut Evaluator, &Function, Option<Value>, Value) -> Result<Outcome> + 'a;

/// Visits each reference in `spaces`, with the items of `arguments` paired off as a scalar function pairs them.
/// The results have the structure of `spaces`; there are none if any visit gave none.
pub(crate) fn map_spaces(spaces: &Value, arguments: [Option<Value>; 2], visit: &mut Visit) -> Result<Outcome> {
    if spaces.is_simple_scalar() {
        return visit(spaces, arguments);
    }
    for argument in arguments.iter().flatten().filter(|argument| argument.len() != 1) {
        let shapes = (spaces.shape(), argument.shape());
        let fits = agreement(shapes.0, shapes.1).and_then(|_| {
            if spaces.len() == argument.len() { Ok(()) } else { disagreement("arrays", shapes.0, shapes.1) }
        });
        fits.map_err(|error| error.blame("a dot after an array of namespaces"))?;
    }
    Outcome::generate(spaces.shape(), |index| {
        let parts = arguments.each_ref().map(|argument| argument.as_ref().map(|argument| paired(argument, index)));
        stack::deeper(|| map_spaces(&spaces.get(index), parts, visit))
    })
}

/// Visits each reference in `spaces` for its effect.
pub(crate) fn for_each_space(spaces: &Value, mut visit: impl FnMut(&Value) -> Result<()>) -> Result<()> {
    map_spaces(spaces, [None, None], &mut |space, _| visit(space).map(|()| Outcome::Nothing)).map(drop)
}

impl Workspace {
    /// Makes `this`, or the root, the current namespace, and returns the one that was.
    pub(crate) fn switch_to(&mut self, this: Option<Value>) -> Option<Value> {
        let (names, space) =
            (&mut self.names, this.as_ref().and_then(Value::as_reference).map_or(ROOT, |this| this.slot));
        if space != names.space {
            names.spaces[names.space].conventions = self.settings.conventions();
            self.settings.adopt(names.spaces[space].conventions);
            if let Some(journal) = &mut names.journal {
                journal.note_conventions(names.spaces.id(space), names.spaces[space].conventions);
            }
            names.space = space;
        }
        std::mem::replace(&mut names.this, this)
    }

    /// A new namespace inside the current one, with the same settings.
    pub(crate) fn add_namespace(
        &mut self,
        title: Title,
        members: impl Iterator<Item = (Symbol, Value)>,
    ) -> Result<Value> {
        let names = &mut self.names;
        let noted = |(symbol, value)| {
            let binding = Binding::Array(value);
            names.note_member(symbol, &binding);
            (symbol, Some(binding))
        };
        let members = members.map(noted).collect();
        let namespace = names.spaces.add(title, names.here(), members, self.settings.conventions());
        cancel::poll().map(|()| namespace)
    }

    /// A new namespace with these variables.
    pub(crate) fn record<const N: usize>(&mut self, title: Title, members: [(&str, Value); N]) -> Result<Value> {
        let members = members.map(|(name, value)| (self.symbol(name), value));
        self.add_namespace(title, members.into_iter())
    }

    pub(crate) fn symbol(&mut self, name: &str) -> Symbol {
        self.names.with_symbols(|symbols| symbols.intern(name))
    }

    /// Gives a name in a namespace a value.
    pub(crate) fn put(&mut self, space: &Value, symbol: Symbol, binding: &Binding) -> Result<()> {
        let (space, binding) = (self.names.spaces.find(space)?, binding.detached()?);
        self.names.set_member(space, symbol, Some(binding));
        Ok(())
    }
}

impl Evaluator {
    /// Runs `work` in a namespace, where no dfn's locals are seen.
    pub(crate) fn within<R>(&mut self, space: &Value, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let this = (self.workspace.names.spaces.find(space)? != ROOT).then(|| space.clone());
        self.push_guest(|host| Kind::AfterDot { host });
        let outer = self.workspace.switch_to(this);
        self.workspace.names.shadows.push(Shadow::Space(outer));
        let result = self.nested(1, work);
        self.pop_activation();
        result
    }

    /// As [`Self::within`]. A function that comes out of another namespace goes on running there.
    pub(crate) fn outcome_within(
        &mut self,
        space: &Value,
        work: impl FnOnce(&mut Self) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let is_here =
            |this: &Self| this.workspace.names.spaces.find(space).is_ok_and(|slot| slot == this.workspace.names.space);
        Ok(match self.within(space, work)? {
            Outcome::Function(function) if !is_here(self) => Outcome::Function(function.within(space)),
            outcome => outcome,
        })
    }

    /// `spaces.member`
    pub(crate) fn member(&mut self, spaces: &Expr, member: &Expr) -> Result<Outcome> {
        map_spaces(&self.array(spaces)?, [None, None], &mut |space, _| {
            let names = &self.workspace.names;
            if let Node::Name(Name::User { symbol, .. }) = member.node
                && let Some(Binding::Array(value)) = names.member(names.spaces.find(space)?, symbol)
            {
                return Ok(Outcome::Array(value.clone()));
            }
            self.outcome_within(space, |this| this.outcome(member))
        })
    }

    /// `spaces.f`
    pub(crate) fn member_function(&mut self, spaces: &Expr, code: &Code) -> Result<Function> {
        let (spaces, mut functions) = (self.array(spaces)?, Vec::new());
        for_each_space(&spaces, |space| {
            let names = &self.workspace.names;
            let known = match code.form {
                Form::Name(Name::User { symbol, .. }) => names.member(names.spaces.find(space)?, symbol),
                _ => None,
            };
            let known = known.and_then(Binding::function).cloned();
            functions.push(known.map_or_else(|| self.within(space, |this| this.function(code)), Ok)?);
            Ok(())
        })?;
        Ok(match &functions[..] {
            [only] if spaces.is_simple_scalar() && only.is_remote() => only.clone(),
            _ => Derivation::Within(spaces, functions).into(),
        })
    }

    /// `(name:value ⋄ …)`
    pub(crate) fn record(&mut self, members: &[(Symbol, Expr)]) -> Result<Value> {
        let values = Buffer::collect(members.iter().map(|(_, value)| self.array(value)))?;
        self.workspace.add_namespace(Title::Unnamed, members.iter().map(|member| member.0).zip(values.iter().cloned()))
    }

    /// Calls each of `functions` in its namespace, by way of `call`.
    pub(crate) fn call_within(
        &mut self,
        (spaces, functions): (&Value, &[Function]),
        (x, y): (Option<Value>, Value),
        call: &Call,
    ) -> Result<Outcome> {
        let mut functions = functions.iter();
        map_spaces(spaces, [x, Some(y)], &mut |space, [x, y]| match (functions.next(), y) {
            (Some(function), Some(y)) => self.outcome_within(space, |this| call(this, function, x, y)),
            _ => fail!(Syntax, "a namespace has no function to call"),
        })
    }

    /// An operand for an operator that runs in another namespace.
    pub(crate) fn exported(&self, operand: &Binding) -> Binding {
        let here = || self.workspace.names.here();
        operand
            .function()
            .map_or_else(|| operand.clone(), |function| Binding::Function(function.clone().within(&here())))
    }

    /// Runs `work` on the last name of a path such as `#.a.b`, in the namespace that the others lead to. `None` if
    /// they lead to none.
    pub(crate) fn at_path<R>(
        &mut self,
        path: &str,
        work: impl FnOnce(&mut Self, &str) -> Result<R>,
    ) -> Result<Option<R>> {
        match path.rsplit_once('.') {
            None => work(self, path).map(Some),
            Some((way, name)) => {
                self.space_at(way).map(|space| self.within(&space, |this| work(this, name))).transpose()
            }
        }
    }

    /// The namespace that a path leads to.
    pub(crate) fn space_at(&self, path: &str) -> Option<Value> {
        let names = &self.workspace.names;
        let step = |space: Option<Value>, name: &str| {
            let next = match (name.to_ascii_uppercase().as_str(), space) {
                ("#", _) => Value::root(),
                ("##", space) => parent(space.unwrap_or_else(|| names.here())),
                ("⎕THIS", space) => space.unwrap_or_else(|| names.here()),
                (_, None) => names.find(name)?.array()?.clone(),
                (_, Some(space)) => {
                    names.member(names.spaces.find(&space).ok()?, names.symbols().find(name)?)?.array()?.clone()
                }
            };
            names.spaces.find(&next).is_ok().then_some(Some(next))
        };
        path.split('.').try_fold(None, step)?
    }
}

/// The root is its own parent.
pub(crate) fn parent(space: Value) -> Value {
    space.as_reference().and_then(|reference| reference.parent.clone()).unwrap_or(space)
}
