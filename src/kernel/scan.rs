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
use crate::array::bits::{self, BitSlice, Bits};
use crate::array::lanes::{self, Lane, Lanes, LanesMut, numeric};
use crate::array::{Along, Data, Kind};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{budget, threads};
use std::ops::{BitAnd, BitOr, BitXor};

/// The scan, or `None` if it takes more than one pass or some result is not finite.
pub(crate) fn scan(op: Dyad, numbers: Lanes, along: Along, rules: Rules) -> Result<Option<Data>> {
    let is_long_vector = along.len == numbers.len() && along.len > 64;
    match (op, numbers) {
        (_, Lanes::Bit(bits)) if op.keeps_booleans() => return Ok(Some(Data::Bit(booleans(op, bits, along)?))),
        (Dyad::Minimum, _) => {
            return numeric!(Lanes, numbers, _ => Ok(None), numbers => extremes(numbers, along, minimum).map(Some));
        }
        (Dyad::Maximum, _) => {
            return numeric!(Lanes, numbers, _ => Ok(None), numbers => extremes(numbers, along, maximum).map(Some));
        }
        (Dyad::Add, _)
            if is_long_vector
                && numbers.kind() < Kind::F64
                && let Some(sums) = integer_sums(numbers)? =>
        {
            return Ok(Some(Data::I32(sums)));
        }
        (Dyad::Add, _)
            if numbers.kind() < Kind::F64 && magnitude(numbers) * along.len as f64 <= f64::from(i32::MAX) =>
        {
            return numeric!(Lanes, numbers,
                _ => scan(op, numbers.slice().to_kind(Kind::I8)?.slice().lanes().unwrap_or(numbers), along, rules),
                integers => Ok(Some(Data::I32(accumulated(integers, along, Lane::to_i32, i32::wrapping_add)?))));
        }
        // On integers, where order cannot matter, `-\` is the sum with alternate signs.
        (Dyad::Subtract, _) if numbers.narrowest() < Kind::F64 => {
            let mut signed = budget::output(numbers.len())?;
            lanes::convert(numbers, LanesMut::F64(&mut signed));
            let cells = signed.chunks_mut(along.inner).enumerate();
            cells.filter(|(index, _)| index % along.len % 2 == 1).flat_map(|(_, cell)| cell).for_each(|n| *n = -*n);
            return scan(Dyad::Add, Lanes::F64(&signed), along, rules);
        }
        _ if op.is_associative() => {}
        _ => return Ok(None),
    }
    let results = numeric!(Lanes, numbers,
        _ => return Ok(None),
        numbers => with_step!(op, rules, step => accumulated(numbers, along, Into::into, step))?);
    let mut last_cells = results.chunks(along.len * along.inner).flat_map(|group| &group[group.len() - along.inner..]);
    Ok(last_cells.all(|result| result.is_finite()).then(|| Data::F64(results).narrowed()))
}

/// Of the largest integer.
fn magnitude(integers: Lanes) -> f64 {
    let (least, greatest) = numeric!(Lanes, integers, _ => (0, 1), integers => vectorised!(lanes::bounds(integers)));
    f64::from(least.unsigned_abs().max(greatest.unsigned_abs()))
}

fn accumulated<T: Lane, R: Lane>(
    numbers: &[T],
    Along { len, inner, .. }: Along,
    widen: impl Fn(T) -> R,
    step: impl Fn(R, R) -> R,
) -> Result<Vec<R>> {
    let mut results = budget::output(numbers.len())?;
    let groups = results.chunks_mut(len * inner).zip(numbers.chunks(len * inner));
    vectorised!(for (out, group) in groups {
        out.iter_mut().zip(&group[..inner]).for_each(|(out, &number)| *out = widen(number));
        if inner == 1 {
            let mut result = out[0];
            for (out, &number) in out[1..].iter_mut().zip(&group[1..]) {
                result = step(result, widen(number));
                *out = result;
            }
            continue;
        }
        for start in (inner..group.len()).step_by(inner) {
            let (before, cell) = out[start - inner..start + inner].split_at_mut(inner);
            let pairs = before.iter().zip(&group[start..]);
            cell.iter_mut().zip(pairs).for_each(|(out, (&before, &number))| *out = step(before, widen(number)));
        }
    });
    Ok(results)
}

/// A scan by a function that picks one of its arguments. In a long vector most blocks hold no new record, and
/// that can be found, and the block filled, by vector instructions.
fn extremes<T: Lane>(numbers: &[T], along: Along, pick: impl Fn(T, T) -> T + Copy) -> Result<Data> {
    const BLOCK: usize = 128;
    if along.len < numbers.len().max(BLOCK) {
        return accumulated(numbers, along, |number| number, pick).map(T::data);
    }
    let (mut results, mut record) = (budget::output(numbers.len())?, numbers[0]);
    let blocks = results.chunks_mut(BLOCK).zip(numbers.chunks(BLOCK));
    vectorised!(for (out, block) in blocks {
        if block.iter().fold(true, |stands, &number| stands & (pick(record, number) == record)) {
            out.fill(record);
            continue;
        }
        for (out, &number) in out.iter_mut().zip(block) {
            record = pick(record, number);
            *out = record;
        }
    });
    Ok(T::data(results))
}

/// Each row a word at a time. `within` scans one word, and `join` adds the result before it, as all ones or all zeros.
#[inline(always)]
fn by_words(
    bits: BitSlice,
    len: usize,
    first_carry: u64,
    within: impl Fn(u64) -> u64 + Copy,
    join: impl Fn(u64, u64) -> u64,
) -> Result<Bits> {
    let mut out = Bits::zeros(bits.len())?;
    for start in (0..bits.len()).step_by(len) {
        let mut carry = first_carry;
        let mut next = |scanned: u64| {
            let result = join(carry, scanned);
            carry = join(carry, (scanned as i64 >> 63) as u64);
            result
        };
        match bits.aligned().filter(|_| len == bits.len()) {
            Some(words) => {
                let pairs = out.words.iter_mut().zip(words);
                vectorised!(pairs.for_each(|(out, &word)| *out = within(word)));
                out.words.iter_mut().for_each(|word| *word = next(*word));
            }
            None => bits::put_all(&mut out.words, start, len, |done| next(within(bits.word_at(start + done)))),
        }
    }
    Ok(out)
}

fn booleans(op: Dyad, bits: BitSlice, Along { len, inner, .. }: Along) -> Result<Bits> {
    let table = truth_table(op);
    let from_first_one = |word: u64| word | word.wrapping_neg();
    let parities = |word: u64| (0..6).fold(word, |word, power| word ^ word << (1 << power));
    match (table, inner) {
        ([false, true, true, true], 1) => return by_words(bits, len, 0, from_first_one, u64::bitor),
        ([false, false, false, true], 1) => return by_words(bits, len, !0, |word| !from_first_one(!word), u64::bitand),
        ([false, true, true, false], 1) => return by_words(bits, len, 0, parities, u64::bitxor),
        _ => {}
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

#[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
fn running_sum(mut integers: &mut [i32], mut carry: i32) -> i32 {
    #[cfg(target_arch = "x86_64")]
    if crate::runtime::simd::has_avx512() {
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
