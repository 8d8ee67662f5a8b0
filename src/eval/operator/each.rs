//! `¨`, and the loop that every operator with a frame of results shares.

use crate::array::{Value, count};
use crate::error::{Class, Result};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::primitive::scalar::{Items, agreement};

impl Evaluator {
    pub fn each(&mut self, f: &Function, x: Option<&Value>, y: &Value) -> Result<Option<Value>> {
        // A scalar function goes to each item by itself.
        if f.is_scalar(x.is_some()) {
            return self.call(f, x.cloned(), y.clone());
        }
        let (left, right) = (x.map(Items::of), Items::of(y));
        self.for_each(f, agreement(x.map_or(&[], Value::shape), y.shape())?, |index| match index {
            Some(index) => Ok((left.as_ref().map(|left| left.get(index).into_owned()), right.get(index).into_owned())),
            None => Ok((x.map(Value::first), y.first())),
        })
    }

    /// An array of `frame` whose items are the results of `f` on the `arguments` for each index; `None` if some
    /// call gave none.
    ///
    /// If the frame is empty, `f` is called once on the arguments for no index, which are prototypes, to find the
    /// prototype of the result. Such a call is often outside the domain of `f`, and then the prototype is 0.
    #[inline]
    pub(super) fn for_each(
        &mut self,
        f: &Function,
        frame: &[usize],
        mut arguments: impl FnMut(Option<usize>) -> Result<(Option<Value>, Value)>,
    ) -> Result<Option<Value>> {
        if count(frame)? == 0 {
            let (x, y) = arguments(None)?;
            let prototype = match self.call(f, x, y) {
                Ok(result) => result.map(|result| result.typical()).transpose()?,
                Err(error) if matches!(error.class(), Class::Domain | Class::Index | Class::Length | Class::Rank) => {
                    Some(Value::ZERO)
                }
                Err(error) => return Err(error),
            };
            return Ok(prototype.map(|prototype| Value::empty(frame, prototype)));
        }
        let mut is_complete = true;
        let results = Value::generate(frame, |index| {
            let (x, y) = arguments(Some(index))?;
            let result = self.call(f, x, y)?;
            is_complete &= result.is_some();
            Ok(result.unwrap_or(Value::ZERO))
        })?;
        Ok(is_complete.then_some(results))
    }
}
