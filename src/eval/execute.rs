//! `⍎`, and foreseeing the roles that only running code can tell.
//!
//! The grammar of `3(⍎text)4` depends on whether `⍎` gives a function, so that is foreseen before the statement is
//! parsed: the text is worked out, where that has no effect, and parsed but not run. `name←⍎text` needs no foresight.
//! The namespace of `space.name` is worked out in the same way, if the name has had more than one role.

use std::sync::Arc;

use super::Evaluator;
use super::body::Owner;
use super::function::{Binding, Function};
use crate::array::Value;
use crate::error::{Class, Error, Result, Source, fail};
use crate::syntax::group;
use crate::syntax::token::only_numbers;
use crate::syntax::tree::{Expr, Name, Path, Role, Statement, Tree};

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

    /// `space⍎code`, where the namespace may be given by its name.
    pub(super) fn execute_within(&mut self, space: &Value, code: &Value) -> Result<Option<Value>> {
        let space = match space.as_reference() {
            Some(_) => Some(space.clone()),
            None if space.len() == 0 => return self.execute_text(code),
            None => self.space_at(space.string("the name of a namespace").map_err(|error| error.blame('⍎'))?.trim()),
        }
        .ok_or_else(|| Error::new(Class::Value, format!("{} is not the name of a namespace", space.describe())))?;
        self.after_dot(&space, |this| this.execute_text(code))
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
        // The statement will meet any other error itself, in its turn.
        let unless_stopped = |outcome: Result<()>| {
            outcome.or_else(|error| if error.class().can_be_trapped() { Ok(()) } else { Err(error) })
        };
        let (unknowns, mut foreseen) = (statement.unknowns(), Vec::new());
        for path in &unknowns.paths {
            unless_stopped(self.foresee_members(path, &mut foreseen))?;
        }
        for (at, text) in &unknowns.texts {
            let role = self.nested(1, |this| this.foresee(text));
            unless_stopped(role.map(|role| foreseen.extend(role.map(|role| (Name::Executed(*at), role)))))?;
        }
        self.workspace.names.verify_or_parse(statement, &foreseen)
    }

    fn foresee_members(&mut self, path: &Path, foreseen: &mut Vec<(Name, Role)>) -> Result<()> {
        if !path.names.iter().any(|&symbol| self.workspace.names.is_ambiguous(symbol)) {
            return Ok(());
        }
        let mut space = match self.workspace.names.verify_or_parse(&path.space, foreseen)? {
            Tree::Array(space) if self.is_pure(space) => self.array(space)?,
            _ => return Ok(()),
        };
        while !space.is_simple_scalar() {
            space = space.first();
        }
        let names = &self.workspace.names;
        let space = names.spaces.find(&space)?;
        let role = |symbol| names.member(space, symbol).map_or(Role::Array, Binding::role);
        foreseen.extend(path.names.iter().map(|&symbol| (Name::Member(symbol, path.dot), role(symbol))));
        Ok(())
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
