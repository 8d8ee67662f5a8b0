//! Telling the user of a slip, with an error or without one.

use super::Evaluator;
use super::function::{Binding, Function};
use crate::error::{Error, Fault, Position, Result, Source};
use crate::primitive::glyph::Operator;
use crate::syntax::slips::Scene;
use crate::syntax::tree::Role;
use crate::text;

impl Evaluator {
    fn hint_at(&self, text: &str, at: Position, hint: impl Fn(&Scene) -> Option<String>) -> Option<String> {
        let is_function = |name: &str| {
            self.workspace
                .names
                .find(name)
                .map(Binding::role)
                .is_some_and(|role| !matches!(role, Role::Array | Role::Niladic))
        };
        hint(&Scene::new(text, at, &is_function)?)
    }

    pub(crate) fn with_hint(&self, error: Error) -> Error {
        let hint = error.origin().and_then(|(text, at)| self.hint_at(text, at, |scene| scene.hint(&error)));
        let may_be_lacking = matches!(error.fault(), Fault::Undefined { near: None, .. });
        error.with_hint(hint.or_else(|| self.workspace.hint_for_undefined.filter(|_| may_be_lacking).map(Into::into)))
    }

    /// `⌽⍤1 M` is a function and no error, but is seldom meant as one. `f←⌽⍤0 k` is, so a function that gets a name is
    /// remarked on only if it can never be called.
    #[cold]
    pub(crate) fn remark_on(
        &mut self,
        function: &Function,
        is_named: bool,
        source: &Source,
        at: Position,
    ) -> Result<()> {
        /// `⍤` takes up to three.
        const TOO_MANY_NUMBERS: usize = 4;
        let is_useless = matches!(function.made_by(), Some((Operator::Rank | Operator::Power | Operator::Stencil, _, _, Some(Binding::Array(operand)))) if !operand.is_simple());
        if is_named && !is_useless {
            return Ok(());
        }
        let Some(hint) = self.hint_at(&source.text, at, |scene| scene.swallowed_argument(TOO_MANY_NUMBERS)) else {
            return Ok(());
        };
        self.remark(&format!("This is a function with no argument: {}", text::visible(&hint)))
    }
}
