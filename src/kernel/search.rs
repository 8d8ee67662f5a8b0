//! Finding cells among cells, which serves `⍳ ∊ ∪ ∩ ~ ≠ ⌸`.
//!
//! - A few needles or a few cells: compare them all, by vector instructions where they are simple.
//! - Short rows of small integers or characters: each becomes one integer.
//! - Integers and characters: a table indexed by value where the range is small, and otherwise a hash table of the
//!   cells, or of the needles if they are far fewer.
//! - Anything else: the table of [`super::hash`], which respects tolerance.

use std::ops::Range;

use super::Cells;
use super::compare::{matches, slices_match};
use super::hash::{Hasher, LOOK_AHEAD, SCRAMBLE, Table};
use super::scalar;
use crate::array::lanes;
use crate::array::{Extract, Item, Kind, Slice, Value};
use crate::error::Result;
use crate::runtime::simd::{prefetch, vectorised};
use crate::runtime::{Buffer, pace, threads};

/// For each needle the index of the first cell that matches it, or the number of cells, counted from `origin`.
/// All cells have the same size, and there are fewer than an `i32` can count.
pub(crate) fn index_of(cells: Cells, needles: Cells, tolerance: f64, origin: i32) -> Result<Buffer<i32>> {
    let mut found = Buffer::stale(needles.count)?;
    if cells.size == 1 && needles.count <= FEW_NEEDLES && cells.elements.kind() != Kind::Complex {
        for (index, found) in found.iter_mut().enumerate() {
            *found =
                scan(cells.elements, &needles.elements.get(index), tolerance).unwrap_or(cells.count) as i32 + origin;
            pace::poll()?;
        }
        return Ok(found);
    }
    if cells.elements.kind().is_char() == needles.elements.kind().is_char()
        && (cells.size == 1 || cells.count.min(needles.count) > 4)
        && let (Some(keys), Some(wanted)) = (integer_keys(cells.elements)?, integer_keys(needles.elements)?)
        && let Some([keys, wanted]) = packed_rows([keys, wanted], cells.size)?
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
    if cells.count <= 8 {
        return index_of(cells, cells, tolerance, 0);
    }
    let mut firsts = Buffer::zeros(cells.count)?;
    if let Some([keys]) =
        integer_keys(cells.elements)?.map(|keys| packed_rows([keys], cells.size)).transpose()?.flatten()
    {
        return find_integers(&keys, &keys, 0, &mut firsts).map(|()| firsts);
    }
    let table = Table::new(cells, tolerance, |index, first| firsts[index] = first as i32)?;
    // Without fractions, to match is to be an exact copy, and building the table has found those.
    if table.has_fractions {
        for start in (0..cells.count).step_by(LOOK_AHEAD) {
            for (index, hash) in (start..cells.count).zip(table.hashes(cells, start)) {
                // An exact copy matches what its original does.
                firsts[index] = match firsts[index] as usize {
                    original if original < index => firsts[original],
                    _ => find_cell(Some((&table, hash)), &cells, &cells, index, tolerance) as i32,
                };
            }
            pace::poll()?;
        }
    }
    Ok(firsts)
}

/// So many scans cost less than building any table.
const FEW_NEEDLES: usize = 12;

/// Where the first element that matches `needle` is.
fn scan(elements: Slice, needle: &Value, tolerance: f64) -> Option<usize> {
    fn exactly<T: Copy + PartialEq + TryFrom<i64>>(elements: &[T], key: Option<i64>) -> Option<usize> {
        let key = T::try_from(key?).ok()?;
        position(elements, move |element| element == key)
    }
    let whole = || {
        needle
            .as_number()
            .map(f64::round)
            .filter(|&whole| matches(&Value::number(whole), needle, tolerance))
            .map(|whole| whole as i64)
    };
    match (elements, needle.item()) {
        (Slice::Any(items), _) => items.iter().position(|item| matches(item, needle, tolerance) || pace::must_stop()),
        (_, Item::Complex(_)) => {
            (0..elements.len()).find(|&index| matches(&elements.get(index), needle, tolerance) || pace::must_stop())
        }
        (Slice::Bit(bits), _) => {
            let flip = [u64::MAX, 0].get(usize::try_from(whole()?).ok()?)?;
            let (index, word) = bits.words().enumerate().find(|(_, word)| word ^ flip != 0 || pace::must_stop())?;
            Some(64 * index + (word ^ flip).trailing_zeros() as usize).filter(|&place| place < bits.len())
        }
        (Slice::I8(numbers), _) => exactly(numbers, whole()),
        (Slice::I16(numbers), _) => exactly(numbers, whole()),
        (Slice::I32(numbers), _) => exactly(numbers, whole()),
        (Slice::F64(numbers), Item::Number(key)) => {
            position(numbers, move |number| scalar::equal(number, key, tolerance))
        }
        (Slice::Char8(codes), _) => exactly(codes, needle.as_char().map(i64::from)),
        (Slice::Char32(codes), _) => exactly(codes, needle.as_char().map(i64::from)),
        _ => None,
    }
}

/// Each row of `size` integers as one, by the same scheme on every side, if they fit.
fn packed_rows<const N: usize>(sides: [Extract<i32>; N], size: usize) -> Result<Option<[Extract<i32>; N]>> {
    if size <= 1 {
        return Ok((size == 1).then_some(sides));
    }
    let (mut least, mut greatest) = (i32::MAX, i32::MIN);
    for side in &sides {
        let (low, high) = lanes::all_bounds(side)?;
        (least, greatest) = (least.min(low), greatest.max(high));
    }
    let Some(base) = greatest.checked_sub(least).and_then(|range| range.checked_add(1)) else { return Ok(None) };
    if size > 30 || base.checked_pow(size as u32).is_none() {
        return Ok(None);
    }
    let pack = |side: &Extract<i32>| {
        let key = |row: usize| side[row * size..][..size].iter().fold(0, |key, number| key * base + (number - least));
        Buffer::from_fn(side.len() / size, key).map(Extract::Converted)
    };
    Ok(sides.iter().map(pack).collect::<Result<Vec<_>>>()?.try_into().ok())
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
            let hashed = table.zip(hashes.as_ref().map(|hashes| hashes[offset]));
            *found = find_cell(hashed, &cells, &needles, start + offset, tolerance) as i32 + origin;
        }
        pace::poll()?;
    }
    Ok(())
}

/// The index of the first match or the number of cells, for the needle at `place`, by its hash if that serves.
#[inline(always)]
fn find_cell(hashed: Option<(&Table, Hasher)>, cells: &Cells, needles: &Cells, place: usize, tolerance: f64) -> usize {
    let is_end = |&index: &usize| pace::must_stop() || slices_match(cells.get(index), needles.get(place), tolerance);
    let found = hashed.and_then(|(table, hash)| table.find(needles, place, hash));
    found.or_else(|| (0..cells.count).find(is_end)).unwrap_or(cells.count)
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
        return look_up(wanted, found, |key, _| {
            position(keys, move |other| other == key).unwrap_or(keys.len()) as i32 + origin
        });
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
    if range > 1 << 16 && keys.len() > 16 * wanted.len() {
        // Each key is looked for among the needles instead, whose table stays in the cache.
        let (mut needle_of, mut firsts) = (Buffer::zeros(keys.len())?, Buffer::filled(wanted.len() + 1, absent)?);
        find_integers(wanted, keys, 0, &mut needle_of)?;
        pace::strides(keys.len(), |part| {
            (keys.len() - part.end..keys.len() - part.start)
                .rev()
                .for_each(|index| firsts[needle_of[index] as usize] = index as i32 + origin);
        })?;
        find_integers(wanted, wanted, 0, found)?;
        return pace::strides(found.len(), |part| {
            found[part].iter_mut().for_each(|needle| *needle = firsts[*needle as usize])
        });
    }
    if range <= 4 * (keys.len() + wanted.len()) + 256 {
        let mut table = Buffer::filled(range + 1, absent)?;
        let table = &mut table[..=range];
        pace::strides(keys.len(), |part| {
            backwards(part).for_each(|(key, index)| table[key.abs_diff(least) as usize] = index)
        })?;
        let table = &*table;
        return look_up(wanted, found, move |key, _| table[(key.wrapping_sub(least) as u32 as usize).min(range)]);
    }
    // A sparse table has short runs, which matters most to the keys that are absent.
    let size = (2 * keys.len() + 1).max((8 * keys.len()).min(wanted.len() / 4)).next_power_of_two();
    let mut table = Buffer::filled(size, (0, absent))?;
    let home = move |key: i32| (u64::from(key as u32).wrapping_mul(SCRAMBLE) >> (64 - size.ilog2())) as usize;
    let slot_of = move |table: &[(i32, i32)], key: i32, later: Option<&i32>| {
        prefetch(table.as_ptr().wrapping_add(home(*later.unwrap_or(&0))));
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

fn position<T: Copy>(elements: &[T], is_wanted: impl Fn(T) -> bool + Copy) -> Option<usize> {
    pace::find_in_strides(elements.len(), |part| {
        let (start, elements) = (part.start, &elements[part]);
        let lacks = move |block: &&[T; 64]| !block.iter().fold(false, |any, &element| any | is_wanted(element));
        let passed = if elements.len() < 64 {
            0
        } else {
            64 * vectorised!(elements.as_chunks().0.iter().take_while(lacks).count())
        };
        Some(start + passed + elements[passed..].iter().position(|&element| is_wanted(element))?)
    })
}
