//! Finding cells among cells, which serves `⍳ ∊ ∪ ∩ ~ ≠ ⌸`.
//!
//! - A few needles or a few cells: compare them all.
//! - Integers and characters: a table indexed by value where the range is small, and a hash table otherwise.
//! - Anything else: a hash table that respects tolerance. Numbers are hashed by their place on a coarse grid, and
//!   one close to a grid line is looked for on both sides of it.

use std::borrow::Cow;

use super::Cells;
use super::compare::slices_match;
use crate::array::lanes::{self, LanesMut};
use crate::array::simd::{prefetch, vectorised};
use crate::array::{Item, Kind, Slice, Value, budget, threads};
use crate::error::Result;

/// Odd, with no pattern in its bits: 2*64 over the golden ratio.
const SCRAMBLE: u64 = 0x9E37_79B9_7F4A_7C15;

/// For each needle the index of the first cell that matches it, or the number of cells, counted from `origin`.
/// All cells have the same size, and there are fewer than an `i32` can count.
pub(crate) fn index_of(cells: Cells, needles: Cells, tolerance: f64, origin: i32) -> Result<Vec<i32>> {
    let mut found = budget::output(needles.count)?;
    if cells.size == 1
        && cells.elements.kind().is_char() == needles.elements.kind().is_char()
        && let (Some(keys), Some(wanted)) = (integer_keys(cells.elements)?, integer_keys(needles.elements)?)
    {
        find_integers(&keys, &wanted, origin, &mut found)?;
        return Ok(found);
    }
    let table = (cells.count > 8 && needles.count > 4).then(|| Table::new(cells, tolerance)).transpose()?;
    for (index, found) in found.iter_mut().enumerate() {
        let needle = needles.get(index);
        let scan = || (0..cells.count).find(|&index| slices_match(cells.get(index), needle, tolerance));
        let hashed = table.as_ref().and_then(|table| table.find(needle));
        *found = hashed.or_else(scan).unwrap_or(cells.count) as i32 + origin;
        budget::poll()?;
    }
    Ok(found)
}

fn integer_keys(elements: Slice<'_>) -> Result<Option<Cow<'_, [i32]>>> {
    Ok(match (elements, elements.lanes()) {
        (Slice::I32(integers), _) => Some(integers.into()),
        (Slice::Char32(codes), _) => Some(bytemuck::cast_slice(codes).into()),
        (Slice::Char8(codes), _) => Some(budget::collect(codes.iter().map(|&code| code.into()))?.into()),
        (_, Some(numbers)) if numbers.kind() < Kind::F64 || numbers.narrowest() < Kind::F64 => {
            let mut integers = budget::output(numbers.len())?;
            lanes::convert(numbers, LanesMut::I32(&mut integers));
            Some(integers.into())
        }
        _ => None,
    })
}

fn find_integers(keys: &[i32], wanted: &[i32], origin: i32, found: &mut [i32]) -> Result<()> {
    let absent = keys.len() as i32 + origin;
    if wanted.len() <= 8 || keys.is_empty() {
        look_up(wanted, found, |key, _| position(keys, key) as i32 + origin);
        return Ok(());
    }
    let (least, greatest) = vectorised!(lanes::bounds(keys));
    let range = greatest.abs_diff(least) as usize + 1;
    let numbered = keys.iter().enumerate().map(|(index, &key)| (key, index as i32 + origin));
    if range <= 4 * (keys.len() + wanted.len()) {
        let mut table = budget::filled(range + 1, absent)?;
        numbered.rev().for_each(|(key, index)| table[key.abs_diff(least) as usize] = index);
        look_up(wanted, found, |key, _| table[(key.wrapping_sub(least) as u32 as usize).min(range)]);
        return Ok(());
    }
    let size = (2 * keys.len() + 1).next_power_of_two();
    let mut table = budget::filled(size, (0, absent))?;
    let home = |key: i32| (u64::from(key as u32).wrapping_mul(SCRAMBLE) >> (64 - size.ilog2())) as usize;
    let slot_of = |table: &[(i32, i32)], key: i32, later: Option<&i32>| {
        prefetch(table, home(*later.unwrap_or(&0)));
        let mut slot = home(key);
        // One branch, which is nearly always taken the same way, for both "found" and "empty".
        while u64::from((table[slot].0 ^ key) as u32) * u64::from((table[slot].1 ^ absent) as u32) != 0 {
            slot = (slot + 1) & (size - 1);
        }
        slot
    };
    for (key, index) in numbered.rev() {
        let slot = slot_of(&table, key, keys.get(((index - origin) as usize).wrapping_sub(LOOK_AHEAD)));
        table[slot] = (key, index);
    }
    look_up(wanted, found, |key, later| table[slot_of(&table, key, later)].1);
    Ok(())
}

/// How many keys ahead the slot of one is fetched.
const LOOK_AHEAD: usize = 16;

/// `find` is given each key, and one that it will soon be given.
fn look_up(wanted: &[i32], found: &mut [i32], find: impl Fn(i32, Option<&i32>) -> i32 + Sync) {
    let parts = found.chunks_mut(8192).zip(wanted.chunks(8192));
    threads::share(16 * wanted.len(), parts, |(found, wanted)| {
        for (index, (found, &key)) in found.iter_mut().zip(wanted).enumerate() {
            *found = find(key, wanted.get(index + LOOK_AHEAD));
        }
    });
}

/// The first index of `key`, or the length.
fn position(keys: &[i32], key: i32) -> usize {
    let passed = 64
        * vectorised!(
            keys.chunks_exact(64).take_while(|keys| !keys.iter().fold(false, |any, &k| any | (k == key))).count()
        );
    passed + keys[passed..].iter().take_while(|&&other| other != key).count()
}

struct Table<'a> {
    cells: Cells<'a>,
    tolerance: f64,
    /// Part of a cell's hash, and one more than its index; 0 for an empty slot.
    slots: Vec<(u32, u32)>,
}

impl<'a> Table<'a> {
    fn new(cells: Cells<'a>, tolerance: f64) -> Result<Self> {
        let mut table =
            Self { cells, tolerance, slots: budget::filled((2 * cells.count).next_power_of_two(), (0, 0))? };
        for index in 0..cells.count {
            let hash = Hasher::of(cells.get(index), tolerance, 0).state;
            // Only exact copies are left out: a cell within tolerance of another may match what that one does not.
            if let Err(slot) = table.probe(hash, cells.get(index), 0.0) {
                table.slots[slot] = (hash as u32, index as u32 + 1);
            }
            budget::poll()?;
        }
        Ok(table)
    }

    /// The first cell with this hash that matches, or else the empty slot that ended the search.
    #[inline]
    fn probe(&self, hash: u64, needle: Slice, tolerance: f64) -> Result<usize, usize> {
        let mut slot = (hash >> (64 - self.slots.len().ilog2())) as usize;
        while let (tag, index @ 1..) = self.slots[slot] {
            if tag == hash as u32 && slices_match(self.cells.get(index as usize - 1), needle, tolerance) {
                return Ok(index as usize - 1);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        Err(slot)
    }

    /// The index of the first match or the number of cells; `None` if too many numbers are near grid lines.
    #[inline]
    fn find(&self, needle: Slice) -> Option<usize> {
        let plain = Hasher::of(needle, self.tolerance, 0);
        let crossings = (plain.borderline <= 8).then(|| 1..1 << plain.borderline)?;
        let hashes =
            crossings.map(|crossings| Hasher::of(needle, self.tolerance, crossings).state).chain([plain.state]);
        Some(hashes.filter_map(|hash| self.probe(hash, needle, self.tolerance).ok()).fold(self.cells.count, usize::min))
    }
}

/// A hash that depends on values alone, never on storage.
struct Hasher {
    state: u64,
    /// How many of the lowest bits of a number tolerance can change.
    blur_bits: u32,
    /// How many numbers so far lay that close to a grid line.
    borderline: u32,
    /// A bit for each such number: whether to hash it as if it lay across the line.
    crossings: u64,
}

/// The grid is this many bits coarser than the blur, so few numbers are borderline.
const GRID_BITS: u32 = 10;

impl Hasher {
    #[inline]
    fn of(cell: Slice, tolerance: f64, crossings: u64) -> Self {
        let blur_bits = (((tolerance * (1u64 << 55) as f64) as u64) | 4).ilog2() + 1;
        let mut hasher = Self { state: 0, blur_bits, borderline: 0, crossings };
        hasher.slice(cell);
        hasher
    }

    #[inline]
    fn mix(&mut self, word: u64) {
        self.state = (self.state.rotate_left(29) ^ word).wrapping_mul(SCRAMBLE);
    }

    #[inline]
    fn slice(&mut self, elements: Slice) {
        match elements {
            Slice::Char8(codes) => codes.iter().for_each(|&code| self.mix(code.into())),
            Slice::F64(numbers) => numbers.iter().for_each(|&number| self.number(number.abs(), number, 0.0)),
            Slice::Any(items) => items.iter().for_each(|item| self.item(item)),
            _ => (0..elements.len()).for_each(|index| self.item(&elements.get(index))),
        }
    }

    fn item(&mut self, item: &Value) {
        match item.item() {
            Item::Number(number) => self.number(number.abs(), number, 0.0),
            Item::Complex(z) => self.number(z.norm(), z.re, z.im),
            Item::Char(code) => self.mix(code.into()),
            Item::Array(array) => {
                self.mix(!(array.len() as u64));
                match array.elements() {
                    Slice::Any(_) if budget::must_stop() => {}
                    nested @ Slice::Any(_) => budget::deeper(|| self.slice(nested)),
                    simple => self.slice(simple),
                }
            }
        }
    }

    /// The key is never less than half the magnitude, so numbers within tolerance have keys within the blur.
    #[inline]
    fn number(&mut self, magnitude: f64, re: f64, im: f64) {
        let key = (0.5 * magnitude + 0.125 * re + 0.0625 * im).to_bits();
        let (blur, grid) = (1 << self.blur_bits, self.blur_bits + GRID_BITS);
        // Round numbers lie midway between the lines.
        let place = key + (1 << (grid - 1));
        let (own, below, above) = (place >> grid, (place - blur) >> grid, (place + blur) >> grid);
        if below == above {
            return self.mix(own);
        }
        let crosses = self.crossings.checked_shr(self.borderline).is_some_and(|bits| bits & 1 == 1);
        self.borderline += 1;
        self.mix(if crosses { below + above - own } else { own });
    }
}
