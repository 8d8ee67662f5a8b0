//! [`Slice`], a borrowed run of elements whose type is known only when the program runs.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::bits::BitSlice;
use super::{Element, Kind, Value, each_type};

/// `len` elements of `kind` lie from `start`, and live for `'a`. Bits begin `shift` into the word that is there.
#[derive(Clone, Copy)]
pub(crate) struct Slice<'a> {
    start: NonNull<u8>,
    len: usize,
    kind: Kind,
    shift: u8,
    borrows: PhantomData<&'a [Value]>,
}

impl<'a> Slice<'a> {
    /// # Safety
    ///
    /// They are as [`Slice`] says.
    #[inline(always)]
    pub(super) unsafe fn from_parts(start: NonNull<u8>, len: usize, kind: Kind) -> Self {
        Self { start, len, kind, shift: 0, borrows: PhantomData }
    }

    /// Where the elements are, unless they begin within a word.
    pub(super) fn start(self) -> Option<NonNull<u8>> {
        (self.shift == 0).then_some(self.start)
    }

    pub fn kind(self) -> Kind {
        self.kind
    }

    pub fn len(self) -> usize {
        self.len
    }

    /// The elements, if they are of this type.
    #[inline(always)]
    pub fn of<T: Element>(self) -> Option<&'a [T]> {
        (self.kind == T::KIND).then(|| self.cast())
    }

    /// The elements, which must be of this type but for the difference that [`Kind::coded`] removes.
    #[inline(always)]
    pub fn cast<T: Element>(self) -> &'a [T] {
        assert!(self.kind == T::KIND || self.kind.coded() == T::KIND);
        // SAFETY: see `Slice` and `Element`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().cast(), self.len) }
    }

    /// The elements, which must be bits.
    #[inline(always)]
    pub fn bits(self) -> BitSlice<'a> {
        assert!(self.kind == Kind::Bit);
        let (shift, start) = (usize::from(self.shift), self.start.as_ptr().cast());
        // SAFETY: see `Slice`.
        let words = unsafe { std::slice::from_raw_parts(start, (shift + self.len).div_ceil(64)) };
        BitSlice::shifted(words, shift % 64, self.len)
    }

    /// The elements as they lie in memory, unless they are bits or values.
    #[inline(always)]
    pub fn bytes(self) -> Option<&'a [u8]> {
        // SAFETY: see `Slice` and `Element`.
        (!matches!(self.kind, Kind::Bit | Kind::Any))
            .then(|| unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.kind.stored_bytes(self.len)) })
    }

    /// The first byte if the kind is exact and there is one, and otherwise 0.
    #[inline(always)]
    pub fn first_code(self) -> u8 {
        // SAFETY: an element of such a kind has a byte.
        if self.kind.is_exact() && self.len > 0 { unsafe { self.start.read() } } else { 0 }
    }

    /// See [`Kind::coded`]. The integers are equal just where the characters are.
    #[inline(always)]
    pub fn coded(self) -> Self {
        Self { kind: self.kind.coded(), ..self }
    }

    pub fn get(self, index: usize) -> Value {
        each_type!(self.kind, self.bits().get(index).into(), T => self.cast::<T>()[index].to_value())
    }

    #[inline(always)]
    pub fn range(self, start: usize, len: usize) -> Self {
        assert!(start <= self.len && len <= self.len - start);
        let bit = start + usize::from(self.shift);
        let (skipped, shift) =
            if self.kind == Kind::Bit { (bit / 64 * 8, bit % 64) } else { (self.kind.stored_bytes(start), 0) };
        // SAFETY: it is within the elements, as has just been checked.
        Self { start: unsafe { self.start.add(skipped) }, len, shift: shift as u8, ..self }
    }
}

impl<'a, T: Element> From<&'a [T]> for Slice<'a> {
    #[inline(always)]
    fn from(elements: &'a [T]) -> Self {
        // SAFETY: see `Element`.
        unsafe { Self::from_parts(NonNull::from(elements).cast(), elements.len(), T::KIND) }
    }
}

impl<'a> From<&'a [u64]> for Slice<'a> {
    /// All the bits of the words.
    fn from(words: &'a [u64]) -> Self {
        // SAFETY: each word is so many bits, or more.
        unsafe { Self::from_parts(NonNull::from(words).cast(), words.len().saturating_mul(64), Kind::Bit) }
    }
}

/// A slice of real numbers, which threads may share.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<'a>(Slice<'a>);

// SAFETY: it is a shared slice of numbers.
unsafe impl Send for Lanes<'_> {}
// SAFETY: as above.
unsafe impl Sync for Lanes<'_> {}

impl<'a> Slice<'a> {
    #[inline(always)]
    pub fn lanes(self) -> Option<Lanes<'a>> {
        self.kind.is_real().then_some(Lanes(self))
    }
}

impl Lanes<'_> {
    #[inline(always)]
    pub fn range(self, start: usize, len: usize) -> Self {
        Self(self.0.range(start, len))
    }
}

impl<'a> std::ops::Deref for Lanes<'a> {
    type Target = Slice<'a>;

    fn deref(&self) -> &Slice<'a> {
        &self.0
    }
}
