//! The loops that reduce a chain a block at a time, one for each [`super::Strategy`] that does.

use super::order::{EXACT_INTEGER_TERMS, Order};
use super::small::{cells, fold, fold_columns, stretch, with_step};
use super::{Reduction, WIDE_CELL};
use crate::array::{Along, Kind, lanes};
use crate::error::Result;
use crate::kernel::chain::{ONE_BLOCK, Program, Worker};
use crate::kernel::scalar::apply::Block;
use crate::kernel::scalar::{Dyad, Rules};
use crate::runtime::{Buffer, cancel, threads};

/// For joining partial results, which compares nothing and divides nothing.
const EXACT: Rules = Rules { tolerance: 0.0, zero_divides_to_zero: false };
/// A thread takes so many blocks at a time.
const BLOCKS_A_PART: usize = 8;
/// Booleans are packed so many to a word, and a block of them is quickest if it starts on one.
const WORD: usize = 64;

/// Down the columns of a tall matrix where the order cannot matter: many rows at a time, and those rows at the end.
pub(super) fn by_many_rows(reduction: &Reduction, program: &Program) -> Result<Option<Buffer<f64>>> {
    let Reduction { op, along: Along { len, inner, .. }, order, .. } = *reduction;
    /// Enough to keep the threads of a small machine busy.
    const PARTS: usize = 8;
    let rows = program.block_len() / inner;
    if rows == 0 || len * inner < 2 * program.block_len() || !matches!(op, Dyad::Add | Dyad::Minimum | Dyad::Maximum) {
        return Ok(None);
    }
    let rows = if rows > WORD { rows / WORD * WORD } else { rows };
    let (whole, mut partials) = (len / rows, Buffer::<Option<Vec<f64>>>::filled(PARTS + 1, None)?);
    let fold_part = |worker: &mut Worker, part: usize| {
        // The rows that are left over are a part of their own.
        let (blocks, size) = if part < PARTS {
            (whole * part / PARTS..whole * (part + 1) / PARTS, rows * inner)
        } else {
            (whole..len.div_ceil(rows), len % rows * inner)
        };
        let (mut result, mut failed) = (None, 0);
        for index in blocks {
            let mut block = worker.block(index * rows * inner, size, None)?;
            let is_exact =
                op != Dyad::Add || block.kind() < if len < EXACT_INTEGER_TERMS { Kind::F64 } else { Kind::I32 };
            if !is_exact || cancel::must_stop() {
                return None;
            }
            if let Some(before) = result {
                block = Block::of(op, (&block, &before), size, program.rules, &mut failed, None)?;
            }
            result = Some(block);
        }
        let Some(mut result) = result else { return Some(None) };
        if size > inner {
            let along = Along { outer: 1, len: size / inner, inner };
            result = Block::Register(cells(&Reduction { along, ..*reduction }, result.lanes())?);
        }
        let mut numbers = vec![0.0; inner];
        lanes::convert(result.lanes(), numbers[..].as_mut().into());
        Some(Some(numbers))
    };
    let job = |worker: &mut Worker, (part, out): (usize, &mut Option<Vec<f64>>)| {
        fold_part(worker, part).map(|partial| *out = partial).is_some()
    };
    if !threads::share_with(program.work(len * inner), partials.iter_mut().enumerate(), || program.worker(), job)? {
        return Ok(None);
    }
    Buffer::from_fn(inner, |column| fold(op, order, partials.iter().flatten().map(|partial| partial[column]), EXACT))
        .map(Some)
}

pub(super) fn by_cells(reduction: &Reduction, program: &Program) -> Result<Option<Buffer<f64>>> {
    let Reduction { op, along: Along { outer, len, inner }, order, .. } = *reduction;
    let mut results = Buffer::uncleared(outer * inner)?;
    /// One group with more rows and columns than these is cut in two, so that it can be shared.
    const WORTH_HALVING: (usize, usize) = (64, 512);
    let is_halved = outer == 1 && len > WORTH_HALVING.0 && inner > WORTH_HALVING.1;
    let strip = if is_halved { inner.div_ceil(2).next_multiple_of(WORD) } else { inner }.min(ONE_BLOCK);
    let groups_per_part = threads::per_part(program.work(len * inner));
    let mut parts = Buffer::with_capacity(outer.div_ceil(groups_per_part) * inner.div_ceil(strip))?;
    // A part is some whole groups, or one strip of columns from a wide one.
    if strip == inner {
        let size = groups_per_part * inner;
        (0..).step_by(size).zip(results.chunks_mut(size)).try_for_each(|part| parts.push(part))?;
    } else {
        for (start, group) in (0..).step_by(inner).zip(results.chunks_mut(inner)) {
            (start..).step_by(strip).zip(group.chunks_mut(strip)).try_for_each(|part| parts.push(part))?;
        }
    }
    let combine = |worker: &mut Worker, first: usize, out: &mut [f64]| {
        let mut starts = order.indices(len).map(|index| (first / inner * len + index) * inner + first % inner);
        let (mut result, mut failed) = (worker.block(starts.next()?, out.len(), None)?, 0);
        for start in starts.take_while(|_| !cancel::must_stop()) {
            let cell = worker.block(start, out.len(), None)?;
            result = Block::of(op, (&cell, &result), out.len(), program.rules, &mut failed, None)?;
        }
        lanes::convert(result.lanes(), out.into());
        Some(())
    };
    let combine_part = |worker: &mut Worker, (first, out): &mut (usize, &mut [f64])| {
        (*first..).step_by(inner).zip(out.chunks_mut(inner)).all(|(first, out)| combine(worker, first, out).is_some())
    };
    let is_done =
        threads::share_with(program.work(outer * len * inner), parts.iter_mut(), || program.worker(), combine_part)?;
    drop(parts);
    Ok(is_done.then_some(results))
}

/// `None` where `op` cannot be split so, as well as where it fails.
pub(super) fn by_stretches(reduction: &Reduction, program: &Program) -> Result<Option<Buffer<f64>>> {
    let Reduction { op, along: Along { outer, len, .. }, order, .. } = *reduction;
    let (per_row, block_len) = (len.div_ceil(ONE_BLOCK), program.block_len());
    let mut partials = Buffer::<f64>::zeros(outer * per_row)?;
    let per_part = BLOCKS_A_PART * block_len / ONE_BLOCK;
    let fold_part = |worker: &mut Worker, (mut index, mut out): (usize, &mut [f64])| {
        while !out.is_empty() {
            let column = index % per_row * ONE_BLOCK;
            let count = (len - column).min(block_len).min(out.len() * ONE_BLOCK);
            let mut block = worker.block(index / per_row * len + column, count, None)?;
            if op.is_logic() {
                block.convert(Kind::Bit);
            }
            if op == Dyad::Add && block.kind() == Kind::F64 && order != Order::Interleaved {
                return None;
            }
            let partials = out.split_off_mut(..count.div_ceil(ONE_BLOCK))?;
            index += partials.len();
            if block.kind() == Kind::Bit {
                // Bits are counted too quickly to take in pieces. The other pieces get what changes nothing.
                let whole = stretch(op, block.lanes())?;
                partials.fill(if matches!(op, Dyad::Add | Dyad::NotEqual) { 0.0 } else { whole });
                partials[0] = whole;
            } else {
                for (partial, start) in partials.iter_mut().zip((0..).step_by(ONE_BLOCK)) {
                    *partial = stretch(op, block.lanes().range(start, ONE_BLOCK.min(count - start)))?;
                }
            }
        }
        Some(())
    };
    let parts = (0..outer * per_row).step_by(per_part).zip(partials.chunks_mut(per_part));
    let job = |worker: &mut Worker, part| fold_part(worker, part).is_some();
    if !threads::share_with(program.work(outer * len), parts, || program.worker(), job)? {
        return Ok(None);
    }
    Buffer::from_fn(outer, |row| fold(op, order, partials[row * per_row..][..per_row].iter().copied(), EXACT)).map(Some)
}

pub(super) fn by_numbers(reduction: &Reduction, program: &Program) -> Result<Option<Buffer<f64>>> {
    let Reduction { op, along: Along { outer, len, inner }, order, .. } = *reduction;
    let mut results = Buffer::uncleared(outer * inner)?;
    // A block is some whole groups, or some whole cells of a long one.
    let (cells_per_block, groups_per_block) = ((ONE_BLOCK / inner).min(len), (ONE_BLOCK / (len * inner)).max(1));
    let fold_groups = |worker: &mut Worker, first_group: usize, out: &mut [f64]| {
        let (groups, rules) = (out.len() / inner, program.rules);
        for (blocks_done, index) in order.indices(len.div_ceil(cells_per_block)).enumerate() {
            let first_cell = index * cells_per_block;
            let count = cells_per_block.min(len - first_cell) * inner;
            let mut block = worker.block((first_group * len + first_cell) * inner, groups * count, None)?;
            // Whole rows of integers, long enough for vectors, are folded in any order.
            if inner == 1 && count == len && len >= WIDE_CELL && block.kind() < Kind::F64 {
                let rows = (0..).step_by(len).map(|start| stretch(op, block.lanes().range(start, len)));
                if out.iter_mut().zip(rows).all(|(out, result)| result.map(|result| *out = result).is_some()) {
                    return Some(());
                }
            }
            block.convert(Kind::F64);
            let numbers = block.lanes().of::<f64>().filter(|_| !cancel::must_stop())?;
            with_step!(op, rules, step => for (out, group) in out.chunks_mut(inner).zip(numbers.chunks(count)) {
                fold_columns(group, out, blocks_done == 0, order, step);
            });
        }
        Some(())
    };
    let per_part = BLOCKS_A_PART * groups_per_block;
    let parts = (0..outer).step_by(per_part).zip(results.chunks_mut(per_part * inner));
    let job = |worker: &mut Worker, (first, out): (usize, &mut [f64])| {
        let mut blocks = (first..).step_by(groups_per_block).zip(out.chunks_mut(groups_per_block * inner));
        blocks.all(|(first, out)| fold_groups(worker, first, out).is_some())
    };
    /// How many times slower this is than a vector loop.
    const SLOWNESS: usize = 4;
    let work = program.work(outer * len * inner).saturating_mul(SLOWNESS);
    Ok(threads::share_with(work, parts, || program.worker(), job)?.then_some(results))
}
