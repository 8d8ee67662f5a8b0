//! Reading the axis in brackets after a glyph.

use super::Context;
use crate::array::{Value, near_integer};
use crate::error::{Result, refuse};
use crate::text::counted;

/// An axis that is either one of an array's own, or a new one before that position.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Existing(usize),
    New(usize),
}

impl Context<'_> {
    /// The axis, counted from 0, to work along in an array of `rank`. A scalar counts as a vector.
    #[inline(always)]
    pub fn one_axis(self, rank: usize) -> Result<usize> {
        match self.axis {
            None => Ok(if self.prefers_first { 0 } else { rank.saturating_sub(1) }),
            Some(axis) => self.only_axis(axis, rank.max(1)),
        }
    }

    #[inline(never)]
    fn only_axis(self, axis: &Value, rank: usize) -> Result<usize> {
        if axis.len() != 1 {
            refuse!(Length, "takes exactly one axis, but got {}", axis.describe());
        }
        self.checked_axis(&axis.first().enclose(), rank)
    }

    /// The different axes that are given, or `None` if there are no brackets.
    pub fn axes(self, rank: usize) -> Result<Option<Vec<usize>>> {
        let Some(given) = self.axis else { return Ok(None) };
        if given.rank() > 1 || given.len() > rank {
            refuse!(Rank, "needs a list of at most {}, but got {}", counted(rank, "axis"), given.describe());
        }
        let axes = given.items().map(|axis| self.checked_axis(&axis, rank)).collect::<Result<Vec<_>>>()?;
        if (1..axes.len()).any(|index| axes[..index].contains(&axes[index])) {
            refuse!(Rank, "cannot take an axis twice, as in {}", given.describe());
        }
        Ok(Some(axes))
    }

    /// The position of a new axis, if a single fraction is given.
    pub(super) fn new_axis(self, rank: usize) -> Result<Option<usize>> {
        let given = self.axis.filter(|axis| axis.len() == 1).and_then(|axis| axis.first().as_number());
        let Some(fraction) = given.filter(|&number| near_integer(number).is_none()) else { return Ok(None) };
        let (position, before) =
            (fraction.ceil() - f64::from(self.origin()), Value::number(f64::from(self.origin() - 1)));
        if position < 0.0 || position > rank as f64 {
            let (given, last) = (Value::number(fraction).describe(), self.origin() as usize + rank);
            refuse!(Rank, "needs a new axis between {} and {last}, but got {given}", before.describe());
        }
        Ok(Some(position as usize))
    }

    pub(crate) fn place(self, rank: usize) -> Result<Place> {
        self.new_axis(rank)?.map_or_else(|| self.one_axis(rank).map(Place::Existing), |new| Ok(Place::New(new)))
    }

    pub(super) fn checked_axis(self, axis: &Value, rank: usize) -> Result<usize> {
        let (given, first) = (axis.integer("an axis")?, i64::from(self.origin()));
        if !(first..first + rank as i64).contains(&given) {
            let (last, hint) = (first + rank as i64 - 1, origin_hint(given, first, rank));
            refuse!(Rank, "needs an axis from {first} to {last}, but got {}{hint}", axis.describe());
        }
        Ok((given - first) as usize)
    }
}

/// A remark for an index, counted from `origin`, that would be right with the other `⎕IO`.
pub(super) fn origin_hint(index: i64, origin: i64, len: usize) -> String {
    let fits_other = (1 - origin..1 - origin + len as i64).contains(&index);
    if fits_other { format!("; ⎕IO is {origin}, so counting starts at {origin}") } else { String::new() }
}
