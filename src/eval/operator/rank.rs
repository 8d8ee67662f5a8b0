//! `⍤` with an array operand: a function applied to cells.
//!
//! Rotation, scalar functions and their reductions need no loop over cells: each is the same function along an
//! axis of the whole array.

use crate::array::{Value, describe_shape, replaced};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Function};
use crate::primitive::glyph::Operator;
use crate::primitive::scalar::disagreement;
use crate::primitive::shape::require_vector;
use crate::primitive::{nest, rotate};

/// An argument with its shape split into a frame and a cell.
#[derive(Clone, Copy)]
pub(super) struct Framed<'a> {
    array: &'a Value,
    frame: &'a [usize],
    cell: &'a [usize],
}

impl<'a> Framed<'a> {
    /// A negative rank counts the axes of the frame instead.
    pub fn new(array: &'a Value, rank: i64) -> Self {
        let axes = usize::try_from(rank.unsigned_abs()).unwrap_or(usize::MAX).min(array.rank());
        let (frame, cell) = array.shape().split_at(if rank < 0 { axes } else { array.rank() - axes });
        Self { array, frame, cell }
    }

    /// The cell at `index`, or for no index one of fill.
    pub fn get(self, index: Option<usize>) -> Result<Value> {
        match index {
            _ if self.frame.is_empty() => Ok(self.array.clone()),
            Some(index) => self.array.window(index * self.cell.iter().product::<usize>(), self.cell),
            None => Value::filled(self.cell, &self.array.prototype()?),
        }
    }

    /// The axis of the whole array that is the first or last of its cells.
    fn cell_axis(self, prefers_first: bool) -> Option<usize> {
        (!self.cell.is_empty()).then(|| if prefers_first { self.frame.len() } else { self.array.rank() - 1 })
    }
}

impl Evaluator {
    pub(super) fn rank(&mut self, f: &Function, ranks: &Value, x: Option<&Value>, y: &Value) -> Result<Option<Value>> {
        require_vector(ranks, "the ranks")?;
        let (monadic, left, right) = match ranks.integers("a rank")?[..] {
            [all] => (all, all, all),
            [left, right] => (right, left, right),
            [monadic, left, right] => (monadic, left, right),
            _ => refuse!(Length, "needs one, two or three ranks, but got {}", describe_shape(ranks.shape())),
        };
        let (x, y) = (x.map(|x| Framed::new(x, left)), Framed::new(y, if x.is_some() { right } else { monadic }));
        let frame = match x.map_or(&[][..], |x| x.frame) {
            [] => y.frame,
            frame if y.frame.is_empty() || frame == y.frame => frame,
            frame => return disagreement("frames", frame, y.frame),
        };
        if let Some(result) = self.without_a_loop(f, x, y)? {
            self.is_shy = false;
            return Ok(Some(result));
        }
        let results = self.for_each(f, frame, |index| Ok((x.map(|x| x.get(index)).transpose()?, y.get(index)?)))?;
        results.map(|results| nest::mix(&results)).transpose()
    }

    fn without_a_loop(&mut self, f: &Function, x: Option<Framed>, y: Framed) -> Result<Option<Value>> {
        if let Some(row) = f.primitive().filter(|row| matches!(row.glyph, '⌽' | '⊖'))
            && let Some(axis) = y.cell_axis(row.prefers_first)
        {
            let result = match x {
                None => rotate::reverse_along(y.array, axis),
                Some(x) if x.frame.is_empty() && x.array.len() == 1 => rotate::rotate_along(x.array, y.array, axis),
                Some(x) if x.frame == y.frame && x.cell.is_empty() && y.array.len() > 0 => {
                    let amounts =
                        x.array.broadcast(&replaced(y.array.shape(), axis, &[]), |axis| axis < x.frame.len())?;
                    rotate::rotate_along(&amounts, y.array, axis)
                }
                _ => return Ok(None),
            };
            return result.map(Some).map_err(|error| error.blame(row.glyph));
        }
        if y.array.len() == 0 || x.is_some_and(|x| x.array.len() == 0) {
            return Ok(None);
        }
        match (x, f.made_by()) {
            (None, Some((operator @ (Operator::Reduce | Operator::Scan), row, Binding::Function(operand), _))) => {
                let Some(axis) = y.cell_axis(row.prefers_first).filter(|_| operand.scalar_dyad().is_some()) else {
                    return Ok(None);
                };
                match operator {
                    Operator::Reduce => self.reduce_along(operand, y.array.into(), axis).map(Some),
                    _ => self.scan_along(operand, y.array, axis).map(Some),
                }
            }
            (Some(x), _)
                if f.scalar_dyad().is_some() && (x.cell == y.cell || x.cell.is_empty() || y.cell.is_empty()) =>
            {
                let (frame, cell) = (x.frame.max(y.frame), x.cell.max(y.cell));
                let shape = crate::array::joined(frame, cell);
                let spread = |side: Framed| match side.array.rank() {
                    0 => Ok(side.array.clone()),
                    _ => side
                        .array
                        .broadcast(&shape, |axis| !if axis < frame.len() { side.frame } else { side.cell }.is_empty()),
                };
                self.apply(f, Some(&spread(x)?), &spread(y)?).map(Some)
            }
            _ => Ok(None),
        }
    }
}
