//! `⍣`: a function applied a number of times, or until a condition holds.

use super::inverse::Given;
use crate::array::Value;
use crate::error::Result;
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Function};
use crate::eval::walk::required;
use crate::runtime::cancel;

impl Evaluator {
    pub(super) fn power(
        &mut self,
        f: &Function,
        times: &Binding,
        x: Option<&Value>,
        mut y: Value,
    ) -> Result<Option<Value>> {
        match times {
            Binding::Array(count) => {
                let count = count.integer("the count")?;
                for left in (0..count.abs()).rev() {
                    let next =
                        if count < 0 { Some(self.undo(f, Given::left(x), &y)?) } else { self.call(f, x.cloned(), y)? };
                    if left == 0 {
                        return Ok(next);
                    }
                    y = required(cancel::poll().map(|()| next))?;
                }
            }
            Binding::Function(is_done) => loop {
                let next = self.apply(f, x, &y)?;
                let last = std::mem::replace(&mut y, next);
                if self
                    .apply(is_done, Some(&y), &last)?
                    .truth()
                    .map_err(|error| error.blame("the right operand of ⍣"))?
                {
                    break;
                }
                cancel::poll()?;
            },
        }
        self.is_shy = false;
        Ok(Some(y))
    }
}
