//! Inner products of Booleans, 64 at a time. In a product:
//!
//! - `∨ ∧ ≠` with many columns: each row of the result combines whole rows of the right argument, and skips those
//!   that would change nothing.
//! - Otherwise the ones are counted for each row and column, and the count decides.

use crate::array::bits::{BitSlice, low_bits};
use crate::array::{Data, Kind, Slice};
use crate::error::Result;
use crate::kernel::scalar::Dyad;
use crate::kernel::scalar::lanewise::truth_table;
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel, threads};

/// Whether [`product`] takes these functions.
pub(crate) fn serves(f: Dyad, g: Dyad) -> bool {
    use Dyad::*;
    g.keeps_booleans() && matches!(f, Add | Or | Maximum | And | Minimum | NotEqual)
}

/// Whether [`product`] needs its right argument transposed.
pub(crate) fn counts(f: Dyad, columns: usize) -> bool {
    f == Dyad::Add || columns < 64
}

/// Each row starting on a word.
fn aligned(bits: BitSlice, len: usize) -> Result<Buffer<u64>> {
    let mut out = Buffer::zeros(bits.len() / len * len.div_ceil(64))?;
    for (row, words) in out.chunks_mut(len.div_ceil(64)).enumerate() {
        cancel::poll().and_then(|()| {
            cancel::chunks(len, |part| bits.range(row * len + part.start, part.len()).copy_to(words, part.start))
        })?;
    }
    Ok(out)
}

fn everywhere(truth: bool) -> u64 {
    if truth { u64::MAX } else { 0 }
}

pub(crate) fn product(f: Dyad, g: Dyad, x: BitSlice, y: BitSlice, sizes: [usize; 3]) -> Result<Data> {
    match f {
        _ if counts(f, sizes[2]) => by_counts(f, truth_table(g), x, y, sizes),
        Dyad::Or | Dyad::Maximum => by_rows(truth_table(g), false, x, y, sizes, |a, b| a | b),
        Dyad::And | Dyad::Minimum => by_rows(truth_table(g), true, x, y, sizes, |a, b| a & b),
        _ => by_rows(truth_table(g), false, x, y, sizes, |a, b| a ^ b),
    }
}

fn by_rows(
    table: [bool; 4],
    identity: bool,
    x: BitSlice,
    y: BitSlice,
    [rows, shared, columns]: [usize; 3],
    combine: impl Fn(u64, u64) -> u64 + Copy,
) -> Result<Data> {
    let (y, words) = (aligned(y, columns)?, columns.div_ceil(64));
    let (mut out, mut result) = (Data::with_capacity(Kind::Bit, rows * columns)?, Buffer::<u64>::zeros(words)?);
    for row in (0..rows).map(|row| x.range(row * shared, shared)) {
        result.fill(everywhere(identity));
        for (flip, outcomes) in [(u64::MAX, [table[0], table[1]]), (0, [table[2], table[3]])]
            .into_iter()
            .filter(|case| case.1 != [identity; 2])
        {
            let ([if_zero, if_one], y, result) = (outcomes.map(everywhere), &y[..], &mut result[..]);
            vectorised!(for (start, word) in (0..).step_by(64).zip(row.words()) {
                let mut left = (word ^ flip) & low_bits(64.min(shared - start));
                while left != 0 && !cancel::must_stop() {
                    let other = &y[(start + left.trailing_zeros() as usize) * words..][..words];
                    result
                        .iter_mut()
                        .zip(other)
                        .for_each(|(so_far, word)| *so_far = combine(*so_far, word & if_one | !word & if_zero));
                    left &= left - 1;
                }
            });
        }
        cancel::poll().and_then(|()| out.extend(Slice::from(&result[..]).range(0, columns)))?;
    }
    Ok(out)
}

fn by_counts(f: Dyad, table: [bool; 4], x: BitSlice, y: BitSlice, [rows, shared, columns]: [usize; 3]) -> Result<Data> {
    let (x, y, words) = (aligned(x, shared)?, aligned(y, shared)?, shared.div_ceil(64));
    let [neither, right, left, both] = table.map(everywhere);
    // The zeros that fill up the last word are paired too.
    let surplus = if table[0] { 64 * words - shared } else { 0 };
    let (mut out, part) = (Buffer::<i32>::zeros(rows * columns)?, threads::per_part(8 * words));
    let (x, y) = (&x[..], &y[..]);
    threads::share(out.len().saturating_mul(8 * words), out.chunks_mut(part).enumerate(), |(index, out)| {
        let (mut row, mut column) = (index * part / columns, index * part % columns);
        vectorised!(for out in out {
            let pairs = x[row * words..][..words].iter().zip(&y[column * words..][..words]);
            let paired = pairs.map(|(x, y)| x & (y & both | !y & left) | !x & (y & right | !y & neither));
            let ones = paired.map(|word| word.count_ones() as usize).sum::<usize>() - surplus;
            *out = match f {
                Dyad::Add => ones as i32,
                Dyad::Or | Dyad::Maximum => (ones > 0).into(),
                Dyad::And | Dyad::Minimum => (ones == shared).into(),
                _ => ones as i32 & 1,
            };
            (row, column) = if column + 1 == columns { (row + 1, 0) } else { (row, column + 1) };
        });
    })?;
    Ok(Data::from(out).narrowed())
}
