//! Picking cells out of an array: by index, and by a Boolean mask.

use super::scalar::{Dyad, Rules};
use crate::array::bits::{self, BitSlice, Bits};
use crate::array::lanes::{self, Lane, Lanes, LanesMut, numeric};
use crate::array::{Along, Data, Element, Kind, Slice, typed};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, pace, simd, threads};

/// From each group, the cells at `indices`, which count from `origin` and are all in range.
pub(crate) fn gather<I: Lane>(elements: Slice, along: Along, indices: &[I], origin: i32) -> Result<Data> {
    let len = along.outer * indices.len() * along.inner;
    if len == 0 {
        return Data::with_capacity(elements.kind(), 0);
    }
    if along.inner > pace::STRIDE || along.inner > 1 && elements.kind() == Kind::Bit {
        return gather_runs(elements, along, indices, origin);
    }
    typed!(Slice, elements,
        bits => gather_bits(bits, along, indices, origin),
        elements => gather_cells(elements, along, indices, origin))
}

fn gather_runs<I: Lane>(source: Slice, Along { outer, len, inner }: Along, indices: &[I], origin: i32) -> Result<Data> {
    let mut out = Data::with_capacity(source.kind(), outer * indices.len() * inner)?;
    for (group, index) in (0..outer).flat_map(|group| indices.iter().map(move |index| (group, index))) {
        out.extend(source.range((group * len + (index.to_i32() - origin) as usize) * inner, inner))?;
        pace::poll()?;
    }
    Ok(out)
}

fn gather_cells<T: Element, I: Lane>(
    source: &[T],
    Along { outer, len, inner }: Along,
    indices: &[I],
    origin: i32,
) -> Result<Data> {
    let mut out = T::stale(outer * indices.len() * inner)?;
    T::in_parts(
        source,
        &mut out,
        inner * threads::per_part(inner * size_of::<T>()),
        |source: &[T], start: usize, mut out: &mut [T]| {
            let (mut group, mut first) = (start / inner / indices.len(), start / inner % indices.len());
            while !out.is_empty() {
                let (cells, indices) = (&source[group * len * inner..][..len * inner], &indices[first..]);
                let now;
                (now, out) = out.split_at_mut(out.len().min(indices.len() * inner));
                let indices = indices.iter().map(move |index| (index.to_i32() - origin) as usize);
                if inner == 1 {
                    now.iter_mut().zip(indices).for_each(|(out, index)| *out = cells[index].clone());
                } else if inner <= 4 {
                    // A call to copy so little would cost more than the copy.
                    for (out, index) in now.chunks_exact_mut(inner).zip(indices) {
                        (0..4).map(|at| at.min(inner - 1)).for_each(|at| out[at] = cells[index * inner + at].clone());
                    }
                } else {
                    now.chunks_exact_mut(inner)
                        .zip(indices)
                        .for_each(|(out, i)| out.clone_from_slice(&cells[i * inner..][..inner]));
                }
                (group, first) = (group + 1, 0);
            }
        },
    )?;
    Ok(T::data(out))
}

/// Each cell is one bit.
fn gather_bits<I: Lane>(source: BitSlice, Along { outer, len, .. }: Along, indices: &[I], origin: i32) -> Result<Data> {
    if outer == 1 && len < 32 {
        // A table this small is one word, which vector instructions can shift.
        let (table, mut out) = ((source.word_at(0) as u32) << origin, Bits::zeros(indices.len())?);
        let bit = move |index: I| table >> (index.to_i32() & 31) & 1 == 1;
        let (whole, rest) = indices.as_chunks::<64>();
        pace::strides(whole.len(), |part| {
            let pairs = out.words[part.clone()].iter_mut().zip(&whole[part]);
            vectorised!(pairs.for_each(|(word, indices)| *word = bits::pack(|at| bit(indices[at]))));
        })?;
        (64 * whole.len()..).zip(rest).for_each(|(at, &index)| out.set(at, bit(index)));
        return Ok(Data::Bit(out));
    }
    let mut out = Bits::with_capacity(outer * indices.len())?;
    for group in 0..outer {
        let bit = |index: &I| u64::from(source.get(group * len + (index.to_i32() - origin) as usize));
        for indices in indices.chunks(64) {
            out.push_word(indices.iter().rfold(0, |word, index| word << 1 | bit(index)), indices.len())?;
            pace::poll()?;
        }
    }
    Ok(Data::Bit(out))
}

/// The elements where `mask` has a 1.
pub(crate) fn compress(elements: Slice, mask: BitSlice) -> Result<Data> {
    fn plain<T: Element + bytemuck::Pod + Send + Sync>(source: &[T], mask: BitSlice) -> Result<Data> {
        in_masked_parts(mask, |start, mask, out| keep(&source[start..][..mask.len()], mask, out)).map(T::data)
    }
    match elements {
        Slice::I8(source) => plain(source, mask),
        Slice::I16(source) => plain(source, mask),
        Slice::I32(source) => plain(source, mask),
        Slice::F64(source) => plain(source, mask),
        Slice::Char8(source) => plain(source, mask),
        Slice::Char32(source) => plain(source, mask),
        Slice::Complex(source) => kept_one_by_one(source, mask).map(Data::Complex),
        Slice::Any(source) => kept_one_by_one(source, mask).map(Data::Any),
        Slice::Bit(source) => {
            let mut out = Bits::with_capacity(mask.count_ones())?;
            for (word, mask) in source.words().zip(mask.words()) {
                pace::poll()?;
                if mask != 0 {
                    out.push_word(bits::extract(word, mask), mask.count_ones() as usize)?;
                }
            }
            Ok(Data::Bit(out))
        }
    }
}

fn kept_one_by_one<T: Clone>(source: &[T], mask: BitSlice) -> Result<Buffer<T>> {
    let mut out = Buffer::with_capacity(mask.count_ones())?;
    mask.ones().try_for_each(|index| out.push(source[index].clone())).map(|()| out)
}

/// Each element as many times as its count says; `None` if a count is negative or the elements are not plain data.
pub(crate) fn replicate(elements: Slice, counts: Lanes) -> Result<Option<Data>> {
    fn plain<T: Element + bytemuck::Pod>(source: &[T], counts: Lanes, len: usize) -> Result<Data> {
        /// So many copies are written whatever the count, and the next run overwrites those too many: a loop of
        /// unpredictable length would cost more.
        const AHEAD: usize = 8;
        let (mut out, mut wide, mut at) = (Buffer::stale(len + AHEAD)?, [0; 1024], 0);
        for (start, source) in (0..).step_by(wide.len()).zip(source.chunks(wide.len())) {
            lanes::convert(counts.range(start, source.len()), LanesMut::I32(&mut wide[..source.len()]));
            let out = &mut out[..];
            for (&element, &count) in source.iter().zip(&wide) {
                out[at..at + AHEAD].fill(element);
                if count as usize > AHEAD {
                    pace::poll().and_then(|()| pace::strides(count as usize, |part| out[at..][part].fill(element)))?;
                }
                at += count as usize;
            }
            pace::poll()?;
        }
        out.truncate(len);
        Ok(T::data(out))
    }
    let mut len = 0.0;
    numeric!(Lanes, counts, _ => return Ok(None), counts => {
        if lanes::all_bounds(counts)?.0 < 0 {
            return Ok(None);
        }
        counts.chunks(2048).try_for_each(|block| pace::poll().map(|()| len += super::reduce::sum_integers(block)))?;
    });
    let len = crate::array::count(&[len as usize])?;
    Ok(Some(match elements {
        Slice::I8(source) => plain(source, counts, len)?,
        Slice::I16(source) => plain(source, counts, len)?,
        Slice::I32(source) => plain(source, counts, len)?,
        Slice::F64(source) => plain(source, counts, len)?,
        Slice::Complex(source) => plain(source, counts, len)?,
        Slice::Char8(source) => plain(source, counts, len)?,
        Slice::Char32(source) => plain(source, counts, len)?,
        Slice::Bit(_) => return Ok(replicate(elements.to_kind(Kind::I8)?.slice(), counts)?.map(Data::narrowed)),
        Slice::Any(_) => return Ok(None),
    }))
}

/// `numbers` with `op` applied at each of `positions` in turn, to what is there and to that value or the only one.
/// `None` unless every result is a finite real number.
pub(crate) fn accumulate_at(
    op: Dyad,
    numbers: Slice,
    positions: &[usize],
    values: &[f64],
    rules: Rules,
) -> Result<Option<Data>> {
    let Data::F64(mut out) = numbers.to_kind(Kind::F64)? else { unreachable!("it was just converted") };
    let (step, all) = (usize::from(values.len() > 1), &mut out[..]);
    let is_finite = pace::all_strides(positions.len(), |mut part| {
        part.all(|index| {
            let (place, value) = (&mut all[positions[index]], values[index * step]);
            *place = if op == Dyad::Add { *place + value } else { op.real(*place, value, rules) };
            place.is_finite()
        })
    });
    Ok(is_finite.then(|| Data::F64(out).narrowed()))
}

/// The `len` integers from `origin` on, which all fit `T`.
pub(crate) fn counting<T: Lane>(len: usize, origin: i32) -> Result<Data> {
    let mut out = Buffer::stale(len)?;
    pace::strides(len, |part| {
        let (first, numbered) = (origin + part.start as i32, out[part].iter_mut().enumerate());
        vectorised!(numbered.for_each(|(index, out)| *out = T::from_i32(first + index as i32)));
    })?;
    Ok(T::data(out))
}

/// Where each cell lies once those with a 0 in `mask` have been put before those with a 1.
pub(crate) fn merge_order(mask: BitSlice) -> Result<Buffer<i32>> {
    let (mut next_zero, mut next_one) = (0, (mask.len() - mask.count_ones()) as i32);
    Buffer::from_fn(mask.len(), |index| {
        let (bit, place) =
            (i32::from(mask.get(index)), std::hint::select_unpredictable(mask.get(index), next_one, next_zero));
        (next_zero, next_one) = (next_zero + 1 - bit, next_one + bit);
        place
    })
}

/// The indices of the ones, counted from `origin`. The mask is no longer than an `i32` can count.
pub(crate) fn ones(mask: BitSlice, origin: i32) -> Result<Buffer<i32>> {
    const BLOCK: usize = 1024;
    let write = |start: usize, mask: BitSlice, mut out: &mut [i32]| {
        let mut indices = [0; BLOCK];
        for done in (0..mask.len()).step_by(BLOCK) {
            let mask = mask.range(done, BLOCK.min(mask.len() - done));
            let (first, indices) = (origin + (start + done) as i32, &mut indices[..mask.len()]);
            let now;
            (now, out) = out.split_at_mut(mask.count_ones());
            if now.len() < BLOCK / 32 {
                now.iter_mut().zip(mask.ones()).for_each(|(out, index)| *out = first + index as i32);
            } else {
                let numbered = indices.iter_mut().enumerate();
                vectorised!(numbered.for_each(|(offset, index)| *index = first + offset as i32));
                keep(indices, mask, now);
            }
        }
    };
    in_masked_parts(mask, write)
}

/// Calls `job(start, mask, out)` for each part of `mask`, where `out` has a place for each of its ones.
fn in_masked_parts<T: bytemuck::Pod + Send>(
    mask: BitSlice,
    job: impl Fn(usize, BitSlice, &mut [T]) + Sync,
) -> Result<Buffer<T>> {
    let part_len = threads::per_part(size_of::<T>());
    let mut out = Buffer::stale(mask.count_ones())?;
    if mask.len() <= part_len {
        job(0, mask, &mut out);
        return Ok(out);
    }
    let mut rest = &mut out[..];
    let part = |start: usize| {
        let mask = mask.range(start, part_len.min(mask.len() - start));
        (start, mask, rest.split_off_mut(..mask.count_ones()).unwrap_or_default())
    };
    let parts: Vec<_> = (0..mask.len()).step_by(part_len).map(part).collect();
    threads::share(mask.len() * size_of::<T>(), parts.into_iter(), |(start, mask, out)| job(start, mask, out))?;
    Ok(out)
}

#[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
fn keep<T: bytemuck::Pod>(source: &[T], mask: BitSlice, out: &mut [T]) {
    let (mut read, mut written) = (0, 0);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the processor has the instructions.
    match mask.aligned() {
        // Where few are kept, it is quicker to go from one to the next.
        Some(words) if simd::has_avx2() && 8 * out.len() > source.len() => {
            (read, written) = unsafe { keep_avx2(source, words, out) }
        }
        _ => {}
    }
    let rest = mask.range(read, mask.len() - read);
    for (source, mut word) in source[read..].chunks(64).zip(rest.words()) {
        while word != 0 {
            out[written] = source[word.trailing_zeros() as usize];
            (written, word) = (written + 1, word & (word - 1));
        }
    }
}

/// Compresses eight elements at a time, by a table of the places of the ones in each byte, while there is room to write
/// as many. Returns how many elements it read and wrote.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn keep_avx2<T: bytemuck::Pod>(source: &[T], words: &[u64], out: &mut [T]) -> (usize, usize) {
    use bytemuck::{bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};
    use std::arch::x86_64::*;
    static PLACES: [[u8; 8]; 256] = {
        let (mut table, mut at) = ([[0; 8]; 256], 0_usize);
        while at < 256 * 8 {
            let (byte, bit) = (at / 8, at % 8);
            if byte >> bit & 1 == 1 {
                table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u8;
            }
            at += 1;
        }
        table
    };
    let (lanes, mut read, mut written) = (8.min(32 / size_of::<T>()), 0, 0);
    for (source, &word) in source.as_chunks::<64>().0.iter().zip(words) {
        let Some(room) = out.get_mut(written..written + 64) else { break };
        let mut kept = 0;
        for (index, source) in source.chunks_exact(lanes).enumerate() {
            let mask = (word >> (index * lanes) & bits::low_bits(lanes)) as usize;
            let (places, source): (_, &[u8]) = (_mm_cvtsi64_si128(cast(PLACES[mask])), cast_slice(source));
            // An element that is two of the parts being moved takes two places in a row.
            let doubled = _mm_add_epi8(places, places);
            let pairs = _mm_unpacklo_epi8(doubled, _mm_add_epi8(doubled, _mm_set1_epi8(1)));
            let wide = |places| _mm256_permutevar8x32_epi32(pod_read_unaligned(source), _mm256_cvtepu8_epi32(places));
            let out: &mut [u8] = cast_slice_mut(&mut room[kept..kept + lanes]);
            match size_of::<T>() {
                1 => out.copy_from_slice(
                    &bytes_of(&_mm_shuffle_epi8(_mm_cvtsi64_si128(pod_read_unaligned(source)), places))[..8],
                ),
                2 => out.copy_from_slice(bytes_of(&_mm_shuffle_epi8(pod_read_unaligned(source), pairs))),
                4 => out.copy_from_slice(bytes_of(&wide(places))),
                _ => out.copy_from_slice(bytes_of(&wide(pairs))),
            }
            kept += mask.count_ones() as usize;
        }
        (read, written) = (read + 64, written + kept);
    }
    (read, written)
}
