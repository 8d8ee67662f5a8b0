//! `⌺`: a function applied to the window round each item.

use std::ops::Range;

use crate::array::{Shape, Value, describe_shape, joined};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::primitive::{nest, take};

impl Evaluator {
    pub fn stencil(&mut self, f: &Function, stencil: &Stencil) -> Result<Value> {
        /// About so many elements are padded at a time.
        const BAND: usize = 1 << 14;
        let Stencil { sizes, steps, frame, array: y } = stencil;
        let (cell, rank) = (joined(sizes, &y.shape()[sizes.len()..]), sizes.len());
        let (mut corner, mut overhangs) = (Shape::from_elem(0, y.rank()), vec![0.0; rank]);
        let (mut left, mut rows, mut padded) = (Value::numbers(&[rank], overhangs.clone()), 0..0, Value::clone(y));
        let results = self.for_each(f, frame, Some(("window", '⌺')), |index| {
            let Some(mut index) = index else {
                return Ok((Some(left.clone()), Value::filled(&cell, &y.prototype()?)?));
            };
            let mut is_as_before = true;
            for axis in (0..rank).rev() {
                let place = index % frame[axis];
                if axis == 0 && !rows.contains(&place) {
                    rows = place..frame[0].min(place + sizes[0].max(BAND * frame[0] / y.len().max(1)));
                    padded = stencil.padded(&rows)?;
                }
                (corner[axis], index) =
                    ((place - if axis == 0 { rows.start } else { 0 }) * steps[axis], index / frame[axis]);
                let overhang = stencil.overhang(axis, place);
                is_as_before &= std::mem::replace(&mut overhangs[axis], overhang) == overhang;
            }
            if !is_as_before {
                left = Value::numbers(&[rank], overhangs.clone());
            }
            Ok((Some(left.clone()), padded.block(&corner, &cell)?))
        });
        nest::mix(&results?.required()?)
    }
}

/// An array and the windows on it.
pub(crate) struct Stencil<'a> {
    pub array: &'a Value,
    sizes: Shape,
    steps: Shape,
    /// How many windows there are along each axis.
    pub frame: Shape,
}

impl<'a> Stencil<'a> {
    pub fn new(window: &Value, y: &'a Value) -> Result<Self> {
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
        let steps: Shape = (0..sizes.len()).map(|axis| steps.get(axis).copied().unwrap_or(1)).collect();
        let count = |axis: usize| {
            let padded = y.shape()[axis] + (sizes[axis] - 1) / 2 * 2;
            padded.checked_sub(sizes[axis]).map_or(0, |room| room / steps[axis] + 1)
        };
        Ok(Self { array: y, frame: (0..sizes.len()).map(count).collect(), sizes: sizes.into(), steps })
    }

    fn margin(&self, axis: usize) -> usize {
        (self.sizes[axis] - 1) / 2
    }

    /// How far the window at `index` along `axis` starts before the array, or else, negated, ends after it.
    pub fn overhang(&self, axis: usize, index: usize) -> f64 {
        let start = index * self.steps[axis];
        let after = (start + self.sizes[axis]).saturating_sub(self.margin(axis) + self.array.shape()[axis]);
        if start < self.margin(axis) { (self.margin(axis) - start) as f64 } else { 0.0 - after as f64 }
    }

    /// All that the windows at `rows` of the first axis cover, fill included.
    fn padded(&self, rows: &Range<usize>) -> Result<Value> {
        let (y, Some(&size)) = (self.array, self.sizes.first()) else { return Ok(self.array.clone()) };
        let (start, end, fill) = (rows.start * self.steps[0], (rows.end - 1) * self.steps[0] + size, y.prototype()?);
        let before = self.margin(0).saturating_sub(start);
        let first = start + before - self.margin(0);
        let inside = (end - self.margin(0)).min(y.tally()) - first;
        let band = y.cells_along(0, first, inside)?;
        let band = take::padded(&band, 0, (before, end - start - before - inside), &fill)?;
        (1..self.sizes.len())
            .try_fold(band, |band, axis| take::padded(&band, axis, (self.margin(axis), self.margin(axis)), &fill))
    }

    /// The windows at `rows` as one view, with the axes of the frame first. The array must not be empty.
    pub fn windows(&self, rows: &Range<usize>) -> Result<Value> {
        let (mut view, rank) = (self.padded(rows)?.flat_view()?, self.sizes.len());
        for axis in (0..rank).rev() {
            view.layout.slide(axis, self.sizes[axis]);
            view.layout.thin(axis + 1, self.steps[axis]);
        }
        let pairs = (0..rank).flat_map(|axis| [rank + axis, axis]);
        let is_rearranged = view.layout.transpose(&pairs.chain(2 * rank..rank + self.array.rank()).collect::<Shape>());
        debug_assert!(is_rearranged);
        let shape = view.layout.shape();
        view.into_operand(&shape)
    }
}
