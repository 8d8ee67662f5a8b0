//! What an expression or a call gives.

use super::function::{Binding, Function};
use crate::array::Value;
use crate::error::{Class, Error, Position, Result};

#[derive(Clone)]
pub(crate) enum Outcome {
    Array(Value),
    /// It can be used like any other, but is not printed.
    Shy(Value),
    /// From `⍎` or a traditional function.
    Function(Function),
    Nothing,
    /// A dfn has handed its activation to another, at this place. `call_dfn` runs that one, so no other code sees this.
    TailCall(Position),
}

impl From<Binding> for Outcome {
    fn from(binding: Binding) -> Self {
        match binding {
            Binding::Array(array) => Self::Array(array),
            Binding::Function(function) => Self::Function(function),
            Binding::Released => Self::Nothing,
        }
    }
}

impl Outcome {
    pub fn new(array: Value, is_shy: bool) -> Self {
        if is_shy { Self::Shy(array) } else { Self::Array(array) }
    }

    pub fn as_array(&self) -> Option<&Value> {
        if let Self::Array(array) | Self::Shy(array) = self { Some(array) } else { None }
    }

    pub fn into_array(self) -> Option<Value> {
        if let Self::Array(array) | Self::Shy(array) = self { Some(array) } else { None }
    }

    /// The array, in a place that needs one.
    #[inline(always)]
    pub fn required(self) -> Result<Value> {
        match self {
            Self::Array(array) | Self::Shy(array) => Ok(array),
            other => Err(other.no_array()),
        }
    }

    #[cold]
    fn no_array(self) -> Error {
        let cause = match self {
            Self::Function(_) => "this gave a function where an array is needed",
            _ => "a function gave no result where one is needed",
        };
        Error::new(Class::Value, cause.into())
    }

    /// Changes the array, if there is one.
    pub fn map(mut self, change: impl FnOnce(&Value) -> Result<Value>) -> Result<Self> {
        if let Self::Array(array) | Self::Shy(array) = &mut self {
            *array = change(array)?;
        }
        Ok(self)
    }

    /// An array of `shape`, with what `item` gives for each index. It is shy if the last is, and is nothing if any is.
    pub fn generate(shape: &[usize], mut item: impl FnMut(usize) -> Result<Self>) -> Result<Self> {
        let (mut is_complete, mut is_shy) = (true, false);
        let items = Value::generate(shape, |index| {
            let outcome = item(index)?;
            is_shy = matches!(outcome, Self::Shy(_));
            Ok(outcome.into_array().unwrap_or_else(|| {
                is_complete = false;
                Value::ZERO
            }))
        })?;
        Ok(if is_complete { Self::new(items, is_shy) } else { Self::Nothing })
    }
}
