//! `⍣`: a function applied a number of times, or until a condition holds.

use super::inverse::Given;
use crate::array::Value;
use crate::error::{Error, Result};
use crate::eval::Evaluator;
use crate::eval::function::released;
use crate::eval::function::{Binding, Function};
use crate::eval::outcome::Outcome;
use crate::runtime::cancel;

impl Evaluator {
    pub(super) fn power(&mut self, f: &Function, times: &Binding, x: Option<&Value>, mut y: Value) -> Result<Outcome> {
        let during = |step: i64| move |error: Error| error.during(format!("step {step} of ⍣"));
        match times {
            Binding::Released => released()?,
            Binding::Array(count) => {
                let count = count.integer("the count")?;
                for step in 1..=count.abs() {
                    let next = if count < 0 {
                        Outcome::Array(self.undo(f, Given::left(x), &y).map_err(Error::without_progress)?)
                    } else {
                        self.call(f, x.cloned(), y).map_err(during(step))?
                    };
                    if step == count.abs() {
                        return Ok(next);
                    }
                    cancel::poll()?;
                    y = next.required()?;
                }
            }
            Binding::Function(is_done) => {
                for step in 1.. {
                    let next = self.apply(f, x, &y).map_err(during(step))?;
                    let last = std::mem::replace(&mut y, next);
                    if self
                        .apply(is_done, Some(&y), &last)
                        .map_err(during(step))?
                        .truth()
                        .map_err(|error| error.blame("the right operand of ⍣"))?
                    {
                        break;
                    }
                    cancel::poll()?;
                }
            }
        }
        Ok(Outcome::Array(y))
    }
}
