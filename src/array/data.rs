//! Element storage: the element types, a growable buffer of each, and a borrowed slice of each.

use super::bits::{BitSlice, Bits};
use super::{Complex, Item, Value, lanes};
use crate::error::Result;
use crate::runtime::budget;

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

#[derive(Clone)]
#[repr(u8)]
pub(crate) enum Data {
    Bit(Bits),
    I8(Vec<i8>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    F64(Vec<f64>),
    Complex(Vec<Complex>),
    Char8(Vec<u8>),
    Char32(Vec<u32>),
    Any(Vec<Value>),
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
pub(crate) trait Element: Clone + 'static {
    const KIND: Kind;
    fn to_value(&self) -> Value;
    /// `value` must be of a kind that this one holds.
    fn from_value(value: &Value) -> Self;
    fn data(elements: Vec<Self>) -> Data;
    fn slice(elements: &[Self]) -> Slice<'_>;
    fn of(slice: Slice<'_>) -> Option<&[Self]>;
    fn of_mut(data: &mut Data) -> Option<&mut [Self]>;
    /// A vector for a kernel to write in full.
    fn unwritten(len: usize) -> Vec<Self>;
    /// Calls `job(source, start, part)` for each `part_len` elements of `out`, on several threads if they can be.
    fn in_parts(source: &[Self], out: &mut [Self], part_len: usize, job: impl Fn(&[Self], usize, &mut [Self]) + Sync);
}

macro_rules! conversions {
    ($variant:ident) => {
        const KIND: Kind = Kind::$variant;
        #[inline]
        fn data(elements: Vec<Self>) -> Data {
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
        #[inline]
        fn of_mut(data: &mut Data) -> Option<&mut [Self]> {
            if let Data::$variant(elements) = data { Some(elements) } else { None }
        }
    };
}

macro_rules! plain_elements {
    ($($type:ty, $variant:ident, $to_value:expr, $from_value:expr;)*) => {$(
        impl Element for $type {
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
            fn unwritten(len: usize) -> Vec<Self> {
                budget::unwritten(len)
            }
            fn in_parts(
                source: &[Self],
                out: &mut [Self],
                len: usize,
                job: impl Fn(&[Self], usize, &mut [Self]) + Sync,
            ) {
                let bytes = 2 * size_of_val(out);
                crate::runtime::threads::share(bytes, out.chunks_mut(len).enumerate(), |(i, part)| job(source, i * len, part));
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

impl Element for Value {
    conversions!(Any);
    #[inline]
    fn to_value(&self) -> Value {
        self.clone()
    }
    fn from_value(value: &Value) -> Self {
        value.clone()
    }
    fn unwritten(len: usize) -> Vec<Self> {
        vec![Self::ZERO; len]
    }
    fn in_parts(source: &[Self], out: &mut [Self], len: usize, job: impl Fn(&[Self], usize, &mut [Self]) + Sync) {
        out.chunks_mut(len).enumerate().for_each(|(index, part)| job(source, index * len, part));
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
            Item::Array(_) => Self::Any,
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

/// Builds a [`Data`] of `$kind` from an expression for the words of bits and one for any other vector.
macro_rules! of_kind {
    ($kind:expr, $bits:expr, $elements:expr) => {
        match $kind {
            Kind::Bit => Data::Bit($bits),
            Kind::I8 => Data::I8($elements),
            Kind::I16 => Data::I16($elements),
            Kind::I32 => Data::I32($elements),
            Kind::F64 => Data::F64($elements),
            Kind::Complex => Data::Complex($elements),
            Kind::Char8 => Data::Char8($elements),
            Kind::Char32 => Data::Char32($elements),
            Kind::Any => Data::Any($elements),
        }
    };
}

fn kind_of<T: Element>(_: &[T]) -> Kind {
    T::KIND
}

impl Data {
    pub fn with_capacity(kind: Kind, len: usize) -> Result<Self> {
        Ok(of_kind!(kind, Bits { words: budget::vec(len.div_ceil(64))?, len: 0 }, budget::vec(len)?))
    }

    /// A buffer for a kernel to write in full.
    #[inline]
    pub fn unwritten(kind: Kind, len: usize) -> Self {
        of_kind!(kind, Bits::unwritten(len), Element::unwritten(len))
    }

    /// [`Self::unwritten`], if the workspace has the room.
    #[inline]
    pub fn output(kind: Kind, len: usize) -> Result<Self> {
        budget::afford(kind.bytes(len), 1)?;
        Ok(Self::unwritten(kind, len))
    }

    /// The items in the narrowest storage that holds them all.
    pub(super) fn from_items(items: Vec<Value>) -> Self {
        if items.len() <= 16
            && let Some(kind) = items.iter().map(Kind::of).reduce(Kind::join).filter(|&kind| kind != Kind::Any)
        {
            let mut few = Self::unwritten(kind, items.len());
            items.iter().enumerate().for_each(|(index, item)| few.set(index, item));
            few
        } else if items.iter().all(|item| item.as_number().is_some()) {
            Self::F64(items.into_iter().map(|item| f64::from_value(&item)).collect()).narrowed()
        } else if items.iter().all(|item| item.as_char().is_some()) {
            Self::Char32(items.iter().map(u32::from_value).collect()).narrowed()
        } else if items.iter().all(|item| item.as_complex().is_some()) {
            Self::Complex(items.iter().map(Complex::from_value).collect())
        } else {
            Self::Any(items)
        }
    }

    /// The same elements in the narrowest storage that holds them.
    pub fn narrowed(self) -> Self {
        if let Self::Char32(codes) = &self
            && codes.iter().all(|&code| code < 256)
        {
            return Self::Char8(codes.iter().map(|&code| code as u8).collect());
        }
        let Some(numbers) = self.slice().lanes() else { return self };
        let kind = numbers.narrowest();
        if kind == self.kind() {
            return self;
        }
        let mut narrow = Self::unwritten(kind, self.len());
        lanes::convert(numbers, narrow.lanes_mut());
        narrow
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

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        fn room<T>(elements: &Vec<T>) -> usize {
            elements.capacity() * size_of::<T>()
        }
        typed!(Data, self, bits => room(&bits.words), elements => room(elements))
    }

    /// Appends `slice`, whose items this kind must hold.
    #[inline]
    pub fn extend(&mut self, slice: Slice) {
        typed!(Data, &mut *self,
            bits => if let Slice::Bit(more) = slice { return bits.extend(more) },
            elements => if let Some(more) = Element::of(slice) { return elements.extend_from_slice(more) });
        self.extend_converted(slice);
    }

    fn extend_converted(&mut self, slice: Slice) {
        let start = self.len();
        if let Some(numbers) =
            slice.lanes().filter(|_| slice.len() > 4 && self.kind().is_real() && self.kind() != Kind::Bit)
        {
            self.repeat(&Value::ZERO, slice.len());
            lanes::convert(numbers, self.lanes_mut().split_at(start).1);
        } else {
            (0..slice.len()).for_each(|index| self.repeat(&slice.get(index), 1));
        }
    }

    /// Appends `count` copies of `item`, which this kind must hold.
    #[inline]
    pub fn repeat(&mut self, item: &Value, count: usize) {
        typed!(Data, self,
            bits => bits.repeat(item.as_number() == Some(1.0), count),
            elements => elements.resize(elements.len() + count, Element::from_value(item)));
    }

    /// Appends a copy of its own first `count` elements.
    pub fn repeat_start(&mut self, count: usize) {
        typed!(Data, self,
            bits => {
                let start = bits.words[..count.div_ceil(64)].to_vec();
                bits.extend(BitSlice::new(&start, count));
            },
            elements => elements.extend_from_within(..count));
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
        let mut data = Data::with_capacity(kind, self.len())?;
        data.extend(self);
        Ok(data)
    }

    #[inline]
    pub fn to_data(self) -> Data {
        typed!(Slice, self,
            bits => Data::Bit(Bits { words: bits.words().collect(), len: bits.len() }),
            elements => Element::data(elements.to_vec()))
    }
}
