//! `@`: an array with part of it replaced.

use crate::array::{Value, describe_shape, joined};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Binding;
use crate::eval::function::released;
use crate::primitive::places::Places;
use crate::primitive::shape::require_vector;
use crate::runtime::Buffer;

impl Evaluator {
    /// `y` is changed where it lies if nothing else refers to it.
    pub(crate) fn at(
        &mut self,
        change: &Binding,
        selector: &Binding,
        x: Option<&Value>,
        mut y: Value,
    ) -> Result<Value> {
        let (places, items) = self.amendment(change, selector, x, &y)?;
        places.write(&mut y, &items).map(|()| y)
    }

    /// The places that `@` changes, and what it puts there.
    pub(crate) fn amendment(
        &mut self,
        change: &Binding,
        selector: &Binding,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<(Places, Value)> {
        let origin = self.workspace.settings.origin;
        let places = match selector {
            Binding::Released => released()?,
            Binding::Function(selector) => masked(&self.apply(selector, None, y)?, y)?,
            Binding::Array(paths) if !paths.is_simple() => Places::of_indices(y, &[Some(paths.clone())], origin)?,
            Binding::Array(cells) => {
                require_vector(cells, "the indices")?;
                let mut indices = vec![None; y.rank().max(1)];
                indices[0] = Some(cells.clone());
                Places::of_indices(y, &indices, origin)?
            }
        };
        let mut items = match (change, x) {
            (Binding::Function(change), _) => self.apply(change, x, &places.read(y)?)?,
            (Binding::Released, _) => released()?,
            (Binding::Array(items), None) => items.clone(),
            (Binding::Array(_), Some(_)) => {
                refuse!(Syntax, "with an array on its left makes a function that takes no left argument")
            }
        };
        // One item for each major cell fills that cell.
        if items.len() > 1 && items.rank() < places.shape.len() && places.shape.starts_with(items.shape()) {
            items = items.broadcast(&places.shape, |axis| axis < items.rank())?;
        }
        Places::require_fit(&places.shape, &items).map(|()| (places, items))
    }
}

/// The cells of `y` where `mask`, which spans its leading axes, is 1.
fn masked(mask: &Value, y: &Value) -> Result<Places> {
    let Some(cell) = y.shape().strip_prefix(mask.shape()) else {
        refuse!(
            Length,
            "needs a mask of {} from its right operand, but got {}",
            describe_shape(y.shape()),
            describe_shape(mask.shape())
        );
    };
    let size: usize = cell.iter().product();
    let places = mask.with_bits(|bits| {
        let mut all = bits.ones().flat_map(|index| index * size..(index + 1) * size);
        let positions = Buffer::from_fn(bits.count_ones() * size, |_| all.next().unwrap_or(0))?;
        Ok(Places::of_positions(&joined(&[bits.count_ones()], cell), positions))
    })?;
    let Some(places) = places else {
        refuse!(Domain, "needs 0s and 1s from its right operand, but got {}", mask.describe())
    };
    Ok(places)
}
