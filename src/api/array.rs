//! Arrays, as a Rust program sees them.

use std::fmt;

use crate::array::{self, Value, describe_shape};
use crate::display::{self, Boxes, Screen, Style};
use crate::error::{Error, fail};
use crate::kernel::compare::matches;
use crate::primitive::Settings;
use crate::runtime::{Buffer, Limits};

/// An APL array. Cloning one is cheap. It displays as APL prints it, and two are equal if they match exactly.
#[derive(Clone)]
pub struct Array(pub(super) Value);

impl Array {
    /// An array of `shape` with these numbers in row order. They must be finite, and as many as the shape holds.
    pub fn from_numbers(shape: &[usize], numbers: &[f64]) -> Result<Self, Error> {
        require_count(shape, numbers.len())?;
        if let Some(number) = numbers.iter().find(|number| !number.is_finite()) {
            fail!(Domain, "{number} is not a number in APL");
        }
        Ok(Self(Value::numbers(shape, numbers.to_vec())))
    }

    /// An array of `shape` with these items in row order, which must be as many as the shape holds.
    pub fn from_items(shape: &[usize], items: &[Self]) -> Result<Self, Error> {
        require_count(shape, items.len())?;
        Ok(Self(Value::new(shape, Buffer::mapped(items, |item| item.0.clone())?)))
    }

    /// The length of each axis. A scalar has none.
    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    /// The items in row order.
    pub fn items(&self) -> impl Iterator<Item = Self> {
        self.0.items().map(Self)
    }

    /// The items in row order, if all are real numbers.
    pub fn to_numbers(&self) -> Option<Vec<f64>> {
        self.0.items().map(|item| item.as_number()).collect()
    }

    /// The items in row order, if all are characters.
    pub fn to_text(&self) -> Option<String> {
        self.0.is_text().then(|| self.0.chars().collect())
    }
}

fn require_count(shape: &[usize], count: usize) -> Result<(), Error> {
    if array::count(shape)? != count {
        fail!(Length, "{count} items do not fill {}", describe_shape(shape));
    }
    Ok(())
}

/// A vector of characters.
impl From<&str> for Array {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        Limits::suspended(|| matches(&self.0, &other.0, 0.0))
    }
}

/// An array too large or too deep to show is described instead.
impl fmt::Display for Array {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let style = Style { precision: Settings::default().precision, boxes: Boxes::Plain, for_terminal: true };
        match display::lines(&self.0, style, Screen::default()) {
            Ok(grid) => grid.pieces(false).try_for_each(|piece| out.write_str(piece)),
            Err(_) => out.write_str(&self.0.describe()),
        }
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Array({})", self.0.describe())
    }
}
