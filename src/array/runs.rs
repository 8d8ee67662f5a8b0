//! Reading a view: any range of it is cut into blocks of rows, and each block is copied by the loop that suits it.
//!
//! - Rows that follow one another in the buffer, as in a rotated matrix: one long copy, gaps and all, which the
//!   shorter run of each row then overwrites.
//! - Long runs: a copy each, forwards or backwards; for bits, by word shifts.
//! - Short runs and small strides: by permuting registers where the processor can, and else a column at a time.
//! - Runs that repeat one element: a fill each.
//! - A transpose: square tiles, so that both sides use whole cache lines.

use super::bits::{self, BitSlice};
use super::layout::{Axis, Layout, distance};
use super::{Element, Kind, tiles};
use crate::runtime::simd;
use crate::runtime::simd::vectorised;

/// `rows` runs of `len` elements each. Run `r` is read from `from + r × row_stride` in steps of `stride`, and
/// written at `to + r × width`.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub from: isize,
    pub to: usize,
    pub rows: usize,
    pub len: usize,
    pub stride: isize,
    pub row_stride: isize,
    pub width: usize,
    /// What lies between the runs in the output is written afterwards.
    may_spill: bool,
}

impl Block {
    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> usize {
        (self.from + row as isize * self.row_stride + column as isize * self.stride) as usize
    }

    /// The block as one run, where the gaps are alike on both sides and may be copied too.
    fn as_one_run(self) -> Self {
        let in_step = self.may_spill && self.row_stride == self.stride * self.width as isize;
        if in_step { Self { rows: 1, len: (self.rows - 1) * self.width + self.len, ..self } } else { self }
    }
}

/// Calls `copy` with blocks that cover the `count` elements from `start` of a merged layout.
#[inline]
fn blocks(layout: &Layout, start: usize, count: usize, mut copy: impl FnMut(Block)) {
    let Some((last, outer)) = layout.axes.split_last() else { return };
    let (across, width) = (outer.last().copied().unwrap_or(Axis::straight(1, 0)), last.len);
    let (mut row, mut column) = if start < width { (0, start) } else { (start / width, start % width) };
    let mut done = 0;
    while done < count {
        let end = width.min(column + count - done);
        let whole_rows = if column == 0 && end == width { (count - done) / width } else { 1 };
        let rows = if whole_rows > 1 { whole_rows.min(across.run_end(row % across.len) - row % across.len) } else { 1 };
        let row_start = layout.offset + distance(outer, row);
        let split = last.wrap.clamp(column, end);
        let mut runs = [(column, split - column), (split, end - split)];
        if runs[0].1 < runs[1].1 {
            runs.swap(0, 1);
        }
        for (index, (first, len)) in runs.into_iter().enumerate().filter(|(_, run)| run.1 > 0) {
            let (from, to) = (row_start + last.distance(first), done + first - column);
            let (stride, row_stride) = (last.stride, across.stride);
            copy(Block { from, to, rows, len, stride, row_stride, width, may_spill: index == 0 }.as_one_run());
        }
        done += rows * (end - column);
        (row, column) = (row + rows, 0);
    }
}

/// Fills `out` with the elements from `start` on. The layout must be merged.
pub(crate) fn read<T: Element>(layout: &Layout, source: &[T], start: usize, out: &mut [T]) {
    let plain = |start, out: &mut [T]| {
        blocks(layout, start, out.len(), |block| copy_block(block, source, &mut out[block.to..]))
    };
    #[cfg(target_arch = "x86_64")]
    if super::shuffle::read(layout, source, start, out, plain) {
        return;
    }
    plain(start, out);
}

const SHORT_RUN: usize = 8;

fn copy_block<T: Element>(block: Block, source: &[T], out: &mut [T]) {
    let Block { rows, len, width, .. } = block;
    if block.stride == 0 {
        fill_runs(block, source, out);
    } else if len < SHORT_RUN && rows > len {
        // In bands, so that each column finds its rows still in the cache.
        for band in (0..rows).step_by(256) {
            for column in 0..len {
                let places = out[band * width + column..].iter_mut().step_by(width);
                places
                    .zip(band..rows.min(band + 256))
                    .for_each(|(out, row)| *out = source[block.at(row, column)].clone());
            }
        }
    } else if block.stride.abs() > 1 && block.row_stride.abs() == 1 && rows.min(len) >= tiles::side::<T>() {
        tiles::transpose(block, source, out);
    } else {
        (0..rows).for_each(|row| copy_run(source, block.at(row, 0), block.stride, &mut out[row * width..][..len]));
    }
}

/// Each run repeats one element.
fn fill_runs<T: Element>(block: Block, source: &[T], out: &mut [T]) {
    let Block { rows, len, width, .. } = block;
    // Short runs with no gaps are all written at one length, and the next overwrites what is too much.
    let may_overrun = len == width && len <= SHORT_RUN && T::KIND != Kind::Any;
    let out = &mut out[..(rows - 1) * width + len];
    vectorised!((0..rows).for_each(|row| {
        let (element, out) = (&source[block.at(row, 0)], &mut out[row * width..]);
        match out.first_chunk_mut::<SHORT_RUN>() {
            Some(run) if may_overrun => *run = std::array::from_fn(|_| element.clone()),
            _ => out[..len].fill(element.clone()),
        }
    }));
}

#[inline]
fn copy_run<T: Element>(source: &[T], from: usize, stride: isize, out: &mut [T]) {
    match stride {
        1 => simd::copy(&source[from..][..out.len()], out),
        -1 => reverse_into(&source[from + 1 - out.len()..=from], out),
        _ => {
            for (index, out) in out.iter_mut().enumerate() {
                *out = source[(from as isize + index as isize * stride) as usize].clone();
            }
        }
    }
}

#[inline]
pub(crate) fn reverse_into<T: Element>(source: &[T], out: &mut [T]) {
    let is_short = out.len() < 32;
    let pairs = out.iter_mut().zip(source.iter().rev());
    if is_short {
        return pairs.for_each(|(out, element)| *out = element.clone());
    }
    vectorised!(pairs.for_each(|(out, element)| *out = element.clone()));
}

/// Short runs that lie as far apart in the source as in the output: a word at a time, through a mask that repeats.
fn merge_bits(Block { from, to, rows, len, width, .. }: Block, source: BitSlice, out: &mut [u64]) {
    let pattern = (0..128).step_by(width).fold(0, |pattern, at| pattern | u128::from(bits::low_bits(len)) << at);
    let (source, step) = (source.range(from as usize, (rows - 1) * width + len), 64 % width);
    let mut merge = |at: usize, word: u64, mask: u64| out[at / 64] ^= (out[at / 64] ^ word) & mask;
    let mut done = source.len().min(64 - to % 64);
    merge(to, source.word_at(0) << (to % 64), (pattern as u64 & bits::low_bits(done)) << (to % 64));
    let mut phase = done % width;
    while done < source.len() {
        let wanted = bits::low_bits(64.min(source.len() - done));
        merge(to + done, source.word_at(done), (pattern >> (phase % 64)) as u64 & wanted);
        (done, phase) = (done + 64, (phase + step).min((phase + step).wrapping_sub(width)));
    }
}

/// As [`read`], for `count` packed bits.
pub(crate) fn read_bits(layout: &Layout, source: BitSlice, start: usize, count: usize, out: &mut [u64]) {
    blocks(layout, start, count, |block| {
        if block.stride.abs() > 1 && block.row_stride == 1 && block.rows >= 8 {
            return tiles::transpose_bits(block, source, out);
        }
        let Block { len, width, .. } = block;
        let runs = (0..block.rows).map(|row| (block.at(row, 0), block.to + row * width));
        match block.stride {
            1 if width <= 64 && block.rows > 2 && block.row_stride == width as isize => merge_bits(block, source, out),
            1 if len <= 64 => runs.for_each(|(from, to)| bits::put(out, to, source.word_at(from), len)),
            1 => runs.for_each(|(from, to)| source.range(from, len).copy_to(out, to)),
            0 => runs.for_each(|(from, to)| bits::fill(out, to, len, source.get(from))),
            -1 => runs.for_each(|(from, to)| source.range(from + 1 - len, len).reverse_to(out, to)),
            stride @ 2..=32 => {
                let (stride, per_word) = (stride as usize, 64 / stride as usize);
                let mask = (0..per_word).fold(0, |mask, index| mask | 1 << (index * stride));
                runs.for_each(|(from, to)| {
                    let out = &mut *out;
                    vectorised!(bits::put_all(
                        out,
                        to,
                        len,
                        #[inline(always)]
                        |done| {
                            let (mut word, mut at) = (0, 0);
                            while at < 64.min(len - done) {
                                word |= bits::extract(source.word_at(from + (done + at) * stride), mask) << at;
                                at += per_word;
                            }
                            word
                        }
                    ))
                });
            }
            stride => runs.for_each(|(from, to)| {
                let bit = |index: usize| u64::from(source.get((from as isize + index as isize * stride) as usize));
                bits::put_all(out, to, len, |done| (done..len.min(done + 64)).rfold(0, |word, i| word << 1 | bit(i)));
            }),
        }
    });
}
