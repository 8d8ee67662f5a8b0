//! `⍎`: running text where the call stands. It may give a function as well as an array.

use super::Evaluator;
use super::body::Owner;
use super::names::activation::Kind;
use super::outcome::Outcome;
use crate::array::Value;
use crate::error::{Result, Source, fail};
use crate::syntax::token::only_numbers;

/// What one `⍎` adds to the depth: it takes several times the stack of a call.
const EXECUTE_DEPTH: usize = 8;

impl Evaluator {
    /// `space⍎code`, where the namespace may be given by its name, or left out: what the last statement gives.
    pub(crate) fn execute_text(&mut self, space: Option<&Value>, code: &Value) -> Result<Outcome> {
        if let Some(space) = space.filter(|space| space.len() > 0) {
            let space = self.space_named_by(space)?;
            return self.outcome_within(&space, |this| this.execute_text(None, code));
        }
        if let Some(numbers) = only_numbers(code)? {
            return Ok(Outcome::Array(numbers));
        }
        let text = code.string("the code").map_err(|error| error.blame('⍎'))?;
        let source = Source { name: "⍎".into(), first_line: 1, text };
        self.exposing(|this| {
            this.push_guest(|host| Kind::Executed { host });
            let outcome = this.nested(EXECUTE_DEPTH, |this| this.execute(source, Owner::Expression));
            this.pop_activation();
            outcome
        })
    }

    fn space_named_by(&self, space: &Value) -> Result<Value> {
        if space.as_reference().is_some() {
            return Ok(space.clone());
        }
        let path = space.string("the name of a namespace").map_err(|error| error.blame('⍎'))?;
        match self.space_at(path.trim()) {
            Some(space) => Ok(space),
            None => fail!(Value, "{} is not the name of a namespace", space.describe()),
        }
    }
}
