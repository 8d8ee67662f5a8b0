//! A hash table of cells that respects comparison tolerance.
//!
//! Numbers are hashed by their place on a coarse grid, and one close to a grid line is looked for on both sides.

use super::Cells;
use super::compare::slices_match;
use super::scalar;
use crate::array::{Complex, Item, Slice, Value, small_integer};
use crate::error::Result;
use crate::runtime::simd::prefetch;
use crate::runtime::{Buffer, pace, stack};

/// Odd, with no pattern in its bits: 2*64 over the golden ratio.
pub(super) const SCRAMBLE: u64 = 0x9E37_79B9_7F4A_7C15;
/// How many keys ahead the slot of one is fetched.
pub(super) const LOOK_AHEAD: usize = 16;
const FIRST_SLOTS: usize = 1 << 13;

pub(super) struct Table<'a> {
    cells: Cells<'a>,
    tolerance: f64,
    blank: Hasher,
    /// The top half of a cell's hash, and one more than its index; 0 for an empty slot.
    slots: Buffer<(u32, u32)>,
    /// Whether any cell has a number that is not a small integer.
    pub has_fractions: bool,
}

impl<'a> Table<'a> {
    /// `note` is told the index of each cell in turn, and that of the first exact copy of it.
    pub fn new(cells: Cells<'a>, tolerance: f64, mut note: impl FnMut(usize, usize)) -> Result<Self> {
        let blur_bits = (((tolerance * (1u64 << 55) as f64) as u64) | 4).ilog2() + 1;
        // It starts small, so that cells with many copies need no more than the cache.
        let most_slots = (2 * cells.count).next_power_of_two();
        let slots = Buffer::filled(most_slots.min(FIRST_SLOTS), (0, 0))?;
        let blank = Hasher { blur_bits, ..Hasher::default() };
        let mut table = Self { cells, tolerance, blank, slots, has_fractions: false };
        let mut distinct = 0;
        for start in (0..cells.count).step_by(LOOK_AHEAD) {
            if 4 * distinct > table.slots.len() && table.slots.len() < most_slots {
                table.grow(most_slots.min(8 * table.slots.len()))?;
            }
            for (index, hash) in (start..cells.count).zip(table.hashes(cells, start)) {
                table.has_fractions |= hash.has_fractions;
                // Only exact copies are left out: a cell within tolerance of another may match what that does not.
                note(
                    index,
                    table.probe(hash.tag(), &cells, index, 0.0).unwrap_or_else(|slot| {
                        table.slots[slot] = (hash.tag(), index as u32 + 1);
                        distinct += 1;
                        index
                    }),
                );
            }
            pace::poll()?;
        }
        Ok(table)
    }

    /// Cells with one hash stay in the order that they came in, so that a search still meets the first of them first.
    fn grow(&mut self, len: usize) -> Result<()> {
        let old = std::mem::replace(&mut self.slots, Buffer::filled(len, (0, 0))?);
        // No run of full slots is cut in two by starting at an empty one.
        let gap = old.iter().position(|slot| slot.1 == 0).unwrap_or(0);
        pace::strides(old.len(), |part| {
            for entry in part.map(|index| old[(gap + index) & (old.len() - 1)]).filter(|entry| entry.1 != 0) {
                let mut slot = self.home(entry.0);
                while self.slots[slot].1 != 0 {
                    slot = (slot + 1) & (len - 1);
                }
                self.slots[slot] = entry;
            }
        })
    }

    /// The hashes of the next few cells, whose slots are fetched meanwhile.
    pub fn hashes(&self, cells: Cells, start: usize) -> [Hasher; LOOK_AHEAD] {
        let mut hashes = [self.blank; LOOK_AHEAD];
        for (hash, index) in hashes.iter_mut().zip(start..cells.count) {
            match cells.elements {
                Slice::F64(numbers) if cells.size == 1 => hash.number(numbers[index].abs(), numbers[index], 0.0),
                _ => hash.slice(cells.get(index)),
            }
            prefetch(self.slots.as_ptr().wrapping_add(self.home(hash.tag())));
        }
        hashes
    }

    #[inline]
    fn home(&self, tag: u32) -> usize {
        (tag >> (32 - self.slots.len().trailing_zeros())) as usize
    }

    /// The first cell with this tag that matches the needle at `place`, or else the empty slot that ended the search.
    #[inline]
    fn probe(&self, tag: u32, needles: &Cells, place: usize, tolerance: f64) -> Result<usize, usize> {
        let mut slot = self.home(tag);
        let is_match = |index: usize| match (&self.cells.elements, &needles.elements) {
            (Slice::F64(numbers), Slice::F64(wanted)) if needles.size == 1 => {
                scalar::equal(numbers[index], wanted[place], tolerance)
            }
            _ => slices_match(self.cells.get(index), needles.get(place), tolerance),
        };
        while let (other, index @ 1..) = self.slots[slot] {
            if other == tag && is_match(index as usize - 1) {
                return Ok(index as usize - 1);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        Err(slot)
    }

    /// The index of the first match or the number of cells; `None` if too many numbers are near grid lines.
    #[inline]
    pub fn find(&self, needles: &Cells, place: usize, hash: Hasher) -> Option<usize> {
        let index = |hash: Hasher| self.probe(hash.tag(), needles, place, self.tolerance).unwrap_or(self.cells.count);
        let across = |crossings| {
            let mut hash = Hasher { crossings, ..self.blank };
            hash.slice(needles.get(place));
            index(hash)
        };
        (hash.borderline <= 8).then(|| (1..1 << hash.borderline).map(across).fold(index(hash), usize::min))
    }
}

/// A hash that depends on values alone, never on storage.
#[derive(Clone, Copy, Default)]
pub(super) struct Hasher {
    state: u64,
    has_fractions: bool,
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
    fn tag(self) -> u32 {
        (self.state >> 32) as u32
    }

    #[inline]
    fn mix(&mut self, word: u64) {
        self.state = (self.state.rotate_left(29) ^ word).wrapping_mul(SCRAMBLE);
    }

    #[inline]
    fn slice(&mut self, elements: Slice) {
        match elements {
            _ if elements.len() > pace::STRIDE => {
                _ = pace::strides(elements.len(), |part| self.slice(elements.range(part.start, part.len())));
            }
            Slice::Char8(codes) => codes.iter().for_each(|&code| self.mix(code.into())),
            Slice::F64(numbers) => numbers.iter().for_each(|&number| self.number(number.abs(), number, 0.0)),
            Slice::Complex(numbers) => numbers.iter().for_each(|&z| self.complex(z)),
            Slice::Any(items) => items.iter().for_each(|item| self.item(item)),
            _ => (0..elements.len()).for_each(|index| self.item(&elements.get(index))),
        }
    }

    fn item(&mut self, item: &Value) {
        match item.item() {
            Item::Number(number) => self.number(number.abs(), number, 0.0),
            Item::Complex(z) => self.complex(z),
            Item::Char(code) => self.mix(code.into()),
            Item::Reference(reference) => self.mix(reference.serial),
            Item::Array(array) => {
                self.mix(!(array.len() as u64));
                match array.settled() {
                    _ if pace::must_stop() => {}
                    Some(nested @ Slice::Any(_)) => stack::deeper(|| self.slice(nested)),
                    Some(simple) => self.slice(simple),
                    None => _ = stack::deeper(|| array.all(|item| (self.item(&item), true).1)),
                }
            }
        }
    }

    fn complex(&mut self, z: Complex) {
        self.number(if z.im == 0.0 { z.re.abs() } else { super::complex::magnitude(z) }, z.re, z.im);
    }

    /// The key is never less than half the magnitude, so numbers within tolerance have keys within the blur.
    #[inline]
    fn number(&mut self, magnitude: f64, re: f64, im: f64) {
        self.has_fractions |= im != 0.0 || small_integer(re).is_none();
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
