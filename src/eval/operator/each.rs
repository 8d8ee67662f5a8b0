//! `¨`, and the loop that every operator with a frame of results shares.

use crate::array::{Value, count};
use crate::error::{Class, Error, Result};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::outcome::Outcome;
use crate::primitive::index::coordinates;
use crate::primitive::scalar::{Items, agreement};

/// What an operator calls each of the things that it goes through, and its glyph.
type Part = (&'static str, char);
pub(crate) const ITEM: Part = ("item", '¨');

impl Evaluator {
    pub fn each(&mut self, f: &Function, x: Option<&Value>, y: &Value) -> Result<Outcome> {
        let shape = agreement(x.map_or(&[], Value::shape), y.shape());
        // A scalar function goes to each item by itself. If it fails, the loop finds where.
        if f.is_scalar(x.is_some()) {
            match self.call(f, x.cloned(), y.clone()) {
                Err(error) if shape.is_ok() && error.class().can_be_trapped() && error.class() != Class::WsFull => {}
                result => return result,
            }
        }
        let (left, right) = (x.map(Items::of), Items::of(y));
        self.for_each(f, shape?, Some(ITEM), |index| match index {
            Some(index) => Ok((left.as_ref().map(|left| left.get(index).into_owned()), right.get(index).into_owned())),
            None => Ok((x.map(Value::first), y.first())),
        })
    }

    /// Says which `part` of `frame` an operator was at, by its index as the program would write it.
    #[cold]
    pub fn failed_at(&self, error: Error, (noun, operator): Part, frame: &[usize], position: usize) -> Error {
        let origin = self.workspace.settings.origin as usize;
        let index: Vec<_> = coordinates(position, frame).iter().map(|index| (index + origin).to_string()).collect();
        match &index[..] {
            [] => error,
            [index] => error.during(format!("{noun} {index} of {operator}")),
            _ => error.during(format!("{noun} [{}] of {operator}", index.join(";"))),
        }
    }

    /// An array of `frame` whose items are the results of `f` on the `arguments` for each index.
    ///
    /// If the frame is empty, `f` is called once on the arguments for no index, which are prototypes, to find the
    /// prototype of the result. Such a call is often outside the domain of `f`, and then the prototype is 0.
    pub(super) fn for_each(
        &mut self,
        f: &Function,
        frame: &[usize],
        part: Option<Part>,
        mut arguments: impl FnMut(Option<usize>) -> Result<(Option<Value>, Value)>,
    ) -> Result<Outcome> {
        if count(frame)? == 0 {
            let (x, y) = arguments(None)?;
            return match self.call(f, x, y) {
                Ok(outcome) => {
                    self.shown_if_function(outcome)?.map(|result| Ok(Value::empty(frame, result.typical()?)))
                }
                Err(error) if matches!(error.class(), Class::Domain | Class::Index | Class::Length | Class::Rank) => {
                    Ok(Outcome::Array(Value::empty(frame, Value::ZERO)))
                }
                Err(error) => Err(error),
            };
        }
        Outcome::generate(frame, |index| {
            let (x, y) = arguments(Some(index))?;
            match (self.call(f, x, y), part) {
                (Ok(function @ Outcome::Function(_)), _) => self.shown_if_function(function),
                (Err(error), Some(part)) => Err(self.failed_at(error, part, frame, index)),
                (outcome, _) => outcome,
            }
        })
    }
}
