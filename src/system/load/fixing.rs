//! Defining what has been read, all of it or none.
//!
//! System variables are set first, a folder's before those of the folders in it. Then come arrays, functions and
//! scripts. A script may use what another defines, so one that fails for want of a name is tried again after the rest.

use std::collections::HashMap;

use super::SCRIPT_DEPTH;
use super::folder::Folder;
use super::namespace::Errors;
use super::text::{Kind, Part, Text, is_function, is_unnamed};
use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Fault, Result, Source, fail, refuse};
use crate::eval::Evaluator;
use crate::eval::body::Owner;
use crate::eval::function::Binding;
use crate::runtime::{cancel, stack};
use crate::syntax::symbols::Symbol;
use crate::system::command;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Settings,
    Arrays,
    Functions,
    Scripts,
}

fn turn(text: &Text) -> Turn {
    let of_part = |part: &Part| match (&part.kind, part.name.as_deref()) {
        // The project manager acre keeps a folder's system variables in a script of this name.
        (Kind::Namespace, Some("quadVars")) => Turn::Settings,
        (_, Some(name)) if name.starts_with('⎕') => Turn::Settings,
        (Kind::Array | Kind::Characters(_), _) => Turn::Arrays,
        (Kind::Function, _) => Turn::Functions,
        (Kind::Namespace | Kind::Statement, _) => Turn::Scripts,
    };
    text.parts.iter().map(of_part).max().unwrap_or(Turn::Scripts)
}

/// Whether a function may take the name of a variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variables {
    AreReplaced,
    AreKept,
}

struct Fixing<'a> {
    /// The texts that have yet to be fixed, each with its namespace.
    waiting: Vec<(Value, &'a Text)>,
    /// The file that defines each name, by the slot of its namespace.
    owners: HashMap<(u32, Symbol), &'a str>,
    /// The keys of `owners`, as they came.
    order: Vec<(u32, Symbol)>,
    variables: Variables,
    errors: Errors,
}

impl<'a> Fixing<'a> {
    /// Notes that `file` defines a name in the current namespace.
    fn claim(&mut self, evaluator: &Evaluator, symbol: Symbol, file: &'a str) -> Result<()> {
        let names = &evaluator.workspace.names;
        match self.owners.insert((names.space, symbol), file) {
            Some(other) if other != file => {
                refuse!(Domain, "found {} defined in both {other} and {file}", names.symbols().name(symbol))
            }
            Some(_) => {}
            None => self.order.push((names.space, symbol)),
        }
        Ok(())
    }

    /// Sets the system variables of the current namespace, and then makes and lays out those in it.
    fn lay_out(&mut self, evaluator: &mut Evaluator, folder: &'a Folder) -> Result<()> {
        for text in &folder.texts {
            for part in &text.parts {
                let Some(name) = &part.name else {
                    if matches!(part.kind, Kind::Namespace) && text.first_statement().is_none() {
                        refuse!(
                            Domain,
                            "needs a name after :Namespace in line {} of {}",
                            part.source.first_line,
                            text.name
                        );
                    }
                    continue;
                };
                let symbol = evaluator.workspace.symbol(name);
                self.claim(evaluator, symbol, &text.name)?;
                let names = &mut evaluator.workspace.names;
                match (self.variables, &part.kind, names.global(symbol)) {
                    // This also keeps a script from taking the old value of a name whose turn has yet to come.
                    (Variables::AreReplaced, ..) => drop(names.set_global(symbol, None)),
                    (Variables::AreKept, Kind::Function, Some(Binding::Array(_))) => {
                        fail!(Defn, "{name} is a variable; erase it before defining a function")
                    }
                    _ => {}
                }
            }
            match turn(text) {
                Turn::Settings => self.fix(evaluator, text, self.errors)?,
                _ => self.waiting.push((evaluator.workspace.names.here(), text)),
            }
        }
        for child in &folder.children {
            let symbol = evaluator.workspace.symbol(&child.name);
            self.claim(evaluator, symbol, &child.path)?;
            let space =
                evaluator.workspace.add_namespace(Title::Named(child.name.as_str().into()), std::iter::empty())?;
            evaluator.workspace.names.set_global(symbol, Some(Binding::Array(space.clone())));
            stack::deeper(|| evaluator.within(&space, |evaluator| self.lay_out(evaluator, &child.folder)))?;
        }
        Ok(())
    }

    fn fix(&mut self, evaluator: &mut Evaluator, text: &'a Text, errors: Errors) -> Result<()> {
        let here = evaluator.workspace.names.here();
        let changed = evaluator.transaction(|evaluator| {
            evaluator.within(&here, |evaluator| evaluator.run_parts(text, errors))?;
            Ok(evaluator.workspace.changed_names())
        })?;
        if text.first_statement().is_some() {
            changed.into_iter().try_for_each(|symbol| self.claim(evaluator, symbol, &text.name))?;
        }
        Ok(())
    }

    /// Whether `error` is for want of a name that some text of this load defines.
    fn awaits_a_name(&self, evaluator: &Evaluator, error: &Error) -> bool {
        let symbols = evaluator.workspace.names.symbols();
        matches!(error.fault(), Fault::Undefined { name, .. } if self.order.iter().any(|&(_, symbol)| symbols.name(symbol) == name))
    }

    fn fix_waiting(&mut self, evaluator: &mut Evaluator) -> Result<()> {
        self.waiting.sort_by_key(|(_, text)| turn(text));
        while !self.waiting.is_empty() {
            let (round, mut failures) = (std::mem::take(&mut self.waiting), Vec::new());
            for (space, text) in &round {
                cancel::poll()?;
                match evaluator.within(space, |evaluator| self.fix(evaluator, text, Errors::Stop)) {
                    Err(error) if may_lack_a_name(&error, text) || self.errors.passes_over(&error) => {
                        failures.push(error);
                        self.waiting.push((space.clone(), text));
                    }
                    outcome => outcome?,
                }
            }
            if self.waiting.len() == round.len() {
                // The others may only lack what this one would have defined.
                let culprit = failures.iter().position(|error| !self.awaits_a_name(evaluator, error)).unwrap_or(0);
                if self.errors == Errors::Stop {
                    return Err(failures.swap_remove(culprit));
                }
                let (space, text) = self.waiting.remove(culprit);
                evaluator.within(&space, |evaluator| self.fix(evaluator, text, Errors::ArePassedOver))?;
            }
        }
        Ok(())
    }
}

/// A function that is not there yet is taken for an array, which may be an error of syntax.
fn may_lack_a_name(error: &Error, text: &Text) -> bool {
    matches!(error.class(), Class::Value | Class::Syntax) && turn(text) != Turn::Functions
}

impl Evaluator {
    /// Returns the names that it has defined in the current namespace.
    pub(super) fn fix_folder(&mut self, folder: &Folder, variables: Variables, errors: Errors) -> Result<Vec<Symbol>> {
        let mut fixing = Fixing { waiting: Vec::new(), owners: HashMap::new(), order: Vec::new(), variables, errors };
        self.transaction(|this| fixing.lay_out(this, folder).and_then(|()| fixing.fix_waiting(this)))?;
        let names = &self.workspace.names;
        let is_here = |&(space, symbol): &(u32, Symbol)| space == names.space && names.global(symbol).is_some();
        Ok(fixing.order.into_iter().filter(is_here).map(|(_, symbol)| symbol).collect())
    }

    /// Runs the parts of a text as if they were typed. `⎕OFF` and `)off` end only the text.
    fn run_parts(&mut self, text: &Text, errors: Errors) -> Result<()> {
        for part in &text.parts {
            match self.nested(SCRIPT_DEPTH, |this| this.run_part(part, errors)) {
                Err(error) if error.exit_status().is_some() && matches!(part.kind, Kind::Statement) => break,
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn run_part(&mut self, Part { name, kind, source }: &Part, errors: Errors) -> Result<()> {
        match (kind, command::split(&source.text)) {
            (Kind::Characters(array), _) => self.set_variable(name.as_deref().unwrap_or_default(), array.clone()),
            // A header and its lines, with no `∇` round them.
            (Kind::Function, _) if !is_function(&source.text) => self.define(source).map(drop),
            (Kind::Namespace, _) => {
                let namespace = self.scripted_namespace(source, true, errors)?;
                // Its name may be its file's, and not in its script.
                match name {
                    Some(name) if is_unnamed(&source.text) => self.set_variable(name, namespace),
                    _ => Ok(()),
                }
            }
            (_, None) => self.run_unit(Source::clone(source), Owner::Script).map(drop),
            (_, Some((command, rest))) => match &*command {
                ")copy" | ")ns" | ")cs" => self.command(&command, rest),
                ")off" => Err(Error::new(Class::Exit(0), String::new())),
                _ if command.starts_with(']') => Ok(()),
                _ => fail!(Domain, "{} has the command {command}, so it can be loaded but not copied", source.name),
            },
        }
    }
}
