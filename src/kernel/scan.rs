//! Scans that take one pass.
//!
//! - Any Boolean function on bits: what the items so far do to the next is one of four functions, so that is all
//!   that need be remembered. `∨ ∧ ≠` along a vector go a word at a time.
//! - Sums of a vector of integers: the total of each part first, then all the parts at once.
//! - `+ × ⌊ ⌈` otherwise: each result from the one before it.

use super::chain::ONE_BLOCK;
use super::lanewise::truth_table;
use super::reduce::with_step;
use super::scalar::{Dyad, Rules, maximum, minimum};
use crate::array::bits::{BitSlice, Bits};
use crate::array::lanes::{self, Lane, Lanes, LanesMut, numeric};
use crate::array::simd::vectorised;
use crate::array::{Along, Data, Kind, budget, threads};
use crate::error::Result;

/// The scan, or `None` if it takes more than one pass or some result is not finite.
pub(crate) fn scan(op: Dyad, numbers: Lanes, along: Along, rules: Rules) -> Result<Option<Data>> {
    let is_vector = along.len == numbers.len();
    match (op, numbers) {
        (_, Lanes::Bit(bits)) if op.keeps_booleans() => return Ok(Some(Data::Bit(booleans(op, bits, along)?))),
        (Dyad::Minimum | Dyad::Maximum, _) => {
            return numeric!(Lanes, numbers, _ => Ok(None), numbers => extremes(op, numbers, along).map(Some));
        }
        (Dyad::Add, _) if is_vector && numbers.kind() < Kind::F64 => {
            if let Some(sums) = integer_sums(numbers)? {
                return Ok(Some(Data::I32(sums)));
            }
        }
        _ if op.is_associative() || op == Dyad::Subtract && numbers.narrowest() < Kind::F64 => {}
        _ => return Ok(None),
    }
    let mut results = budget::output(numbers.len())?;
    lanes::convert(numbers, LanesMut::F64(&mut results));
    // On integers, where order cannot matter, `-\` is the sum with alternate signs.
    if op == Dyad::Subtract {
        let cells = results.chunks_mut(along.inner).enumerate();
        cells.filter(|(index, _)| index % along.len % 2 == 1).flat_map(|(_, cell)| cell).for_each(|n| *n = -*n);
    }
    with_step!(if op == Dyad::Subtract { Dyad::Add } else { op }, rules, step => accumulate(&mut results, along, step));
    let mut last_cells = results.chunks(along.len * along.inner).flat_map(|group| &group[group.len() - along.inner..]);
    Ok(last_cells.all(|result| result.is_finite()).then(|| Data::F64(results).narrowed()))
}

fn accumulate<T: Copy>(numbers: &mut [T], Along { len, inner, .. }: Along, step: impl Fn(T, T) -> T) {
    vectorised!(for group in numbers.chunks_mut(len * inner) {
        if inner == 1 {
            let mut result = group[0];
            for number in &mut group[1..] {
                result = step(result, *number);
                *number = result;
            }
            continue;
        }
        for start in (inner..group.len()).step_by(inner) {
            let (before, cell) = group[start - inner..start + inner].split_at_mut(inner);
            cell.iter_mut().zip(before).for_each(|(number, before)| *number = step(*before, *number));
        }
    });
}

fn extremes<T: Lane>(op: Dyad, numbers: &[T], along: Along) -> Result<Data> {
    let mut results = budget::collect(numbers.iter().copied())?;
    if op == Dyad::Minimum {
        accumulate(&mut results, along, minimum)
    } else {
        accumulate(&mut results, along, maximum)
    }
    Ok(T::data(results))
}

fn booleans(op: Dyad, bits: BitSlice, Along { len, inner, .. }: Along) -> Result<Bits> {
    let table = truth_table(op);
    let by_words: Option<fn(u64, u64) -> u64> = match table {
        [false, true, true, true] => Some(|carry, word| carry | word | word.wrapping_neg()),
        [false, false, false, true] => Some(|carry, word| (carry | !word | (!word).wrapping_neg()) ^ u64::MAX),
        [false, true, true, false] => Some(|carry, word| carry ^ (0..6).fold(word, |word, i| word ^ word << (1 << i))),
        _ => None,
    };
    let mut out = Bits { words: budget::vec(bits.len().div_ceil(64))?, len: 0 };
    if let Some(step) = by_words.filter(|_| inner == 1) {
        // `∧` carries whether it has met a 0, and the others their last result.
        let invert = if table[1] { 0 } else { u64::MAX };
        for start in (0..bits.len()).step_by(len) {
            let mut carry = 0;
            for done in (0..len).step_by(64) {
                let word = step(carry, bits.word_at(start + done));
                out.push_word(word, 64.min(len - done));
                carry = (word as i64 >> 63) as u64 ^ invert;
            }
        }
        return Ok(out);
    }
    let mut pending = budget::filled(inner, [false, true])?;
    Bits::from_fn(bits.len(), |index| {
        let (so_far, bit) = (&mut pending[index % inner], usize::from(bits.get(index)));
        if index / inner % len == 0 {
            *so_far = [false, true];
        }
        let result = so_far[bit];
        *so_far = [0, 1].map(|next| so_far[usize::from(table[2 * bit + next])]);
        result
    })
}

/// `None` if a sum might not fit.
fn integer_sums(numbers: Lanes) -> Result<Option<Vec<i32>>> {
    const PART: usize = 16 * ONE_BLOCK;
    let len = numbers.len();
    let part = |index: usize| numbers.range(index * PART, PART.min(len - index * PART));
    // For each part, its sum and that of its magnitudes.
    let mut totals = vec![(0, 0); len.div_ceil(PART)];
    threads::share(numbers.kind().bytes(len), totals.iter_mut().enumerate(), |(index, totals)| {
        *totals = numeric!(Lanes, part(index),
            bits => (bits.count_ones() as i64, bits.len() as i64),
            integers => sum_and_reach(integers));
    });
    let mut before = 0;
    for (total, reach) in &mut totals {
        if i64::abs(before) + *reach > i64::from(i32::MAX) {
            return Ok(None);
        }
        before += std::mem::replace(total, before);
    }
    let mut sums = budget::output(len)?;
    threads::share(4 * len, sums.chunks_mut(PART).enumerate(), |(index, out)| {
        let mut carry = totals[index].0 as i32;
        for (block, out) in out.chunks_mut(ONE_BLOCK).enumerate() {
            lanes::convert(part(index).range(block * ONE_BLOCK, out.len()), LanesMut::I32(out));
            carry = running_sum(out, carry);
        }
    });
    Ok(Some(sums))
}

/// Of at most 32,768 integers, so that narrow ones can be added in 32 bits.
fn sum_and_reach<T: Lane>(integers: &[T]) -> (i64, i64) {
    let each = integers.iter().map(|integer| integer.to_i32());
    if T::KIND == Kind::I32 {
        return vectorised!(each.map(i64::from).fold((0, 0), |(sum, reach), n| (sum + n, reach + n.abs())));
    }
    let (sum, reach) = vectorised!(each.fold((0, 0), |(sum, reach), n| (sum + n, reach + n.abs())));
    (sum.into(), reach.into())
}

fn running_sum(mut integers: &mut [i32], mut carry: i32) -> i32 {
    #[cfg(target_arch = "x86_64")]
    if crate::array::simd::has_avx512() {
        let whole;
        (whole, integers) = integers.as_chunks_mut();
        // SAFETY: the processor has the instructions.
        carry = unsafe { running_sum_avx512(whole, carry) };
    }
    for integer in integers {
        carry += *integer;
        *integer = carry;
    }
    carry
}

/// Sixteen sums in four shifts and adds, which no compiler finds in the plain loop.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn running_sum_avx512(groups: &mut [[i32; 16]], carry: i32) -> i32 {
    use std::arch::x86_64::*;
    let (zero, last, mut carry) = (_mm512_setzero_si512(), _mm512_set1_epi32(15), _mm512_set1_epi32(carry));
    for group in groups {
        let mut sums: __m512i = bytemuck::cast(*group);
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<15>(sums, zero));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<14>(sums, zero));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<12>(sums, zero));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<8>(sums, zero));
        *group = bytemuck::cast(_mm512_add_epi32(sums, carry));
        carry = _mm512_add_epi32(carry, _mm512_permutexvar_epi32(last, sums));
    }
    _mm512_cvtsi512_si32(carry)
}
