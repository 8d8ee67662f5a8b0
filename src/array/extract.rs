//! Taking Rust numbers and strings out of a value, with an error that says what was there instead.

use super::bits::BitSlice;
use super::lanes::{self, Lane, Lanes};
use super::{Complex, Data, Item, Kind, Value};
use crate::error::{Fault, Result, refuse};
use crate::runtime::{Buffer, budget, cancel, stack};

/// It is beyond any length, and a few such can be added without overflow.
const LARGEST_INTEGER: i64 = 1 << 61;
/// How far from an integer, or from the real line, a number may be and still count as one.
const FUZZ: f64 = 1e-14;

/// `number` as an `i32`, if it is exactly one.
#[inline(always)]
pub(crate) fn small_integer(number: f64) -> Option<i32> {
    Some(number.to_i32()).filter(|&integer| f64::from(integer) == number)
}

/// The integer that `number` is, give or take rounding.
pub(crate) fn near_integer(number: f64) -> Option<f64> {
    if small_integer(number).is_some() {
        return Some(number);
    }
    let nearest = number.round();
    ((number - nearest).abs() <= FUZZ * nearest.abs().max(1.0)).then_some(nearest)
}

/// An array's own elements, where they were of the type wanted, or else a counted copy.
pub(crate) enum Extract<'a, T> {
    Borrowed(&'a [T]),
    Converted(Buffer<T>),
}

impl<T> std::ops::Deref for Extract<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(elements) => elements,
            Self::Converted(elements) => elements,
        }
    }
}

impl<'a, T: Lane> Extract<'a, T> {
    /// `None` unless every number fits `T` exactly.
    pub fn exactly(numbers: Lanes<'a>) -> Result<Option<Self>> {
        if let Some(numbers) = numbers.of() {
            return Ok(Some(Self::Borrowed(numbers)));
        }
        let mut converted = Buffer::<T>::uncleared(numbers.len())?;
        Ok(lanes::convert_all(numbers, converted[..].as_mut().into())?.then_some(Self::Converted(converted)))
    }
}

impl Value {
    pub fn as_complex(&self) -> Option<Complex> {
        match self.item() {
            Item::Number(number) => Some(number.into()),
            Item::Complex(z) => Some(z),
            _ => None,
        }
    }

    /// A real scalar, or a complex one whose imaginary part is only rounding.
    pub fn as_real(&self) -> Option<f64> {
        self.as_number()
            .or_else(|| self.as_complex().filter(|z| z.im.abs() <= FUZZ * z.re.abs().max(1.0)).map(|z| z.re))
    }

    /// The only item, as a whole number of any size.
    #[inline(always)]
    pub fn whole(&self, what: &str) -> Result<f64> {
        match self.as_number() {
            Some(number) if small_integer(number).is_some() => Ok(number),
            _ => self.nearly_whole(what),
        }
    }

    fn nearly_whole(&self, what: &str) -> Result<f64> {
        match (self.len() == 1).then(|| self.first().as_real()).flatten().and_then(near_integer) {
            Some(whole) => Ok(whole),
            None if self.len() != 1 => {
                let fault = if self.is_simple() { Fault::Other } else { Fault::Nested };
                refuse!(Length because fault, "needs one number for {what}, but got {}", self.describe())
            }
            None => {
                refuse!(Domain because Fault::NotWhole, "needs a whole number for {what}, but got {}", self.first().describe())
            }
        }
    }

    /// The only item, as an integer; a huge one is clamped to where sums of two cannot overflow.
    pub fn integer(&self, what: &str) -> Result<i64> {
        match self.as_number().and_then(small_integer) {
            Some(integer) => Ok(integer.into()),
            None => Ok((self.nearly_whole(what)? as i64).clamp(-LARGEST_INTEGER, LARGEST_INTEGER)),
        }
    }

    pub fn require_simple(&self, what: &str) -> Result<()> {
        if self.len() > 0 && !self.is_simple() {
            refuse!(Domain because Fault::Nested, "needs simple numbers for {what}, but got {}", self.describe());
        }
        Ok(())
    }

    /// Every item, each taken by `convert`. An item that is itself an array is refused.
    pub fn each_scalar<T>(&self, what: &str, mut convert: impl FnMut(&Self) -> Result<T>) -> Result<Buffer<T>> {
        self.require_simple(what).and_then(|()| Buffer::collect(self.items().map(|item| convert(&item))))
    }

    pub fn integers(&self, what: &str) -> Result<Buffer<i64>> {
        match self.exactly::<i32>()? {
            Some(integers) => Buffer::mapped(&integers, |&integer| integer.into()),
            None => self.each_scalar(what, |item| item.integer(what)),
        }
    }

    /// The items as lengths or counts.
    pub fn naturals(&self, what: &str) -> Result<Buffer<usize>> {
        if let Some(integers) = self.exactly::<i32>()?
            && lanes::all_bounds(&integers)?.0 >= 0
        {
            return Buffer::mapped(&integers, |&natural| natural as usize);
        }
        self.each_scalar(what, |item| match item.integer(what)? {
            ..0 => refuse!(Domain, "cannot take {} for {what}: it is negative", item.describe()),
            natural => Ok(super::length(natural as u64)),
        })
    }

    /// The elements as `T`, if all are real numbers that fit it exactly.
    pub fn exactly<T: Lane>(&self) -> Result<Option<Extract<'_, T>>> {
        self.elements()?.lanes().map_or(Ok(None), Extract::exactly)
    }

    pub fn reals(&self, what: &str) -> Result<Extract<'_, f64>> {
        let real = |item: &Self| match item.as_real() {
            Some(real) => Ok(real),
            None => refuse!(Domain, "needs real numbers for {what}, but got {}", item.describe()),
        };
        self.exactly()?.map_or_else(|| self.each_scalar(what, real).map(Extract::Converted), Ok)
    }

    /// Calls `look` with the elements as packed bits, if all are 0 or 1.
    #[inline(always)]
    pub fn with_bits<R>(&self, look: impl FnOnce(BitSlice) -> Result<R>) -> Result<Option<R>> {
        let (mut elements, packed) = (self.elements()?, &mut None::<Data>);
        if elements.kind() != Kind::Bit {
            let Some(bits) = self.to_bits()? else { return Ok(None) };
            elements = packed.insert(bits).slice();
        }
        look(elements.bits()).map(Some)
    }

    #[inline(never)]
    fn to_bits(&self) -> Result<Option<Data>> {
        let elements = self.elements()?;
        // Most arrays that are not Boolean show it at once.
        if (0..self.len().min(8)).any(|index| Kind::of(&elements.get(index)) != Kind::Bit) {
            return Ok(None);
        }
        let mut bits = Data::uncleared(Kind::Bit, self.len())?;
        let boolean = match elements.lanes() {
            Some(numbers) => lanes::convert_all(numbers, bits.lanes_mut())?,
            None => cancel::all_chunks(self.len(), |range| {
                range.map(|index| (index, elements.get(index))).all(|(index, item)| {
                    bits.set(index, &item);
                    Kind::of(&item) == Kind::Bit
                })
            }),
        };
        Ok(boolean.then_some(bits))
    }

    /// A single 0 or 1.
    pub fn truth(&self) -> Result<bool> {
        match self.as_number() {
            Some(0.0) => Ok(false),
            Some(1.0) => Ok(true),
            _ => self.truth_of_array(),
        }
    }

    #[cold]
    fn truth_of_array(&self) -> Result<bool> {
        match self.first().as_real().and_then(near_integer) {
            _ if self.len() != 1 => refuse!(Length, "needs a single 0 or 1, but got {}", self.describe()),
            Some(0.0) => Ok(false),
            Some(1.0) => Ok(true),
            _ => refuse!(Domain, "needs 0 or 1, but got {}", self.first().describe()),
        }
    }

    /// Whether every item is a character; for an empty array, whether its prototype is.
    pub fn is_text(&self) -> bool {
        self.kind().is_char() || self.first().as_char().is_some() && self.all(|item| item.as_char().is_some())
    }

    /// The characters in ravel order. They are for showing: a lone surrogate becomes the replacement character.
    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.items().map(|item| item.as_char().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    /// A character scalar or vector, or any empty vector.
    pub fn string(&self, what: &str) -> Result<String> {
        if self.len() > 0 && !self.is_text() {
            refuse!(Domain, "needs characters for {what}, but got {}", self.describe());
        }
        if self.rank() > 1 {
            refuse!(Rank, "needs a vector for {what}, but got {}", self.describe());
        }
        budget::afford(self.len(), if self.kind() == Kind::Char8 { 2 } else { 4 })?;
        if let Some(codes) = self.elements()?.of::<u8>() {
            let mut text = String::with_capacity(codes.len());
            let mut add = |codes: &[u8]| match str::from_utf8(codes).ok().filter(|ascii| ascii.is_ascii()) {
                Some(ascii) => text.push_str(ascii),
                None => text.extend(codes.iter().map(|&code| char::from(code))),
            };
            return cancel::chunks(codes.len(), |part| add(&codes[part])).map(|()| text);
        }
        let (mut text, mut chars) = (String::with_capacity(self.len()), self.chars());
        cancel::chunks(self.len(), |part| text.extend(chars.by_ref().take(part.len())))?;
        if text.contains(char::REPLACEMENT_CHARACTER) {
            self.require_no_surrogate()?;
        }
        Ok(text)
    }

    /// Fails if it holds a lone surrogate at any depth. Text outside an array has no way to keep one.
    pub fn require_no_surrogate(&self) -> Result<()> {
        match self.as_char() {
            Some(code) if char::from_u32(code).is_none() => {
                refuse!(Domain, "cannot take ⎕UCS {code} as text: it is half of a UTF-16 pair, and no character")
            }
            _ if self.is_simple_scalar() => Ok(()),
            _ => self.items().try_for_each(|item| {
                cancel::poll()?;
                stack::deeper(|| item.require_no_surrogate())
            }),
        }
    }

    /// One string, the rows of a character matrix without their trailing spaces, or a vector of strings.
    pub fn lines(&self, what: &str) -> Result<Vec<String>> {
        let mut held = budget::Hold::new(0);
        let mut string = |line: Self| {
            let line = cancel::poll().and_then(|()| line.string(what))?;
            held.add(line.capacity() + 3 * size_of::<String>()).map(|()| line)
        };
        match *self.shape() {
            [rows, width] if self.is_text() => (0..rows)
                .map(|row| Ok(string(self.window(row * width, &[width])?)?.trim_end_matches(' ').to_owned()))
                .collect(),
            [] | [_] if !self.is_simple() => self.items().map(string).collect(),
            _ => Ok(vec![self.string(what)?]),
        }
    }
}
