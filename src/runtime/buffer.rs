//! A vector whose room is counted against the workspace, and whose long operations can be stopped.

use std::alloc::Layout;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use super::{budget, pace, simd};
use crate::error::{Result, fail};

/// Its capacity is charged to the current account from when it is made until it is dropped.
pub(crate) struct Buffer<T>(Vec<T>);

/// So little is taken without asking. The alarm goes off if it was too much.
const SMALL_BYTES: usize = 1 << 16;

impl<T> Buffer<T> {
    #[inline(always)]
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        if capacity <= SMALL_BYTES / size_of::<T>() {
            return Ok(Self::small(capacity));
        }
        let mut buffer = Self::default();
        buffer.grow_to(capacity)?;
        Ok(buffer)
    }

    /// `Vec::with_capacity` is a call that returns through memory, which doubles the cost of a small block.
    #[inline(always)]
    fn small(capacity: usize) -> Self {
        let Some(layout) = Layout::array::<T>(capacity).ok().filter(|layout| layout.size() > 0) else {
            return Self::default();
        };
        // SAFETY: the layout is not empty, and is the one that a vector of this capacity has.
        unsafe {
            let block = std::alloc::alloc(layout);
            if block.is_null() {
                std::alloc::handle_alloc_error(layout);
            }
            Vec::from_raw_parts(block.cast(), 0, capacity).into()
        }
    }

    /// The elements may have to move, so there must be room for the old and the new at once.
    #[inline(never)]
    fn grow_to(&mut self, capacity: usize) -> Result<()> {
        budget::afford(capacity, size_of::<T>())?;
        let mut larger = Vec::new();
        if larger.try_reserve_exact(capacity).is_err() {
            fail!(WsFull, "the system refused {} more", budget::size(capacity * size_of::<T>()));
        }
        let mut larger = Self::from(larger);
        let (from, to) = (self.0.as_ptr(), larger.0.as_mut_ptr());
        // SAFETY: each range is within both vectors, and the copies are not owned until all have been made.
        unsafe {
            pace::strides(self.len(), |range| from.add(range.start).copy_to(to.add(range.start), range.len()))?;
            larger.0.set_len(self.len());
            self.0.set_len(0);
        }
        *self = larger;
        Ok(())
    }

    /// Makes room for `more`, in amortised constant time for each.
    #[inline(always)]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if more <= self.0.capacity() - self.len() { Ok(()) } else { self.grow_by(more) }
    }

    #[inline(never)]
    fn grow_by(&mut self, more: usize) -> Result<()> {
        let needed = self.len().saturating_add(more);
        let roomy = [self.len(), self.len() / 8].map(|extra| needed.max(self.len() + extra).max(4));
        self.grow_to(
            roomy.into_iter().find(|len| budget::has_room(len.saturating_mul(size_of::<T>()))).unwrap_or(needed),
        )
    }

    /// The `len` elements that `element` gives for each index.
    #[inline]
    pub fn from_fn(len: usize, element: impl FnMut(usize) -> T) -> Result<Self> {
        let mut buffer = Self::with_capacity(len)?;
        buffer.extend_with(len, element).map(|()| buffer)
    }

    /// What `convert` makes of each element of `source`.
    #[inline]
    pub fn mapped<S>(source: &[S], mut convert: impl FnMut(&S) -> T) -> Result<Self> {
        let mut buffer = Self::with_capacity(source.len())?;
        pace::strides(source.len(), |range| buffer.0.extend(source[range].iter().map(&mut convert))).map(|()| buffer)
    }

    /// The elements up to the first error.
    pub fn collect(elements: impl ExactSizeIterator<Item = Result<T>>) -> Result<Self> {
        let mut buffer = Self::with_capacity(elements.len())?;
        for element in elements {
            buffer.push(element?)?;
        }
        Ok(buffer)
    }

    #[inline(always)]
    pub fn push(&mut self, element: T) -> Result<()> {
        pace::tick(self.len())?;
        self.reserve(1)?;
        self.0.push(element);
        Ok(())
    }

    /// Appends what `element` gives for each index below `count`.
    #[inline]
    pub fn extend_with(&mut self, count: usize, mut element: impl FnMut(usize) -> T) -> Result<()> {
        self.reserve(count)?;
        pace::strides(count, |range| self.0.extend(range.map(&mut element)))
    }

    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<T>()
    }
}

impl<T: Clone> Buffer<T> {
    #[inline]
    pub fn filled(len: usize, element: T) -> Result<Self> {
        let mut buffer = Self::with_capacity(len)?;
        buffer.repeat(element, len).map(|()| buffer)
    }

    #[inline(always)]
    pub fn copied(source: &[T]) -> Result<Self> {
        if size_of_val(source) <= simd::PIECE_BYTES {
            let mut buffer = Self::small(source.len());
            buffer.0.extend_from_slice(source);
            return Ok(buffer);
        }
        let mut buffer = Self::with_capacity(source.len())?;
        buffer.extend(source).map(|()| buffer)
    }

    #[inline]
    pub fn extend(&mut self, source: &[T]) -> Result<()> {
        self.reserve(source.len())?;
        if size_of_val(source) <= simd::PIECE_BYTES {
            self.0.extend_from_slice(source);
            return Ok(());
        }
        self.extend_in_pieces(source)
    }

    #[inline(never)]
    fn extend_in_pieces(&mut self, source: &[T]) -> Result<()> {
        let piece = (simd::PIECE_BYTES / size_of::<T>()).max(1);
        pace::strides(source.len(), |range| {
            source[range].chunks(piece).for_each(|piece| self.0.extend_from_slice(piece))
        })
    }

    #[inline]
    pub fn repeat(&mut self, element: T, count: usize) -> Result<()> {
        self.reserve(count)?;
        pace::strides(count, |range| self.0.resize(self.0.len() + range.len(), element.clone()))
    }

    /// Appends a copy of its own first `count` elements.
    pub fn repeat_start(&mut self, count: usize) -> Result<()> {
        self.reserve(count)?;
        pace::strides(count, |range| self.0.extend_from_within(range))
    }
}

impl<T: Pod> Buffer<T> {
    #[inline(always)]
    pub fn zeros(len: usize) -> Result<Self> {
        if len <= SMALL_BYTES / size_of::<T>() {
            let mut buffer = Self::small(len);
            buffer.0.extend(std::iter::repeat_n(T::zeroed(), len));
            return Ok(buffer);
        }
        Self::filled(len, T::zeroed())
    }

    /// Appends `count` elements for a kernel to fill, and returns them.
    ///
    /// # Safety
    ///
    /// As for [`Self::unwritten`].
    pub unsafe fn extend_unwritten(&mut self, count: usize) -> Result<&mut [T]> {
        let start = self.len();
        self.reserve(count)?;
        // SAFETY: the room is there, `T` has no destructor, and the caller writes before it reads.
        unsafe { self.0.set_len(start + count) };
        Ok(&mut self[start..])
    }

    /// For a kernel to fill. Clearing it first would be one more pass over memory, where a fused step makes only one.
    ///
    /// # Safety
    ///
    /// No element may be read before it has been written.
    #[inline(always)]
    pub unsafe fn unwritten(len: usize) -> Result<Self> {
        if cfg!(debug_assertions) {
            // A test that reads one then gets a wrong result, and not whatever right one was left there.
            return Self::filled(len, bytemuck::pod_read_unaligned(&[0x5A; 16][..size_of::<T>()]));
        }
        let mut buffer = Self::with_capacity(len)?;
        // SAFETY: the room is there, `T` has no destructor, and the caller writes before it reads.
        unsafe { buffer.0.set_len(len) };
        Ok(buffer)
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// For a vector that is small, or was counted another way while it was made.
impl<T> From<Vec<T>> for Buffer<T> {
    #[inline(always)]
    fn from(elements: Vec<T>) -> Self {
        let buffer = Self(elements);
        budget::charge(buffer.bytes());
        buffer
    }
}

impl<T> Drop for Buffer<T> {
    #[inline(always)]
    fn drop(&mut self) {
        budget::release(self.bytes());
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
