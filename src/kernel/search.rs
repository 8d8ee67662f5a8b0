//! Finding cells among cells, which serves `⍳ ∊ ∪ ∩ ~ ≠ ⌸`.
//!
//! - A few needles or a few cells: compare them all.
//! - Integers and characters: a table indexed by value where the range is small, and a hash table otherwise.
//! - Anything else: the table of [`super::hash`], which respects tolerance.

use std::ops::Range;

use super::Cells;
use super::compare::slices_match;
use super::hash::{LOOK_AHEAD, SCRAMBLE, Table};
use crate::array::lanes;
use crate::array::{Extract, Kind, Slice};
use crate::error::Result;
use crate::runtime::simd::{prefetch, vectorised};
use crate::runtime::{Buffer, pace, threads};

/// For each needle the index of the first cell that matches it, or the number of cells, counted from `origin`.
/// All cells have the same size, and there are fewer than an `i32` can count.
pub(crate) fn index_of(cells: Cells, needles: Cells, tolerance: f64, origin: i32) -> Result<Buffer<i32>> {
    // SAFETY: each search writes an index for every needle.
    let mut found = unsafe { Buffer::unwritten(needles.count)? };
    if cells.size == 1
        && cells.elements.kind().is_char() == needles.elements.kind().is_char()
        && let (Some(keys), Some(wanted)) = (integer_keys(cells.elements)?, integer_keys(needles.elements)?)
    {
        find_integers(&keys, &wanted, origin, &mut found)?;
        return Ok(found);
    }
    let table = (cells.count > 8 && needles.count > 4).then(|| Table::new(cells, tolerance, |_, _| ())).transpose()?;
    find_cells(table.as_ref(), cells, needles, tolerance, origin, &mut found)?;
    Ok(found)
}

/// [`index_of`] of the cells in themselves, counted from 0.
pub(crate) fn first_occurrences(cells: Cells, tolerance: f64) -> Result<Buffer<i32>> {
    if cells.count <= 8 || cells.size == 1 && cells.elements.kind() != Kind::Any {
        return index_of(cells, cells, tolerance, 0);
    }
    let mut firsts = Buffer::zeros(cells.count)?;
    let table = Table::new(cells, tolerance, |index, first| firsts[index] = first as i32)?;
    // Without fractions, to match is to be an exact copy, and building the table has found those.
    if table.has_fractions {
        find_cells(Some(&table), cells, cells, tolerance, 0, &mut firsts)?;
    }
    Ok(firsts)
}

fn find_cells(
    table: Option<&Table>,
    cells: Cells,
    needles: Cells,
    tolerance: f64,
    origin: i32,
    found: &mut [i32],
) -> Result<()> {
    for (start, found) in (0..).step_by(LOOK_AHEAD).zip(found.chunks_mut(LOOK_AHEAD)) {
        let hashes = table.map(|table| table.hashes(needles, start));
        for (offset, found) in found.iter_mut().enumerate() {
            let needle = needles.get(start + offset);
            let is_end = |&index: &usize| pace::must_stop() || slices_match(cells.get(index), needle, tolerance);
            let scan = || (0..cells.count).find(is_end);
            let hashed = table.zip(hashes.as_ref()).and_then(|(table, hashes)| table.find(needle, hashes[offset]));
            *found = hashed.or_else(scan).unwrap_or(cells.count) as i32 + origin;
        }
        pace::poll()?;
    }
    Ok(())
}

fn integer_keys(elements: Slice<'_>) -> Result<Option<Extract<'_, i32>>> {
    Ok(match (elements, elements.codes()) {
        (Slice::Char8(codes), _) => Some(Extract::Converted(Buffer::mapped(codes, |&code| code.into())?)),
        (_, Some(numbers)) if numbers.kind() < Kind::F64 || numbers.narrowest() < Kind::F64 => {
            Extract::exactly(numbers)?
        }
        _ => None,
    })
}

fn find_integers(keys: &[i32], wanted: &[i32], origin: i32, found: &mut [i32]) -> Result<()> {
    let absent = keys.len() as i32 + origin;
    if wanted.len() <= 8 || keys.is_empty() {
        let first = |key| pace::find_in_strides(keys.len(), |part| Some(part.start + position(&keys[part], key)?));
        return look_up(wanted, found, |key, _| first(key).unwrap_or(keys.len()) as i32 + origin);
    }
    let (least, greatest) = lanes::all_bounds(keys)?;
    let range = greatest.abs_diff(least) as usize + 1;
    // From the last, so that the first of equal keys is the one that stays.
    let backwards = |part: Range<usize>| {
        let start = keys.len() - part.end;
        keys[start..][..part.len()]
            .iter()
            .enumerate()
            .rev()
            .map(move |(index, &key)| (key, (start + index) as i32 + origin))
    };
    if range <= 4 * (keys.len() + wanted.len()) {
        let mut table = Buffer::filled(range + 1, absent)?;
        let table = &mut table[..=range];
        pace::strides(keys.len(), |part| {
            backwards(part).for_each(|(key, index)| table[key.abs_diff(least) as usize] = index)
        })?;
        let table = &*table;
        return look_up(wanted, found, move |key, _| table[(key.wrapping_sub(least) as u32 as usize).min(range)]);
    }
    let size = (2 * keys.len() + 1).next_power_of_two();
    let mut table = Buffer::filled(size, (0, absent))?;
    let home = move |key: i32| (u64::from(key as u32).wrapping_mul(SCRAMBLE) >> (64 - size.ilog2())) as usize;
    let slot_of = move |table: &[(i32, i32)], key: i32, later: Option<&i32>| {
        prefetch(table, home(*later.unwrap_or(&0)));
        let mut slot = home(key);
        // One branch, which is nearly always taken the same way, for both "found" and "empty".
        while u64::from((table[slot].0 ^ key) as u32) * u64::from((table[slot].1 ^ absent) as u32) != 0 {
            slot = (slot + 1) & (size - 1);
        }
        slot
    };
    let table = &mut table[..];
    pace::strides(keys.len(), |part| {
        for (key, index) in backwards(part) {
            table[slot_of(table, key, keys.get(((index - origin) as usize).wrapping_sub(LOOK_AHEAD)))] = (key, index);
        }
    })?;
    let table = &*table;
    look_up(wanted, found, move |key, later| table[slot_of(table, key, later)].1)
}

/// `find` is given each key, and one that it will soon be given.
fn look_up(wanted: &[i32], found: &mut [i32], find: impl Fn(i32, Option<&i32>) -> i32 + Sync + Copy) -> Result<()> {
    let parts = found.chunks_mut(8192).zip(wanted.chunks(8192));
    threads::share(16 * wanted.len(), parts, |(found, wanted)| {
        // A copy of its own, whose fields can stay in registers.
        let find = { find };
        for (index, (found, &key)) in found.iter_mut().zip(wanted).enumerate() {
            *found = find(key, wanted.get(index + LOOK_AHEAD));
        }
    })
}

fn position(keys: &[i32], key: i32) -> Option<usize> {
    let passed = 64
        * vectorised!(
            keys.chunks_exact(64).take_while(|keys| !keys.iter().fold(false, |any, &k| any | (k == key))).count()
        );
    Some(passed + keys[passed..].iter().position(|&other| other == key)?)
}
