//! The namespace that a script spells from `:Namespace` to `:EndNamespace`.

use std::sync::Arc;

use super::SCRIPT_DEPTH;
use super::text::{after_keyword, is_function};
use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Result, Source};
use crate::eval::Evaluator;
use crate::eval::body::Owner;
use crate::eval::function::Binding;
use crate::syntax::continuation::Splitter;
use crate::syntax::token::Token;

impl Evaluator {
    /// Its functions are defined first, so that any line can use them.
    pub(crate) fn scripted_namespace(&mut self, source: &Source, is_assigned: bool) -> Result<Value> {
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
            let mut units = units().filter(|unit| is_function(&unit.text)).chain(units());
            this.within(&namespace, |this| {
                this.nested(SCRIPT_DEPTH, |this| {
                    units.try_for_each(|unit| this.run_unit(unit, Owner::Script).map(drop))
                })
            })?;
            Ok(namespace)
        })
    }
}
