//! Reducing real numbers with a scalar function. The argument is a chain, so `+/a×b` never stores `a×b`.
//!
//! - An array that is too small for a chain is read where it lies: see [`crate::kernel::reduce::small`].
//! - Overlapping windows, and many groups of a few cells, become a longer chain: see [`windows`].
//! - Wide cells are combined whole, one after another, by the vector loops.
//! - Long rows are cut into stretches, each folded to one number, on several threads.
//! - What is left is folded a number at a time, from blocks of many short rows.
//!
//! `+ × ⌊ ⌈` run from the left and all others from the right. The sum of a long row is the one exception: it is
//! added in a fixed order that vector instructions can follow, whatever their width and the number of threads.

pub(crate) mod groups;
pub(super) mod moving;
pub(crate) mod scan;
pub(crate) mod small;
pub(crate) mod windows;

use crate::array::{Along, Complex, Kind, Value, lanes, replaced};
use crate::error::Result;
use crate::kernel::chain::{Chain, ONE_BLOCK, Program, Worker};
use crate::kernel::reduce::small::{LONG_ROW, cells, fold, fold_columns, in_order, stretch, with_step};
use crate::kernel::scalar::apply::Block;
use crate::kernel::scalar::{Dyad, Rules};
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel, threads};

/// Cells this wide fill the vector registers.
const WIDE_CELL: usize = 24;

/// The reduction of an array of numbers with two or more cells along `axis`. `None` for all else, and if some step has
/// no finite result.
pub(crate) fn array(op: Dyad, array: &Value, axis: usize, rules: Rules) -> Result<Option<Value>> {
    if let Some(result) = crate::kernel::reduce::small::array(op, array, axis, rules) {
        return Ok(Some(result));
    }
    match array.compacted()? {
        array if array.len() == 0 || array.shape()[axis] < 2 || array.kind() > Kind::Complex => Ok(None),
        array => self::chain(op, &Chain::new(array), axis, rules),
    }
}

/// The reduction of a chain with at least one element, or `None` if some step does not give a finite real number.
pub(crate) fn chain(op: Dyad, chain: &Chain, axis: usize, rules: Rules) -> Result<Option<Value>> {
    let (along, shape) = (Along::new(chain.shape(), axis), replaced(chain.shape(), axis, &[]));
    if chain.is_complex() {
        return chain.bare().map_or(Ok(None), |array| of_complex(op, array, axis, rules));
    }
    // Many short rows are compared in the order that they lie in, since bits are quicker to take apart.
    let is_read_once = |array: &Value| array.with_view(|view| array.len() <= view.base.len()).unwrap_or(true);
    if matches!(along, Along { outer: windows::WORTH_A_STEP.., len: 2..=16, inner: 1 })
        && chain.ends_in_comparison()
        && chain.arrays().all(is_read_once)
    {
        return chain.run(rules)?.map_or(Ok(None), |bits| self::chain(op, &Chain::new(bits), axis, rules));
    }
    let may_slice = || {
        (2..if along.inner < WIDE_CELL { LONG_ROW } else { 16 }).contains(&along.len)
            && windows::prefers_slices(chain, along)
    };
    if let Some(unrolled) = windows::unrolled(op, chain, (along, &shape), may_slice, rules)? {
        return unrolled.run(rules);
    }
    let results = chain.compiled(rules, |program| match along {
        Along { outer: 1, len: 256.., inner: 2.. }
            if chain.len() >= 2 * program.block_len()
                && let Some(results) = by_blocks(op, program, along)? =>
        {
            Ok(Some(results))
        }
        Along { inner: WIDE_CELL.., .. } => by_cells(op, program, along),
        Along { inner: 1, len, .. } if len > LONG_ROW => match by_stretches(op, program, along)? {
            None => by_numbers(op, program, along),
            results => Ok(results),
        },
        _ => by_numbers(op, program, along),
    })?;
    Ok(results.filter(|results| are_finite(results)).map(|results| Value::numbers(&shape, results)))
}

/// Complex numbers are taken in the same order as real ones.
fn of_complex(op: Dyad, array: &Value, axis: usize, rules: Rules) -> Result<Option<Value>> {
    let (Along { outer, len, inner }, shape) = (Along::new(array.shape(), axis), replaced(array.shape(), axis, &[]));
    let Some(numbers) = array.elements()?.of::<Complex>() else { return Ok(None) };
    if op == Dyad::Add && len > LONG_ROW {
        let sums = |part: fn(&Complex) -> f64| {
            let parts = Value::new(array.shape(), Buffer::mapped(numbers, part)?);
            self::chain(op, &Chain::new(parts), axis, rules)
        };
        let (Some(re), Some(im)) = (sums(|z| z.re)?, sums(|z| z.im)?) else { return Ok(None) };
        let part = |sums: &Value, index| sums.get(index).as_number().unwrap_or_default();
        let sums = Buffer::from_fn(outer * inner, |index| Complex::new(part(&re, index), part(&im, index)))?;
        return Ok(Some(Value::new(&shape, sums)));
    }
    let mut results = Buffer::with_capacity(outer * inner)?;
    for first in (0..outer).flat_map(|group| group * len * inner..(group * len + 1) * inner) {
        // These two are commutative, so only the order that the items are taken in differs.
        let is_from_left = matches!(op, Dyad::Add | Dyad::Multiply);
        let item = |step: usize| numbers[first + inner * if is_from_left { step } else { len - 1 - step }];
        let mut result = item(0);
        for step in 1..len {
            let next = cancel::tick(step).map(|()| item(step))?;
            result = if op == Dyad::Add {
                next + result
            } else {
                crate::kernel::chain::complex::apply(op, next, result, rules)
            };
            if !result.is_finite() {
                return Ok(None);
            }
            result.im += 0.0;
        }
        cancel::poll().and_then(|()| results.push(result))?;
    }
    Ok(Some(Value::new(&shape, results)))
}

/// Down the columns of a tall matrix where the order cannot matter: many rows at a time, and those rows at the end.
fn by_blocks(op: Dyad, program: &Program, Along { len, inner, .. }: Along) -> Result<Option<Buffer<f64>>> {
    const PARTS: usize = 8;
    let rows = program.block_len() / inner;
    if rows == 0 || !matches!(op, Dyad::Add | Dyad::Minimum | Dyad::Maximum) {
        return Ok(None);
    }
    let rows = if rows > 64 { rows & !63 } else { rows };
    let (whole, mut partials) = (len / rows, Buffer::<Option<Vec<f64>>>::filled(PARTS + 1, None)?);
    let exact = Rules { tolerance: 0.0, zero_divides_to_zero: false };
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
            let is_exact = op != Dyad::Add || block.kind() < if len < 1 << 22 { Kind::F64 } else { Kind::I32 };
            (is_exact && !cancel::must_stop()).then_some(())?;
            if let Some(before) = result {
                block = Block::of(op, (&block, &before), size, program.rules, &mut failed, None)?;
            }
            result = Some(block);
        }
        let Some(mut result) = result else { return Some(None) };
        if size > inner {
            let along = Along { outer: 1, len: size / inner, inner };
            result = Block::Register(cells(op, result.lanes(), along, exact)?);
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
    Buffer::from_fn(inner, |column| fold(op, partials.iter().flatten().map(|partial| partial[column]), exact)).map(Some)
}

pub(in crate::kernel) fn are_finite(numbers: &[f64]) -> bool {
    cancel::all_chunks(numbers.len(), |part| {
        vectorised!(numbers[part].iter().fold(true, |all, number| all & number.is_finite()))
    })
}

fn by_cells(op: Dyad, program: &Program, Along { outer, len, inner }: Along) -> Result<Option<Buffer<f64>>> {
    let mut results = Buffer::stale(outer * inner)?;
    // One tall group is cut in two, so that it can be shared.
    let strip = if outer == 1 && len > 64 && inner > 512 { inner.div_ceil(2).next_multiple_of(64) } else { inner }
        .min(ONE_BLOCK);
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
        let mut starts = in_order(op, len).map(|index| (first / inner * len + index) * inner + first % inner);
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
fn by_stretches(op: Dyad, program: &Program, Along { outer, len, .. }: Along) -> Result<Option<Buffer<f64>>> {
    let (per_row, block_len) = (len.div_ceil(ONE_BLOCK), program.block_len());
    let mut partials = Buffer::<f64>::zeros(outer * per_row)?;
    let per_part = 8 * block_len / ONE_BLOCK;
    let fold_part = |worker: &mut Worker, (mut index, mut out): (usize, &mut [f64])| {
        while !out.is_empty() {
            let column = index % per_row * ONE_BLOCK;
            let count = (len - column).min(block_len).min(out.len() * ONE_BLOCK);
            let mut block = worker.block(index / per_row * len + column, count, None)?;
            if op.is_logic() {
                block.convert(Kind::Bit);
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
    let exact = Rules { tolerance: 0.0, zero_divides_to_zero: false };
    Buffer::from_fn(outer, |row| fold(op, partials[row * per_row..][..per_row].iter().copied(), exact)).map(Some)
}

fn by_numbers(op: Dyad, program: &Program, Along { outer, len, inner }: Along) -> Result<Option<Buffer<f64>>> {
    let mut results = Buffer::stale(outer * inner)?;
    // A block is some whole groups, or some whole cells of a long one.
    let (cells_per_block, groups_per_block) = ((ONE_BLOCK / inner).min(len), (ONE_BLOCK / (len * inner)).max(1));
    let fold_groups = |worker: &mut Worker, first_group: usize, out: &mut [f64]| {
        let (groups, rules) = (out.len() / inner, program.rules);
        for (blocks_done, index) in in_order(op, len.div_ceil(cells_per_block)).enumerate() {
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
                fold_columns(group, out, blocks_done == 0, op.is_associative(), step);
            });
        }
        Some(())
    };
    let per_part = 8 * groups_per_block;
    let parts = (0..outer).step_by(per_part).zip(results.chunks_mut(per_part * inner));
    let job = |worker: &mut Worker, (first, out): (usize, &mut [f64])| {
        let mut blocks = (first..).step_by(groups_per_block).zip(out.chunks_mut(groups_per_block * inner));
        blocks.all(|(first, out)| fold_groups(worker, first, out).is_some())
    };
    let work = program.work(outer * len * inner).saturating_mul(4);
    Ok(threads::share_with(work, parts, || program.worker(), job)?.then_some(results))
}
