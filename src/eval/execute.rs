//! `⍎`: running text where the call stands.

use super::Evaluator;
use super::body::Owner;
use super::function::Binding;
use crate::array::Value;
use crate::error::{Class, Error, Result, Source};
use crate::syntax::token::only_numbers;

/// What one `⍎` adds to the depth: it takes several times the stack of a call.
const EXECUTE_DEPTH: usize = 8;

impl Evaluator {
    /// What the last statement of `code` gives, if anything.
    pub(crate) fn execute_code(&mut self, code: &Value) -> Result<Option<Binding>> {
        self.is_shy = false;
        if let Some(numbers) = only_numbers(code)? {
            return Ok(Some(Binding::Array(numbers)));
        }
        let text = code.string("the code").map_err(|error| error.blame('⍎'))?;
        let source = Source { name: "⍎".into(), first_line: 1, text };
        self.exposing(|this| this.nested(EXECUTE_DEPTH, |this| this.execute(source, Owner::Expression)))
    }

    /// `⍎` where only an array can be used. A function is shown.
    pub(crate) fn execute_text(&mut self, code: &Value) -> Result<Option<Value>> {
        self.execute_code(code).and_then(|result| self.array_or_shown(result))
    }

    /// `space⍎code`, where the namespace may be given by its name.
    pub(crate) fn execute_within(&mut self, space: &Value, code: &Value) -> Result<Option<Value>> {
        let space = match space.as_reference() {
            Some(_) => Some(space.clone()),
            None if space.len() == 0 => return self.execute_text(code),
            None => self.space_at(space.string("the name of a namespace").map_err(|error| error.blame('⍎'))?.trim()),
        }
        .ok_or_else(|| Error::new(Class::Value, format!("{} is not the name of a namespace", space.describe())))?;
        let run = |this: &mut Self| {
            // Unlike other code after a dot, it sees the locals of a dfn that runs in the same namespace.
            this.workspace.names.current_mut().is_after_dot = false;
            this.execute_text(code)
        };
        self.exposing(|this| this.after_dot(&space, run))
    }
}
