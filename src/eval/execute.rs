//! `⍎`, which may give a function as well as an array.
//!
//! The grammar of `3(⍎text)4` depends on which it gives, so that is foreseen before the statement is parsed: the text
//! is worked out, where that has no effect, and parsed but not run. `name←⍎text` needs no foresight.

use std::sync::Arc;

use super::Evaluator;
use super::body::Owner;
use super::function::{Binding, Function};
use crate::array::Value;
use crate::error::{Position, Result, Source, fail};
use crate::syntax::group;
use crate::syntax::token::only_numbers;
use crate::syntax::tree::{Expr, Role, Statement, Tree};

/// What one `⍎` adds to the depth: it takes several times the stack of a call.
const EXECUTE_DEPTH: usize = 8;

fn source(code: &Value) -> Result<Source> {
    let text = code.string("the code").map_err(|error| error.blame('⍎'))?;
    Ok(Source { name: "⍎".into(), first_line: 1, text })
}

impl Evaluator {
    /// What the last statement of `code` gives, if anything.
    pub(super) fn execute_code(&mut self, code: &Value) -> Result<Option<Binding>> {
        self.is_shy = false;
        if let Some(numbers) = only_numbers(code)? {
            return Ok(Some(Binding::Array(numbers)));
        }
        let source = source(code)?;
        self.nested(EXECUTE_DEPTH, |this| this.execute(source, Owner::Expression))
    }

    /// `⍎` where only an array can be used. A function is shown.
    pub(super) fn execute_text(&mut self, code: &Value) -> Result<Option<Value>> {
        self.execute_code(code).and_then(|result| self.array_or_shown(result))
    }

    /// `⍎` where it was foreseen to give a function.
    pub(super) fn executed_function(&mut self, code: &Expr) -> Result<Function> {
        match self.array(code).and_then(|code| self.execute_code(&code))? {
            Some(Binding::Function(function)) => Ok(function),
            _ => fail!(Syntax, "the text after ⍎ changed from a function while its statement was running"),
        }
    }

    /// The tree of `statement` for the roles that its names have now, and that its uses of `⍎` will have.
    #[inline(always)]
    pub(super) fn tree<'s>(&mut self, statement: &'s Statement) -> Result<&'s Tree> {
        self.workspace.names.settled_tree(statement).map_or_else(|| self.unsettled_tree(statement), Ok)
    }

    #[inline(never)]
    fn unsettled_tree<'s>(&mut self, statement: &'s Statement) -> Result<&'s Tree> {
        let mut foreseen: Vec<(Position, Role)> = Vec::new();
        for (at, text) in statement.executed_texts() {
            match self.nested(1, |this| this.foresee(text)) {
                Ok(role) => foreseen.extend(role.map(|role| (*at, role))),
                Err(error) if !error.class().can_be_trapped() => return Err(error),
                // The statement will meet this error itself, in its turn.
                Err(_) => {}
            }
        }
        self.workspace.names.verify_or_parse(statement, &foreseen)
    }

    /// The role of what `⍎text` will give, where that is known not to be an array.
    fn foresee(&mut self, text: &Statement) -> Result<Option<Role>> {
        let code = match self.tree(text)? {
            Tree::Array(text) if self.is_pure(text) => self.array(text)?,
            _ => return Ok(None),
        };
        if only_numbers(&code)?.is_some() {
            return Ok(None);
        }
        let code = source(&code)?;
        let statements = self.workspace.names.with_symbols(|symbols| group::statements(&Arc::new(code), symbols))?;
        let Some(last) = statements.into_iter().next_back().map(Statement::new) else { return Ok(None) };
        Ok(if let Tree::Code(code) = self.tree(&last)? { Some(code.role) } else { None })
    }
}
