//! Slices of real numbers, which threads may share, and conversion between their types.

use super::bits::{self, BitSlice};
use super::{Data, Element, Kind, Slice};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{pace, simd};

#[derive(Clone, Copy)]
pub(crate) enum Lanes<'a> {
    Bit(BitSlice<'a>),
    I8(&'a [i8]),
    I16(&'a [i16]),
    I32(&'a [i32]),
    F64(&'a [f64]),
}

pub(crate) enum LanesMut<'a> {
    Bit(&'a mut [u64]),
    I8(&'a mut [i8]),
    I16(&'a mut [i16]),
    I32(&'a mut [i32]),
    F64(&'a mut [f64]),
}

/// Matches [`Lanes`] or [`LanesMut`] with one arm for packed bits and one, written once, for every [`Lane`].
macro_rules! numeric {
    ($enum:ident, $subject:expr, $bits:pat => $on_bits:expr, $numbers:pat => $on_numbers:expr) => {
        match $subject {
            $enum::Bit($bits) => $on_bits,
            $enum::I8($numbers) => $on_numbers,
            $enum::I16($numbers) => $on_numbers,
            $enum::I32($numbers) => $on_numbers,
            $enum::F64($numbers) => $on_numbers,
        }
    };
}
pub(crate) use numeric;

/// A type that stores a real number.
pub(crate) trait Lane: Element + bytemuck::Pod + Default + PartialOrd + Into<f64> + Send + Sync {
    /// The nearest integer if this is an integer type, wrapped round where it does not fit.
    fn from_f64(number: f64) -> Self;
    fn from_i32(integer: i32) -> Self;
    fn to_i32(self) -> i32;
    fn lanes(numbers: &[Self]) -> Lanes<'_>;
    fn lanes_mut(numbers: &mut [Self]) -> LanesMut<'_>;
}

/// Adding 1.5×2*52 leaves the integer in the low bits. Unlike `as`, which saturates, this is vectorised.
#[inline(always)]
fn wrap_to_i32(number: f64) -> i32 {
    (number + 6_755_399_441_055_744.0).to_bits() as i32
}

macro_rules! lane_types {
    ($($type:ty, $variant:ident, $from_f64:expr, $to_i32:expr;)*) => {$(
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
            #[inline]
            fn lanes(numbers: &[Self]) -> Lanes<'_> {
                Lanes::$variant(numbers)
            }
            #[inline]
            fn lanes_mut(numbers: &mut [Self]) -> LanesMut<'_> {
                LanesMut::$variant(numbers)
            }
        }
    )*};
}

lane_types! {
    i8, I8, wrap_to_i32, i32::from;
    i16, I16, wrap_to_i32, i32::from;
    i32, I32, wrap_to_i32, i32::from;
    f64, F64, f64::from, wrap_to_i32;
}

impl<'a> Slice<'a> {
    #[inline]
    pub fn lanes(self) -> Option<Lanes<'a>> {
        Some(match self {
            Self::Bit(bits) => Lanes::Bit(bits),
            Self::I8(numbers) => Lanes::I8(numbers),
            Self::I16(numbers) => Lanes::I16(numbers),
            Self::I32(numbers) => Lanes::I32(numbers),
            Self::F64(numbers) => Lanes::F64(numbers),
            _ => return None,
        })
    }

    /// As [`Self::lanes`], with characters as integers of their width: equal just where the characters are.
    #[inline]
    pub fn codes(self) -> Option<Lanes<'a>> {
        match self {
            Self::Char8(codes) => Some(Lanes::I8(bytemuck::cast_slice(codes))),
            Self::Char32(codes) => Some(Lanes::I32(bytemuck::cast_slice(codes))),
            _ => self.lanes(),
        }
    }
}

impl Data {
    /// The buffer must be of a real kind.
    #[inline]
    pub fn lanes_mut(&mut self) -> LanesMut<'_> {
        match self {
            Self::Bit(bits) => LanesMut::Bit(&mut bits.words),
            Self::I8(numbers) => LanesMut::I8(numbers),
            Self::I16(numbers) => LanesMut::I16(numbers),
            Self::I32(numbers) => LanesMut::I32(numbers),
            Self::F64(numbers) => LanesMut::F64(numbers),
            _ => unreachable!("the caller chose a real kind"),
        }
    }
}

impl<'a> Lanes<'a> {
    #[inline]
    pub fn slice(self) -> Slice<'a> {
        numeric!(Lanes, self, bits => Slice::Bit(bits), numbers => Element::slice(numbers))
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.slice().kind()
    }

    #[inline]
    pub fn len(self) -> usize {
        self.slice().len()
    }

    #[inline]
    pub fn range(self, start: usize, len: usize) -> Self {
        numeric!(Lanes, self,
            bits => Self::Bit(bits.range(start, len)),
            numbers => Lane::lanes(&numbers[start..][..len]))
    }

    /// The narrowest kind that holds every number; their own, if the computation must stop.
    pub fn narrowest(self) -> Kind {
        numeric!(Lanes, self, _ => Kind::Bit, numbers => narrowest(numbers))
    }
}

impl LanesMut<'_> {
    #[inline]
    pub fn kind(&self) -> Kind {
        numeric!(LanesMut, self, _ => Kind::Bit, numbers => Lane::lanes(numbers).kind())
    }

    #[inline]
    pub fn reborrow(&mut self) -> LanesMut<'_> {
        numeric!(LanesMut, self, words => LanesMut::Bit(words), numbers => Lane::lanes_mut(numbers))
    }

    /// Splits after `len` elements, or for bits after the word that holds the last of them.
    #[inline]
    pub fn split_at(self, len: usize) -> (Self, Self) {
        numeric!(LanesMut, self,
        words => {
            let (first, rest) = words.split_at_mut(len.div_ceil(64));
            (Self::Bit(first), Self::Bit(rest))
        },
        numbers => {
            let (first, rest) = numbers.split_at_mut(len);
            (Lane::lanes_mut(first), Lane::lanes_mut(rest))
        })
    }
}

/// The least and the greatest of `numbers`, taken as integers.
#[inline(always)]
pub(crate) fn bounds<T: Lane>(numbers: &[T]) -> (i32, i32) {
    numbers.iter().fold((i32::MAX, i32::MIN), |(least, most), n| (least.min(n.to_i32()), most.max(n.to_i32())))
}

fn narrowest<T: Lane>(numbers: &[T]) -> Kind {
    let mut kind = Kind::Bit;
    // By blocks, to stop as soon as nothing can be gained.
    for block in numbers.chunks(1024) {
        kind = kind.max(vectorised!({
            let (least, greatest) = bounds(block);
            let whole = block.iter().fold(true, |whole, &n| whole & (T::from_i32(n.to_i32()) == n));
            if whole { Kind::of_range(least, greatest) } else { Kind::F64 }
        }));
        if kind == T::KIND || pace::must_stop() {
            return T::KIND;
        }
    }
    kind
}

/// The least and the greatest of any number of integers.
pub(crate) fn all_bounds<T: Lane>(numbers: &[T]) -> Result<(i32, i32)> {
    let (mut least, mut greatest) = (i32::MAX, i32::MIN);
    pace::strides(numbers.len(), |part| {
        let (low, high) = vectorised!(bounds(&numbers[part]));
        (least, greatest) = (least.min(low), greatest.max(high));
    })?;
    Ok((least, greatest))
}

/// [`convert`] for any number of elements.
#[inline]
pub(crate) fn convert_all(from: Lanes, mut to: LanesMut) -> Result<bool> {
    let mut fits = true;
    pace::strides(from.len(), |part| {
        let out = to.reborrow().split_at(part.start).1.split_at(part.len()).0;
        fits &= convert(from.range(part.start, part.len()), out);
    })?;
    Ok(fits)
}

/// Writes the block `from` to `to`, which has the same length, and says whether every number fitted.
pub(crate) fn convert(from: Lanes, to: LanesMut) -> bool {
    match (from, to) {
        (Lanes::Bit(bits), LanesMut::Bit(words)) => bits.copy_to(words, 0),
        (Lanes::Bit(bits), LanesMut::I8(out)) => bits.unpack(out),
        (Lanes::Bit(bits), to) => numeric!(LanesMut, to, _ => (), out => widen_bits(bits, out)),
        (from, to) => {
            return numeric!(Lanes, from, _ => true, numbers => {
                numeric!(LanesMut, to, words => to_bits(numbers, words), out => cast(numbers, out))
            });
        }
    }
    true
}

fn widen_bits<T: Lane>(bits: BitSlice, out: &mut [T]) {
    let mut bytes = [0; 1024];
    for (index, out) in out.chunks_mut(bytes.len()).enumerate() {
        bits.range(index * bytes.len(), out.len()).unpack(&mut bytes[..out.len()]);
        cast(&bytes[..out.len()], out);
    }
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
            *word = bits::pack(|index| numbers[index] == one);
        }
        numbers.iter().fold(true, |exact, &number| exact & (number == zero || number == one))
    })
}
