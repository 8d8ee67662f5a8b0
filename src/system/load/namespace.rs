//! The namespace that a script spells from `:Namespace` to `:EndNamespace`.

use std::sync::Arc;

use super::SCRIPT_DEPTH;
use super::text::{after_keyword, is_function, opens_namespace};
use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Result, Source};
use crate::eval::Evaluator;
use crate::eval::body::Owner;
use crate::eval::function::Binding;
use crate::syntax::continuation::Splitter;
use crate::syntax::token::Token;
use crate::text;

/// What a line that fails does to the namespace that it is in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Errors {
    Stop,
    /// The line gets a remark, and the rest is fixed.
    ArePassedOver,
}

impl Errors {
    pub(super) fn passes_over(self, error: &Error) -> bool {
        self == Self::ArePassedOver && error.class().can_be_trapped()
    }
}

impl Evaluator {
    /// Its functions are defined first, so that any line can use them.
    pub(crate) fn scripted_namespace(&mut self, source: &Source, is_assigned: bool, errors: Errors) -> Result<Value> {
        let (header, rest) = source.text.split_once('\n').unwrap_or((&source.text, ""));
        let (body, last) = rest.trim_end().rsplit_once('\n').unwrap_or(("", rest));
        let words: Vec<_> = after_keyword("Namespace", header).into_iter().flatten().collect();
        let is_closed = after_keyword("EndNamespace", last).is_some_and(|mut more| more.next().is_none());
        let name = match (&words[..], is_closed) {
            ([], true) => None,
            (&[(Token::Name, name)], true) => Some(name),
            _ => {
                let cause = "a namespace starts with the line  :Namespace Name  and ends with the line  :EndNamespace";
                let source = Source { name: source.name.clone(), first_line: source.first_line, text: header.into() };
                return Err(Error::new(Class::Syntax, cause.into()).at(0).within(&Arc::new(source)));
            }
        };
        let units = || {
            Splitter::script(&source.name, body)
                .map(|unit| Source { first_line: source.first_line + unit.first_line, ..unit })
        };
        self.transaction(|this| {
            let title = name.map_or(Title::Unnamed, |name| Title::Named(name.into()));
            let namespace = this.workspace.add_namespace(title, std::iter::empty())?;
            // Its own lines may use its name.
            if let Some(name) = name.filter(|_| is_assigned) {
                let symbol = this.workspace.symbol(name);
                this.workspace.names.set_global(symbol, Some(Binding::Array(namespace.clone())));
            }
            this.within(&namespace, |this| {
                this.nested(SCRIPT_DEPTH, |this| {
                    for unit in units().filter(|unit| is_function(&unit.text)) {
                        match this.run_unit(unit, Owner::Script) {
                            // It gets its remark when it is reached again.
                            Err(error) if errors.passes_over(&error) => {}
                            outcome => drop(outcome?),
                        }
                    }
                    units().try_for_each(|unit| this.run_member(unit, errors))
                })
            })?;
            Ok(namespace)
        })
    }

    fn run_member(&mut self, unit: Source, errors: Errors) -> Result<()> {
        if opens_namespace(&unit.text) {
            return self.scripted_namespace(&unit, true, errors).map(drop);
        }
        let (file, line) = (unit.name.clone(), unit.first_line);
        match self.run_unit(unit, Owner::Script) {
            Err(error) if errors.passes_over(&error) => {
                let remark = format!("{file}:{line} was passed over: {}: {}", error.class_name(), error.cause());
                self.remark(&text::visible(&remark))
            }
            outcome => outcome.map(drop),
        }
    }
}
