//! Slices of real numbers, which threads may share, and conversion between their types.

use super::bits::{self, BitSlice};
pub(crate) use super::slice::Lanes;
use super::{Data, Element, Kind, Slice, each_real};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{cancel, simd};

/// Room for real numbers, which can be handed to another thread. Bits fill whole words.
pub(crate) struct LanesMut<'a> {
    bytes: &'a mut [u8],
    kind: Kind,
}

/// A type that stores a real number.
pub(crate) trait Lane: Element + bytemuck::Pod + Default + PartialOrd + Into<f64> + Send + Sync {
    /// The nearest integer if this is an integer type, wrapped round where it does not fit.
    fn from_f64(number: f64) -> Self;
    fn from_i32(integer: i32) -> Self;
    fn to_i32(self) -> i32;
}

/// Adding 1.5×2*52 leaves the integer in the low bits. Unlike `as`, which saturates, this is vectorised.
#[inline(always)]
fn wrap_to_i32(number: f64) -> i32 {
    (number + 6_755_399_441_055_744.0).to_bits() as i32
}

macro_rules! lane_types {
    ($($type:ty, $from_f64:expr, $to_i32:expr;)*) => {$(
        impl Lane for $type {
            #[inline(always)]
            fn from_f64(number: f64) -> Self {
                $from_f64(number) as Self
            }
            #[inline(always)]
            fn from_i32(integer: i32) -> Self {
                integer as Self
            }
            #[inline(always)]
            fn to_i32(self) -> i32 {
                $to_i32(self)
            }
        }
    )*};
}

lane_types! {
    i8, wrap_to_i32, i32::from;
    i16, wrap_to_i32, i32::from;
    i32, wrap_to_i32, i32::from;
    f64, f64::from, wrap_to_i32;
}

impl<'a, T: Lane> From<&'a [T]> for Lanes<'a> {
    #[inline(always)]
    fn from(numbers: &'a [T]) -> Self {
        Slice::from(numbers).lanes().expect("they are real")
    }
}

impl<'a, T: Lane> From<&'a mut [T]> for LanesMut<'a> {
    #[inline(always)]
    fn from(numbers: &'a mut [T]) -> Self {
        Self { bytes: bytemuck::cast_slice_mut(numbers), kind: T::KIND }
    }
}

impl Data {
    /// It must be of a real kind, as it must for [`Self::lanes_mut`].
    #[inline(always)]
    pub fn lanes(&self) -> Lanes<'_> {
        self.slice().lanes().expect("the caller chose a real kind")
    }

    #[inline(always)]
    pub fn lanes_mut(&mut self) -> LanesMut<'_> {
        LanesMut { kind: self.kind(), bytes: self.bytes_mut() }
    }
}

impl Lanes<'_> {
    /// The narrowest kind that holds every number; their own, if the computation must stop.
    pub fn narrowest(self) -> Kind {
        each_real!(self.kind(), Kind::Bit, T => narrowest::<T>(self.cast()))
    }

    /// The least and the greatest, which must be integers. Bits count as having both values.
    pub fn bounds(self) -> Result<(i32, i32)> {
        each_real!(self.kind(), Ok((0, 1)), T => all_bounds::<T>(self.cast()))
    }
}

impl<'a> LanesMut<'a> {
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The room as numbers of its kind, or for bits as words.
    #[inline(always)]
    pub fn cast<T: bytemuck::Pod>(self) -> &'a mut [T] {
        bytemuck::cast_slice_mut(self.bytes)
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> LanesMut<'_> {
        LanesMut { bytes: self.bytes, kind: self.kind }
    }

    /// Splits after `len` elements, or for bits after the word that holds the last of them.
    #[inline(always)]
    pub fn split_at(self, len: usize) -> (Self, Self) {
        let kind = self.kind;
        let (first, rest) =
            self.bytes.split_at_mut(if kind == Kind::Bit { 8 * len.div_ceil(64) } else { kind.bytes(len) });
        (Self { bytes: first, kind }, Self { bytes: rest, kind })
    }
}

/// The least and the greatest of `numbers`, taken as integers.
#[inline(always)]
fn bounds<T: Lane>(numbers: &[T]) -> (i32, i32) {
    let Some(&first) = numbers.first().filter(|_| T::KIND < Kind::F64) else {
        return numbers
            .iter()
            .fold((i32::MAX, i32::MIN), |(least, most), n| (least.min(n.to_i32()), most.max(n.to_i32())));
    };
    // In their own type, a register holds more of them.
    let ends = |(least, most): (T, T), &n: &T| (if n < least { n } else { least }, if n > most { n } else { most });
    let (least, most) = numbers.iter().fold((first, first), ends);
    (least.to_i32(), most.to_i32())
}

fn narrowest<T: Lane>(numbers: &[T]) -> Kind {
    let mut kind = numbers.first().map_or(Kind::Bit, |&first| Kind::of_number(first.into()));
    if kind == T::KIND {
        return kind;
    }
    // By blocks, to stop as soon as nothing can be gained.
    for block in numbers.chunks(1024) {
        kind = kind.max(vectorised!({
            let (least, greatest) = bounds(block);
            let whole = block.iter().fold(true, |whole, &n| whole & (T::from_i32(n.to_i32()) == n));
            if whole { Kind::of_range(least, greatest) } else { Kind::F64 }
        }));
        if kind == T::KIND || cancel::must_stop() {
            return T::KIND;
        }
    }
    kind
}

/// The least and the greatest of any number of integers.
pub(crate) fn all_bounds<T: Lane>(numbers: &[T]) -> Result<(i32, i32)> {
    let (mut least, mut greatest) = (i32::MAX, i32::MIN);
    cancel::chunks(numbers.len(), |part| {
        let (low, high) = vectorised!(bounds(&numbers[part]));
        (least, greatest) = (least.min(low), greatest.max(high));
    })?;
    Ok((least, greatest))
}

/// [`convert`] for any number of elements.
pub(crate) fn convert_all(from: Lanes, mut to: LanesMut) -> Result<bool> {
    if from.len() <= cancel::CHUNK {
        return Ok(convert(from, to));
    }
    let mut fits = true;
    cancel::chunks(from.len(), |part| {
        let out = to.reborrow().split_at(part.start).1.split_at(part.len()).0;
        fits &= convert(from.range(part.start, part.len()), out);
    })?;
    Ok(fits)
}

/// Writes the block `from` to `to`, which has the same length, and says whether every number fitted.
pub(crate) fn convert(from: Lanes, to: LanesMut) -> bool {
    match (from.kind(), to.kind()) {
        (Kind::Bit, Kind::I8) => from.bits().unpack(to.cast()),
        (Kind::Bit, kind) => {
            each_real!(kind, from.bits().copy_to(to.cast(), 0), T => widen_bits::<T>(from.bits(), to.cast()))
        }
        _ => {
            return each_real!(from.kind(), true, F => {
                each_real!(to.kind(), to_bits::<F>(from.cast(), to.cast()), T => cast::<F, T>(from.cast(), to.cast()))
            });
        }
    }
    true
}

fn widen_bits<T: Lane>(bits: BitSlice, out: &mut [T]) {
    vectorised!({
        let spread = |at: usize, out: &mut [T]| {
            let word = bits.word_at(at) as i32;
            (0..32).zip(out).for_each(|(index, out)| *out = T::from_i32(word >> index & 1));
        };
        let (whole, rest) = out.as_chunks_mut::<32>();
        (0..).step_by(32).zip(&mut *whole).for_each(|(at, out)| spread(at, out));
        if !rest.is_empty() {
            spread(32 * whole.len(), rest);
        }
    });
}

fn cast<F: Lane, T: Lane>(numbers: &[F], out: &mut [T]) -> bool {
    if F::KIND == T::KIND {
        simd::copy(bytemuck::cast_slice(numbers), &mut out[..numbers.len()]);
        return true;
    }
    vectorised!(out.iter_mut().zip(numbers).fold(true, |exact, (out, &number)| {
        *out = T::from_i32(number.to_i32());
        exact & (F::KIND <= T::KIND || F::from_i32(out.to_i32()) == number)
    }))
}

fn to_bits<T: Lane>(numbers: &[T], words: &mut [u64]) -> bool {
    let (zero, one) = (T::default(), T::from_i32(1));
    let (whole, rest) = numbers.as_chunks::<64>();
    if !rest.is_empty() {
        words[whole.len()] = rest.iter().rfold(0, |word, &number| word << 1 | u64::from(number == one));
    }
    vectorised!({
        for (word, numbers) in words.iter_mut().zip(whole) {
            *word = bits::pack::<64>(|index| numbers[index] == one);
        }
        numbers.iter().fold(true, |exact, &number| exact & (number == zero || number == one))
    })
}
