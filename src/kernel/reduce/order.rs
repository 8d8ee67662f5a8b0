//! The order in which a reduction takes its numbers. Floats round at each step, so it is part of the result.

use crate::kernel::scalar::Dyad;

/// A longer sum along the last axis is interleaved.
pub(crate) const LONG_ROW: usize = 256;
/// A sum of fewer 32-bit integers is exact in floats, and so the same in any order.
pub(crate) const EXACT_INTEGER_TERMS: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// As APL defines a reduction.
    FromRight,
    FromLeft,
    /// A fixed order that vector instructions can follow, whatever their width and the number of threads. Each stretch
    /// of `ONE_BLOCK` numbers is added as `small::interleaved` says, and those sums from the left.
    Interleaved,
}

impl Order {
    /// For `len` cells. "Differences from Dyalog APL" in `docs/language.md` promises this to the user.
    pub fn of(op: Dyad, len: usize, is_last_axis: bool) -> Self {
        match op {
            Dyad::Add if is_last_axis && len > LONG_ROW => Self::Interleaved,
            _ if op.is_associative() => Self::FromLeft,
            _ => Self::FromRight,
        }
    }

    /// The indices below `len`, as they are taken.
    pub fn indices(self, len: usize) -> impl Iterator<Item = usize> {
        (0..len).map(move |index| if self == Self::FromRight { len - 1 - index } else { index })
    }
}
