//! The types that elements are stored in.

use super::{Complex, Value};
use crate::error::Result;
use crate::runtime::{cancel, threads};

/// An element type. Each numeric one holds all those before it, as `Char32` holds `Char8` and `Any` holds all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Bit,
    I8,
    I16,
    I32,
    F64,
    Complex,
    Char8,
    Char32,
    Any,
}

impl Kind {
    /// The narrowest kind that holds `item`.
    pub fn of(item: &Value) -> Self {
        match (item.as_number(), item.array()) {
            (Some(number), _) => Self::of_number(number),
            (_, Some(array)) if array.rank() == 0 && array.kind() == Self::Complex => Self::Complex,
            (_, Some(_)) => Self::Any,
            _ if item.as_char() < Some(256) => Self::Char8,
            _ => Self::Char32,
        }
    }

    pub fn of_number(number: f64) -> Self {
        super::small_integer(number).map_or(Self::F64, |integer| Self::of_range(integer, integer))
    }

    pub fn of_range(least: i32, greatest: i32) -> Self {
        match (least, greatest) {
            (0.., ..=1) => Self::Bit,
            (-128.., ..=127) => Self::I8,
            (-32768.., ..=32767) => Self::I16,
            _ => Self::I32,
        }
    }

    pub fn is_char(self) -> bool {
        matches!(self, Self::Char8 | Self::Char32)
    }

    pub fn is_real(self) -> bool {
        self <= Self::F64
    }

    /// Whether elements of this kind match just where their bytes do.
    #[inline(always)]
    pub fn is_exact(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::Char8 | Self::Char32)
    }

    /// The narrowest kind that holds both.
    pub fn join(self, other: Self) -> Self {
        if self.is_char() == other.is_char() { self.max(other) } else { Self::Any }
    }

    /// For characters, the integers of their width. Code that only moves or matches elements takes them as those.
    #[inline(always)]
    pub fn coded(self) -> Self {
        match self {
            Self::Char8 => Self::I8,
            Self::Char32 => Self::I32,
            _ => self,
        }
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        // A table by value would be built afresh on the stack.
        const BITS: &[u8; 9] = &[1, 8, 16, 32, 64, 128, 8, 32, 64];
        BITS[self as usize].into()
    }

    /// The bytes that `len` elements would take, or more than any machine has.
    #[inline(always)]
    pub fn bytes(self, len: usize) -> usize {
        usize::try_from(((len as u64).min(1 << 56) * self.bits()).div_ceil(8)).unwrap_or(usize::MAX)
    }

    /// [`Self::bytes`] of elements that are in memory, and so cannot overflow.
    #[inline(always)]
    pub(super) fn stored_bytes(self, len: usize) -> usize {
        ((len as u64 * self.bits() + 7) >> 3) as usize
    }
}

/// A type that stores one element in whole bytes.
///
/// # Safety
///
/// It is as wide as `KIND` says, and unless that is `Any`, any bytes are one.
pub(crate) unsafe trait Element: Clone + 'static {
    const KIND: Kind;
    fn to_value(&self) -> Value;
    /// `value` must be of a kind that this one holds.
    fn from_value(value: &Value) -> Self;
    /// Calls `job(source, start, part)` for each `part_len` elements of `out`, on several threads if they can be.
    fn in_parts(source: &[Self], out: &mut [Self], part_len: usize, job: &dyn PartJob<Self>) -> Result<()>;
}

pub(crate) trait PartJob<T>: Fn(&[T], usize, &mut [T]) + Sync {}
impl<T, F: Fn(&[T], usize, &mut [T]) + Sync> PartJob<T> for F {}

macro_rules! plain_elements {
    ($($type:ty, $kind:ident, $to_value:expr, $from_value:expr;)*) => {$(
        // SAFETY: each is a number of that width.
        unsafe impl Element for $type {
            const KIND: Kind = Kind::$kind;
            fn to_value(&self) -> Value {
                $to_value((*self).into())
            }
            fn from_value(value: &Value) -> Self {
                $from_value(value).unwrap_or_default()
            }
            fn in_parts(source: &[Self], out: &mut [Self], len: usize, job: &dyn PartJob<Self>) -> Result<()> {
                if out.len() <= len {
                    job(source, 0, out);
                    return Ok(());
                }
                let bytes = 2 * size_of_val(out);
                threads::share(bytes, out.chunks_mut(len).enumerate(), |(i, part)| job(source, i * len, part))
            }
        }
    )*};
}

fn number<T: super::lanes::Lane>(value: &Value) -> Option<T> {
    value.as_number().map(T::from_f64)
}

plain_elements! {
    i8, I8, Value::number, number;
    i16, I16, Value::number, number;
    i32, I32, Value::number, number;
    f64, F64, Value::number, number;
    Complex, Complex, Value::complex, Value::as_complex;
    u8, Char8, Value::char, |value: &Value| value.as_char().map(|code| code as u8);
    u32, Char32, Value::char, Value::as_char;
}

// SAFETY: a value is one word of 64 bits.
unsafe impl Element for Value {
    const KIND: Kind = Kind::Any;
    fn to_value(&self) -> Value {
        self.clone()
    }
    fn from_value(value: &Value) -> Self {
        value.clone()
    }
    fn in_parts(source: &[Self], out: &mut [Self], len: usize, job: &dyn PartJob<Self>) -> Result<()> {
        out.chunks_mut(len).enumerate().try_for_each(|(i, part)| cancel::poll().map(|()| job(source, i * len, part)))
    }
}

/// Matches a [`Kind`] with one arm for packed bits, and one in which `$T` names the type of any other.
macro_rules! each_type {
    ($kind:expr, $on_bits:expr, $T:ident => $body:expr) => {
        $crate::array::element::arms!($kind, $on_bits, $T => $body; I8: i8, I16: i16, I32: i32, F64: f64,
            Complex: $crate::array::Complex, Char8: u8, Char32: u32, Any: $crate::array::Value)
    };
}

/// As [`each_type!`], where characters share the code for the integers of their width.
macro_rules! each_width {
    ($kind:expr, $on_bits:expr, $T:ident => $body:expr) => {
        $crate::array::element::arms!($kind, $on_bits, $T => $body; I8 | Char8: i8, I16: i16, I32 | Char32: i32,
            F64: f64, Complex: $crate::array::Complex, Any: $crate::array::Value)
    };
}

/// As [`each_type!`], for a real kind.
macro_rules! each_real {
    ($kind:expr, $on_bits:expr, $T:ident => $body:expr) => {
        $crate::array::element::arms!($kind, $on_bits, $T => $body; I8: i8, I16: i16, I32: i32,
            F64 | Complex | Char8 | Char32 | Any: f64)
    };
}

macro_rules! arms {
    ($kind:expr, $on_bits:expr, $T:ident => $body:expr; $($($variant:ident)|+: $type:ty),*) => {
        match $kind {
            $crate::array::Kind::Bit => $on_bits,
            $($($crate::array::Kind::$variant)|+ => {
                type $T = $type;
                $body
            })*
        }
    };
}
pub(crate) use arms;
pub(crate) use each_real;
pub(crate) use each_type;
pub(crate) use each_width;
