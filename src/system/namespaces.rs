//! `⎕NS` and `⎕CS`: making namespaces, copying into them, and going into them.

use std::collections::HashMap;

use super::names::class;
use crate::array::reference::Title;
use crate::array::{Kind, Value};
use crate::error::{Fault, Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Binding;
use crate::eval::names::namespace::for_each_space;
use crate::runtime::stack;
use crate::syntax::token::{self, Token};
use crate::text;

pub(super) fn namespace(evaluator: &mut Evaluator, x: Option<&Value>, y: &Value) -> Result<Value> {
    let Some(x) = x else {
        let new = evaluator.workspace.add_namespace(Title::Unnamed, std::iter::empty())?;
        return fill(evaluator, &new, y, true).map(|()| new);
    };

    match x.as_reference() {
        Some(_) => fill(evaluator, x, y, false).map(|()| x.clone()),
        None if x.is_simple() && x.first().as_reference().is_none() => {
            let path = x.string("the name")?;
            let path = text::trim(&path);
            let is_new = !path.is_empty() && evaluator.space_at(path).is_none();
            let target = named(evaluator, path)?;
            fill(evaluator, &target, y, is_new).map(|()| target.describe().as_str().into())
        }
        None => Value::generate(x.shape(), |index| stack::deeper(|| namespace(evaluator, Some(&x.get(index)), y))),
    }
}

/// `⎕CS`
pub(super) fn change(evaluator: &mut Evaluator, x: Option<&Value>, y: &Value) -> Result<Value> {
    let before = evaluator.workspace.names.here().describe();
    let mut exports = Vec::new();
    for name in x.map_or(Ok(Vec::new()), |x| x.lines("the names"))?.iter().flat_map(|names| names.split_whitespace()) {
        if !token::is_one(Token::Name, name) {
            refuse!(Domain, "exports plain names, and {} is none", text::abridge(name, 64));
        }
        exports.push(evaluator.workspace.symbol(name));
    }
    if y.len() > 0 {
        let space = if y.is_text() { existing(evaluator, &y.string("the name")?)? } else { y.clone() };
        evaluator.change_space(&space, &exports)?;
    }
    Ok(before.as_str().into())
}

pub(super) fn existing(evaluator: &Evaluator, path: &str) -> Result<Value> {
    match evaluator.space_at(text::trim(path)) {
        Some(space) => Ok(space),
        None => refuse!(Domain, "found no namespace called {}", text::abridge(path, 64)),
    }
}

/// The namespace at the end of a path. It is made if need be, and so is each on the way.
pub(super) fn named(evaluator: &mut Evaluator, path: &str) -> Result<Value> {
    let step = |evaluator: &mut Evaluator, name: &str| {
        if let Some(space) = evaluator.space_at(name) {
            return Ok(space);
        }
        if !token::is_one(Token::Name, name)
            || evaluator.workspace.names.find(name).is_some_and(|old| old.function().is_some())
        {
            refuse!(Domain, "cannot call a namespace '{}': that is a function, or no name", text::abridge(name, 64));
        }
        let new = evaluator.workspace.add_namespace(Title::Named(name.into()), std::iter::empty())?;
        let symbol = evaluator.workspace.symbol(name);
        evaluator.workspace.names.set_visible(symbol, None, Binding::Array(new.clone()));
        Ok(new)
    };
    let mut names = path.split('.');
    let first = match names.next() {
        Some(name) if !path.is_empty() => step(evaluator, name)?,
        _ => evaluator.workspace.names.here(),
    };
    names.try_fold(first, |space, name| evaluator.within(&space, |this| step(this, name)))
}

/// Copies the contents of the namespaces in `y`, or else the names in it. A new target is a clone of the first namespace.
fn fill(evaluator: &mut Evaluator, target: &Value, y: &Value, is_new: bool) -> Result<()> {
    let mut cloner = Cloner { evaluator, clones: HashMap::new() };
    if y.len() > 0 && y.first().as_reference().is_some() {
        if is_new {
            cloner.copy_settings(&y.first(), target)?;
        }
        return for_each_space(y, |source| cloner.merge(source, target));
    }
    for path in y.lines("the names")?.iter().flat_map(|names| names.split_whitespace()) {
        let found = cloner.evaluator.at_path(path, |this, name| {
            let names = &this.workspace.names;
            Ok(names.symbols().find(name).zip(names.find(name).cloned()).map(|member| (member, names.here())))
        })?;
        let Some(((symbol, binding), source)) = found.flatten() else {
            let fault = Fault::Undefined { name: path.into(), near: None };
            refuse!(Value because fault, "did not find {}", text::abridge(path, 64))
        };
        let binding = match binding {
            Binding::Array(space) if space.as_reference().is_some() => {
                Binding::Array(cloner.cloned(&space, &source, target)?)
            }
            other => other,
        };
        cloner.evaluator.workspace.put(target, symbol, &binding)?;
    }
    Ok(())
}

fn serial(space: &Value) -> Option<u64> {
    space.as_reference().map(|reference| reference.serial)
}

/// The children of a namespace are cloned with it, and so are objects from JSON. Other references stay as they are.
struct Cloner<'a> {
    evaluator: &'a mut Evaluator,
    /// By the serial number of the original.
    clones: HashMap<u64, Value>,
}

impl Cloner<'_> {
    fn copy_settings(&mut self, source: &Value, target: &Value) -> Result<()> {
        let conventions = self.evaluator.within(source, |this| Ok(this.workspace.settings.conventions()))?;
        self.evaluator.within(target, |this| {
            this.workspace.settings.adopt(conventions);
            Ok(())
        })
    }

    /// A name that the target has in another class stays as it is, and children of one name are merged in turn.
    fn merge(&mut self, source: &Value, target: &Value) -> Result<()> {
        let names = &self.evaluator.workspace.names;
        let members = names.members(names.spaces.find(source)?);
        // The target may itself be a child of the source.
        self.clones.extend(
            [source, target].into_iter().filter_map(|space| Some((space.as_reference()?.serial, target.clone()))),
        );
        members.into_iter().try_for_each(|(symbol, mut binding)| {
            let names = &self.evaluator.workspace.names;
            let old = names.member(names.spaces.find(target)?, symbol);
            if old.is_some_and(|old| class(old) / 10 != class(&binding) / 10) {
                return Ok(());
            }
            let is_child = |space: &Value, of: &Value| {
                space
                    .as_reference()
                    .and_then(|space| space.parent.as_ref())
                    .is_some_and(|parent| serial(parent) == serial(of))
            };
            if let (Some(Binding::Array(old)), Binding::Array(new)) = (old.cloned(), &binding)
                && is_child(&old, target)
                && is_child(new, source)
                && !serial(new).is_some_and(|serial| self.clones.contains_key(&serial))
            {
                return stack::deeper(|| self.merge(new, &old));
            }
            if let Binding::Array(array) = &mut binding {
                *array = self.cloned(array, source, target)?;
            }
            self.evaluator.workspace.put(target, symbol, &binding)
        })
    }

    /// `array`, which `source` holds, as `target` is to hold it.
    fn cloned(&mut self, array: &Value, source: &Value, target: &Value) -> Result<Value> {
        stack::deeper(|| match array.as_reference() {
            Some(reference) if let Some(clone) = self.clones.get(&reference.serial) => Ok(clone.clone()),
            Some(reference)
                if reference.title == Title::Json || reference.parent.as_ref().and_then(serial) == serial(source) =>
            {
                let new = self
                    .evaluator
                    .within(target, |this| this.workspace.add_namespace(reference.title.clone(), std::iter::empty()))?;
                self.copy_settings(array, &new)?;
                self.merge(array, &new).map(|()| new)
            }
            None if array.kind() == Kind::Any && array.len() > 0 && array.unsplit().is_none() => {
                Value::generate(array.shape(), |index| self.cloned(&array.get(index), source, target))
            }
            _ => Ok(array.clone()),
        })
    }
}
