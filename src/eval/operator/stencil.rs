//! `⌺`: a function applied to the window round each item.

use crate::array::{Shape, Value, describe_shape, joined};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::walk::required;
use crate::primitive::{nest, take};

impl Evaluator {
    pub(super) fn stencil(&mut self, f: &Function, window: &Value, y: &Value) -> Result<Value> {
        let numbers = window.naturals("a size or a step")?;
        let (sizes, steps) = match *window.shape() {
            [] | [_] | [1, _] => (&numbers[..], &[][..]),
            [2, axes] => numbers.split_at(axes),
            _ => refuse!(
                Rank,
                "needs sizes, or a row of sizes above a row of steps, but got {}",
                describe_shape(window.shape())
            ),
        };
        if sizes.len() > y.rank() {
            refuse!(
                Rank,
                "needs at most one size for each axis of {}, but got {}",
                describe_shape(y.shape()),
                sizes.len()
            );
        }
        if numbers.contains(&0) {
            refuse!(Domain, "needs sizes and steps of at least 1, but got {}", window.describe());
        }
        let (step, margin) = (|axis: usize| steps.get(axis).copied().unwrap_or(1), |axis: usize| (sizes[axis] - 1) / 2);
        let (mut padded, mut frame) = (y.clone(), Shape::new());
        for (axis, size) in sizes.iter().enumerate() {
            padded = take::padded(&padded, axis, (margin(axis), margin(axis)), &y.prototype()?)?;
            frame.push(padded.shape()[axis].checked_sub(*size).map_or(0, |room| room / step(axis) + 1));
        }
        let cell = joined(sizes, &y.shape()[sizes.len()..]);
        let (mut corner, mut overhangs) = (Shape::from_elem(0, y.rank()), vec![0.0; sizes.len()]);
        let mut left = Value::numbers(&[sizes.len()], overhangs.clone());
        let results = self.for_each(f, &frame, |index| {
            let Some(mut index) = index else {
                return Ok((Some(left.clone()), Value::filled(&cell, &y.prototype()?)?));
            };
            let mut is_as_before = true;
            for axis in (0..sizes.len()).rev() {
                (corner[axis], index) = (index % frame[axis] * step(axis), index / frame[axis]);
                let before = margin(axis).saturating_sub(corner[axis]);
                let after = (corner[axis] + sizes[axis]).saturating_sub(margin(axis) + y.shape()[axis]);
                let overhang = if before > 0 { before as f64 } else { 0.0 - after as f64 };
                is_as_before &= std::mem::replace(&mut overhangs[axis], overhang) == overhang;
            }
            if !is_as_before {
                left = Value::numbers(&[sizes.len()], overhangs.clone());
            }
            Ok((Some(left.clone()), padded.block(&corner, &cell)?))
        });
        nest::mix(&required(results)?)
    }
}
