//! `⍤` with an array operand: a function applied to cells.

use crate::array::{Value, describe_shape, product};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::outcome::Outcome;
use crate::primitive::nest;
use crate::primitive::scalar::disagreement;
use crate::primitive::shape::require_vector;

impl Evaluator {
    pub fn rank(&mut self, f: &Function, &Ranked { x, y, frame }: &Ranked) -> Result<Outcome> {
        let results = self.for_each(f, frame, Some(("cell", '⍤')), |index| {
            Ok((x.map(|x| x.get(index)).transpose()?, y.get(index)?))
        })?;
        results.map(nest::mix)
    }
}

/// The arguments of `⍤`, and the frame that they share.
pub(crate) struct Ranked<'a> {
    pub x: Option<Framed<'a>>,
    pub y: Framed<'a>,
    pub frame: &'a [usize],
}

impl<'a> Ranked<'a> {
    pub fn new(ranks: &Value, x: Option<&'a Value>, y: &'a Value) -> Result<Self> {
        let (left, right) = cell_ranks(ranks, x.is_some())?;
        let (x, y) = (x.map(|x| Framed::new(x, left)), Framed::new(y, right));
        match x.map_or(&[][..], |x| x.frame) {
            [] => Ok(Self { x, y, frame: y.frame }),
            frame if y.frame.is_empty() || frame == y.frame => Ok(Self { x, y, frame }),
            frame => disagreement("frames", frame, y.frame),
        }
    }
}

/// The ranks of the left and the right cells.
pub(crate) fn cell_ranks(ranks: &Value, is_dyadic: bool) -> Result<(i64, i64)> {
    require_vector(ranks, "the ranks")?;
    ranks.require_simple("a rank")?;
    let rank = |index: usize| ranks.get(index).integer("a rank");
    Ok(match ranks.len() {
        1 => (rank(0)?, rank(0)?),
        2 => (rank(0)?, rank(1)?),
        3 => (rank(1)?, [rank(0)?, rank(2)?][usize::from(is_dyadic)]),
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
