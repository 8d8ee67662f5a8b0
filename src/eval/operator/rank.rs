//! `⍤` with an array operand: a function applied to cells.

use crate::array::{Value, describe_shape, product};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::primitive::nest;
use crate::primitive::scalar::disagreement;
use crate::primitive::shape::require_vector;

/// The ranks of the left and the right cells.
pub(crate) fn cell_ranks(ranks: &Value, is_dyadic: bool) -> Result<(i64, i64)> {
    require_vector(ranks, "the ranks")?;
    Ok(match ranks.integers("a rank")?[..] {
        [all] => (all, all),
        [left, right] => (left, right),
        [monadic, left, right] => (left, if is_dyadic { right } else { monadic }),
        _ => refuse!(Length, "needs one, two or three ranks, but got {}", describe_shape(ranks.shape())),
    })
}

/// How many of an array's axes are left for the frame. A negative rank of the cells counts those instead.
pub(crate) fn frame_rank(array_rank: usize, cell_rank: i64) -> usize {
    let axes = usize::try_from(cell_rank.unsigned_abs()).unwrap_or(usize::MAX).min(array_rank);
    if cell_rank < 0 { axes } else { array_rank - axes }
}

/// An argument with its shape split into a frame and a cell.
#[derive(Clone, Copy)]
pub(crate) struct Framed<'a> {
    pub array: &'a Value,
    pub frame: &'a [usize],
    pub cell: &'a [usize],
}

impl<'a> Framed<'a> {
    pub fn new(array: &'a Value, rank: i64) -> Self {
        let (frame, cell) = array.shape().split_at(frame_rank(array.rank(), rank));
        Self { array, frame, cell }
    }

    /// The cell at `index`, or for no index one of fill.
    pub fn get(self, index: Option<usize>) -> Result<Value> {
        match index {
            _ if self.frame.is_empty() => Ok(self.array.clone()),
            Some(index) => self.array.window(index * product(self.cell), self.cell),
            None => Value::filled(self.cell, &self.array.prototype()?),
        }
    }
}

impl Evaluator {
    #[inline(never)]
    pub(super) fn rank(&mut self, f: &Function, ranks: &Value, x: Option<&Value>, y: &Value) -> Result<Option<Value>> {
        let (left, right) = cell_ranks(ranks, x.is_some())?;
        let (x, y) = (x.map(|x| Framed::new(x, left)), Framed::new(y, right));
        let frame = match x.map_or(&[][..], |x| x.frame) {
            [] => y.frame,
            frame if y.frame.is_empty() || frame == y.frame => frame,
            frame => return disagreement("frames", frame, y.frame),
        };
        if let Some(result) = self.lifted_rank(f, x, y, frame)? {
            return Ok(Some(result));
        }
        let results = self.for_each(f, frame, |index| Ok((x.map(|x| x.get(index)).transpose()?, y.get(index)?)))?;
        results.map(|results| nest::mix(&results)).transpose()
    }
}
