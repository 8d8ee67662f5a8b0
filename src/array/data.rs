//! Element storage: the element types, a growable buffer of each, and a borrowed slice of each.

use super::bits::{BitSlice, Bits};
use super::lanes::{self, Lanes};
use super::{Complex, Item, Value};
use crate::error::Result;
use crate::runtime::{Buffer, pace, threads};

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

/// A tag as wide as the fields lets it be moved a word at a time.
#[repr(usize)]
pub(crate) enum Data {
    Bit(Bits),
    I8(Buffer<i8>),
    I16(Buffer<i16>),
    I32(Buffer<i32>),
    F64(Buffer<f64>),
    Complex(Buffer<Complex>),
    Char8(Buffer<u8>),
    Char32(Buffer<u32>),
    Any(Buffer<Value>),
}

#[derive(Clone, Copy)]
pub(crate) enum Slice<'a> {
    Bit(BitSlice<'a>),
    I8(&'a [i8]),
    I16(&'a [i16]),
    I32(&'a [i32]),
    F64(&'a [f64]),
    Complex(&'a [Complex]),
    Char8(&'a [u8]),
    Char32(&'a [u32]),
    Any(&'a [Value]),
}

/// Matches a [`Data`] or a [`Slice`] with one arm for packed bits and one, written once, for every [`Element`].
macro_rules! typed {
    ($enum:ident, $subject:expr, $bits:pat => $on_bits:expr, $elements:pat => $on_elements:expr) => {
        match $subject {
            $enum::Bit($bits) => $on_bits,
            $enum::I8($elements) => $on_elements,
            $enum::I16($elements) => $on_elements,
            $enum::I32($elements) => $on_elements,
            $enum::F64($elements) => $on_elements,
            $enum::Complex($elements) => $on_elements,
            $enum::Char8($elements) => $on_elements,
            $enum::Char32($elements) => $on_elements,
            $enum::Any($elements) => $on_elements,
        }
    };
}
pub(crate) use typed;

/// A type that stores one element in whole bytes.
///
/// # Safety
///
/// It is the type that [`Slice`] has for `KIND`.
pub(crate) unsafe trait Element: Clone + 'static {
    const KIND: Kind;
    fn to_value(&self) -> Value;
    /// `value` must be of a kind that this one holds.
    fn from_value(value: &Value) -> Self;
    fn data(elements: Buffer<Self>) -> Data;
    fn slice(elements: &[Self]) -> Slice<'_>;
    fn of(slice: Slice<'_>) -> Option<&[Self]>;
    /// See [`Buffer::stale`].
    fn stale(len: usize) -> Result<Buffer<Self>>;
    /// Calls `job(source, start, part)` for each `part_len` elements of `out`, on several threads if they can be.
    fn in_parts(source: &[Self], out: &mut [Self], part_len: usize, job: impl PartJob<Self>) -> Result<()>;
}

pub(crate) trait PartJob<T>: Fn(&[T], usize, &mut [T]) + Sync {}
impl<T, F: Fn(&[T], usize, &mut [T]) + Sync> PartJob<T> for F {}

macro_rules! conversions {
    ($variant:ident) => {
        const KIND: Kind = Kind::$variant;
        #[inline]
        fn data(elements: Buffer<Self>) -> Data {
            Data::$variant(elements)
        }
        #[inline]
        fn slice(elements: &[Self]) -> Slice<'_> {
            Slice::$variant(elements)
        }
        #[inline]
        fn of(slice: Slice<'_>) -> Option<&[Self]> {
            if let Slice::$variant(elements) = slice { Some(elements) } else { None }
        }
    };
}

macro_rules! plain_elements {
    ($($type:ty, $variant:ident, $to_value:expr, $from_value:expr;)*) => {$(
        // SAFETY: `conversions!` would not compile otherwise.
        unsafe impl Element for $type {
            conversions!($variant);
            #[inline]
            fn to_value(&self) -> Value {
                $to_value((*self).into())
            }
            #[inline]
            fn from_value(value: &Value) -> Self {
                $from_value(value).unwrap_or_default() as Self
            }
            #[inline(always)]
            fn stale(len: usize) -> Result<Buffer<Self>> {
                Buffer::stale(len)
            }
            fn in_parts(source: &[Self], out: &mut [Self], len: usize, job: impl PartJob<Self>) -> Result<()> {
                let bytes = 2 * size_of_val(out);
                threads::share(bytes, out.chunks_mut(len).enumerate(), |(i, part)| job(source, i * len, part))
            }
        }
    )*};
}

plain_elements! {
    i8, I8, Value::number, Value::as_number;
    i16, I16, Value::number, Value::as_number;
    i32, I32, Value::number, Value::as_number;
    f64, F64, Value::number, Value::as_number;
    Complex, Complex, Value::complex, Value::as_complex;
    u8, Char8, Value::char, Value::as_char;
    u32, Char32, Value::char, Value::as_char;
}

// SAFETY: as above.
unsafe impl Element for Value {
    conversions!(Any);
    #[inline]
    fn to_value(&self) -> Value {
        self.clone()
    }
    fn from_value(value: &Value) -> Self {
        value.clone()
    }
    fn stale(len: usize) -> Result<Buffer<Self>> {
        Buffer::filled(len, Self::ZERO)
    }
    fn in_parts(source: &[Self], out: &mut [Self], len: usize, job: impl PartJob<Self>) -> Result<()> {
        out.chunks_mut(len).enumerate().try_for_each(|(i, part)| pace::poll().map(|()| job(source, i * len, part)))
    }
}

impl Kind {
    /// The narrowest kind that holds `item`.
    #[inline]
    pub fn of(item: &Value) -> Self {
        match item.item() {
            Item::Number(number) => Self::of_number(number),
            Item::Complex(_) => Self::Complex,
            Item::Char(0..=255) => Self::Char8,
            Item::Char(_) => Self::Char32,
            Item::Array(_) | Item::Reference(_) => Self::Any,
        }
    }

    #[inline]
    pub fn of_number(number: f64) -> Self {
        super::small_integer(number).map_or(Self::F64, |integer| Self::of_range(integer, integer))
    }

    #[inline]
    pub fn of_range(least: i32, greatest: i32) -> Self {
        match (least, greatest) {
            (0.., ..=1) => Self::Bit,
            (-128.., ..=127) => Self::I8,
            (-32768.., ..=32767) => Self::I16,
            _ => Self::I32,
        }
    }

    #[inline]
    pub fn is_char(self) -> bool {
        matches!(self, Self::Char8 | Self::Char32)
    }

    #[inline]
    pub fn is_real(self) -> bool {
        self <= Self::F64
    }

    /// The narrowest kind that holds both.
    #[inline]
    pub fn join(self, other: Self) -> Self {
        if self.is_char() == other.is_char() { self.max(other) } else { Self::Any }
    }

    /// The bytes that `len` elements take.
    #[inline]
    pub fn bytes(self, len: usize) -> usize {
        match self {
            Self::Bit => len.div_ceil(8),
            Self::I8 | Self::Char8 => len,
            Self::I16 => 2 * len,
            Self::I32 | Self::Char32 => 4 * len,
            Self::F64 | Self::Any => 8 * len,
            Self::Complex => 16 * len,
        }
    }
}

/// Builds a [`Data`] or a [`Slice`] of `$kind` from an expression for bits and one for any other elements.
macro_rules! of_kind {
    ($enum:ident, $kind:expr, $bits:expr, $elements:expr) => {
        match $kind {
            Kind::Bit => $enum::Bit($bits),
            Kind::I8 => $enum::I8($elements),
            Kind::I16 => $enum::I16($elements),
            Kind::I32 => $enum::I32($elements),
            Kind::F64 => $enum::F64($elements),
            Kind::Complex => $enum::Complex($elements),
            Kind::Char8 => $enum::Char8($elements),
            Kind::Char32 => $enum::Char32($elements),
            Kind::Any => $enum::Any($elements),
        }
    };
}
pub(super) use of_kind;

fn kind_of<T: Element>(_: &[T]) -> Kind {
    T::KIND
}

impl Data {
    pub fn with_capacity(kind: Kind, len: usize) -> Result<Self> {
        Ok(of_kind!(Data, kind, Bits::with_capacity(len)?, Buffer::with_capacity(len)?))
    }

    /// See [`Buffer::stale`].
    #[inline]
    pub fn stale(kind: Kind, len: usize) -> Result<Self> {
        Ok(of_kind!(Data, kind, Bits::stale(len)?, Element::stale(len)?))
    }

    /// As it is, in a shape with an axis.
    #[inline(always)]
    pub(super) fn into_array(self, shape: &[usize]) -> Value {
        typed!(Data, self, bits => Value::bits(shape, bits), elements => Value::plain(shape, elements))
    }

    /// The items in the narrowest storage that holds them all, unless that is as values.
    pub(super) fn packed(items: &[Value]) -> Result<Option<Self>> {
        let Some(first) = items.first().map(Kind::of) else { return Ok(None) };
        if first == Kind::Any {
            return Ok(None);
        }
        // Many numbers are narrowed together, by vector instructions.
        if items.len() > 32
            && pace::all_strides(items.len(), |part| {
                items[part].iter().fold(true, |all, item| all & item.as_number().is_some())
            })
        {
            return Ok(Some(Self::F64(Buffer::mapped(items, f64::from_value)?).narrowed()));
        }
        let mut kind = first;
        let is_plain = pace::all_strides(items.len(), |range| {
            items[range].iter().all(|item| {
                kind = if kind == Kind::F64 && item.as_number().is_some() { kind } else { kind.join(Kind::of(item)) };
                kind != Kind::Any
            })
        });
        if !is_plain {
            return Ok(None);
        }
        let bit = |index: usize| items[index].as_number() == Some(1.0);
        Ok(Some(of_kind!(Data, kind, Bits::from_fn(items.len(), bit)?, Buffer::mapped(items, Element::from_value)?)))
    }

    /// The same elements in the narrowest storage that holds them. Where there is no room or time for that, they
    /// stay as they are, which no program can tell.
    pub fn narrowed(self) -> Self {
        let narrow = match self.slice() {
            Slice::Char32(codes)
                if pace::all_strides(codes.len(), |part| codes[part].iter().fold(0, |all, code| all | code) < 256) =>
            {
                Buffer::mapped(codes, |&code| code as u8).map(Self::Char8).ok()
            }
            wide => (wide.lanes().map(Lanes::narrowest).filter(|&kind| kind != wide.kind()))
                .and_then(|kind| wide.to_kind(kind).ok()),
        };
        narrow.unwrap_or(self)
    }

    #[inline(always)]
    pub fn slice(&self) -> Slice<'_> {
        typed!(Data, self, bits => Slice::Bit(bits.slice()), elements => Element::slice(elements))
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        typed!(Data, self, _ => Kind::Bit, elements => kind_of(elements))
    }

    #[inline]
    pub fn len(&self) -> usize {
        typed!(Data, self, bits => bits.len, elements => elements.len())
    }

    /// Appends `slice`, whose items this kind must hold. If that fails, some may have been appended.
    #[inline]
    pub fn extend(&mut self, slice: Slice) -> Result<()> {
        typed!(Data, &mut *self,
            bits => if let Slice::Bit(more) = slice { return bits.extend(more) },
            elements => if let Some(more) = Element::of(slice) { return elements.extend(more) });
        self.extend_converted(slice)
    }

    fn extend_converted(&mut self, slice: Slice) -> Result<()> {
        let start = self.len();
        if let Some(numbers) =
            slice.lanes().filter(|_| slice.len() > 4 && self.kind().is_real() && self.kind() != Kind::Bit)
        {
            self.repeat(&Value::ZERO, slice.len())?;
            return lanes::convert_all(numbers, self.lanes_mut().split_at(start).1).map(drop);
        }
        typed!(Data, self,
            bits => {
                let bit = |index| slice.get(index).as_number() == Some(1.0);
                (0..slice.len()).try_for_each(|index| pace::tick(index).and_then(|()| bits.push_word(bit(index).into(), 1)))
            },
            elements => elements.extend_with(slice.len(), |index| Element::from_value(&slice.get(index))))
    }

    /// Appends `item`, which this kind must hold.
    #[inline]
    pub(super) fn push(&mut self, item: &Value) -> Result<()> {
        typed!(Data, self,
            bits => bits.push_word((item.as_number() == Some(1.0)).into(), 1),
            elements => elements.push(Element::from_value(item)))
    }

    /// Appends `count` copies of `item`, which this kind must hold.
    #[inline]
    pub fn repeat(&mut self, item: &Value, count: usize) -> Result<()> {
        typed!(Data, self,
            bits => bits.repeat(item.as_number() == Some(1.0), count),
            elements => elements.repeat(Element::from_value(item), count))
    }

    /// Appends a copy of its own first `count` elements.
    pub fn repeat_start(&mut self, count: usize) -> Result<()> {
        typed!(Data, self, bits => bits.repeat_start(count), elements => elements.repeat_start(count))
    }

    pub(super) fn truncate(&mut self, len: usize) {
        typed!(Data, self,
            bits => {
                bits.words.truncate(len.div_ceil(64));
                bits.len = len;
            },
            elements => elements.truncate(len));
    }

    /// Replaces one element with `item`, which this kind must hold.
    #[inline]
    pub fn set(&mut self, index: usize, item: &Value) {
        typed!(Data, self,
            bits => bits.set(index, item.as_number() == Some(1.0)),
            elements => elements[index] = Element::from_value(item));
    }
}

impl Slice<'_> {
    #[inline]
    pub fn kind(self) -> Kind {
        typed!(Slice, self, _ => Kind::Bit, elements => kind_of(elements))
    }

    #[inline]
    pub fn len(self) -> usize {
        typed!(Slice, self, bits => bits.len(), elements => elements.len())
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        typed!(Slice, self, bits => bits.get(index).into(), elements => elements[index].to_value())
    }

    #[inline(always)]
    pub fn range(self, start: usize, len: usize) -> Self {
        typed!(Slice, self,
            bits => Slice::Bit(bits.range(start, len)),
            elements => Element::slice(&elements[start..start + len]))
    }

    /// A copy in storage of `kind`, which must hold every item.
    pub fn to_kind(self, kind: Kind) -> Result<Data> {
        if let Some(numbers) = self.lanes().filter(|_| kind.is_real()) {
            let mut data = Data::stale(kind, self.len())?;
            return lanes::convert_all(numbers, data.lanes_mut()).map(|_| data);
        }
        let mut data = Data::with_capacity(kind, self.len())?;
        data.extend(self).map(|()| data)
    }

    #[inline]
    pub fn to_data(self) -> Result<Data> {
        typed!(Slice, self, _ => self.to_kind(Kind::Bit), elements => Buffer::copied(elements).map(Element::data))
    }
}
