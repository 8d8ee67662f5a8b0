//! Packed Booleans: 64 to a word, the first in the lowest bit. Bits past the end of the last word mean nothing.

use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, pace, simd};

#[derive(Default)]
pub(crate) struct Bits {
    pub words: Buffer<u64>,
    pub len: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct BitSlice<'a> {
    words: &'a [u64],
    /// Below 64.
    start: usize,
    len: usize,
}

/// A word whose low `count` bits are set, for `count` from 1 to 64.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    u64::MAX >> (64 - count)
}

impl Bits {
    #[inline(always)]
    pub fn zeros(len: usize) -> Result<Self> {
        Ok(Self { words: Buffer::zeros(len.div_ceil(64))?, len })
    }

    /// See [`Buffer::stale`].
    #[inline(always)]
    pub fn stale(len: usize) -> Result<Self> {
        Ok(Self { words: Buffer::stale(len.div_ceil(64))?, len })
    }

    pub fn with_capacity(len: usize) -> Result<Self> {
        Ok(Self { words: Buffer::with_capacity(len.div_ceil(64))?, len: 0 })
    }

    pub fn from_fn(len: usize, mut bit: impl FnMut(usize) -> bool) -> Result<Self> {
        let mut word = |at: usize| (0..64.min(len - at)).fold(0, |word, i| word | u64::from(bit(at + i)) << i);
        let mut bits = Self::zeros(len)?;
        pace::strides(len, |range| range.step_by(64).for_each(|at| bits.words[at / 64] = word(at))).map(|()| bits)
    }

    #[inline]
    pub fn slice(&self) -> BitSlice<'_> {
        BitSlice::new(&self.words, self.len)
    }

    #[inline]
    pub fn set(&mut self, index: usize, bit: bool) {
        put(&mut self.words, index, u64::from(bit), 1);
    }

    /// Makes room for `count` more bits, and returns where they start.
    #[inline]
    fn grow(&mut self, count: usize) -> Result<usize> {
        self.words.repeat(0, (self.len + count).div_ceil(64).saturating_sub(self.words.len()))?;
        self.len += count;
        Ok(self.len - count)
    }

    /// Appends the low `count` bits of `word`, at least one.
    #[inline]
    pub fn push_word(&mut self, word: u64, count: usize) -> Result<()> {
        self.grow(count).map(|at| put(&mut self.words, at, word, count))
    }

    pub fn extend(&mut self, bits: BitSlice) -> Result<()> {
        let at = self.grow(bits.len)?;
        pace::strides(bits.len, |part| bits.range(part.start, part.len()).copy_to(&mut self.words, at + part.start))
    }

    pub fn repeat(&mut self, bit: bool, count: usize) -> Result<()> {
        let at = self.grow(count)?;
        pace::strides(count, |part| fill(&mut self.words, at + part.start, part.len(), bit))
    }

    /// Appends a copy of its own first `count` bits.
    pub fn repeat_start(&mut self, count: usize) -> Result<()> {
        let (at, mut words) = (self.grow(count)?, Vec::new());
        pace::strides(count, |part| {
            self.words[part.start / 64..part.end.div_ceil(64)].clone_into(&mut words);
            BitSlice::new(&words, part.len()).copy_to(&mut self.words, at + part.start);
        })
    }
}

/// Writes the low `count` bits of `word`, from 1 to 64, at bit `at`.
#[inline(always)]
pub(crate) fn put(words: &mut [u64], at: usize, word: u64, count: usize) {
    let (index, shift, mask) = (at / 64, at % 64, low_bits(count));
    if shift == 0 && count == 64 {
        return words[index] = word;
    }
    words[index] = words[index] & !(mask << shift) | (word & mask) << shift;
    if shift + count > 64 {
        words[index + 1] = words[index + 1] & !(mask >> (64 - shift)) | (word & mask) >> (64 - shift);
    }
}

/// Writes `count` bits at `at`, asking `word` for the 64 that start at each offset.
#[inline(always)]
pub(crate) fn put_all(words: &mut [u64], at: usize, count: usize, mut word: impl FnMut(usize) -> u64) {
    for done in (0..count).step_by(64) {
        put(words, at + done, word(done), 64.min(count - done));
    }
}

pub(crate) fn fill(words: &mut [u64], at: usize, count: usize, bit: bool) {
    put_all(words, at, count, |_| if bit { u64::MAX } else { 0 });
}

impl<'a> BitSlice<'a> {
    #[inline]
    pub fn new(words: &'a [u64], len: usize) -> Self {
        Self { words, start: 0, len }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(self, index: usize) -> bool {
        let at = self.start + index;
        self.words[at / 64] >> (at % 64) & 1 == 1
    }

    #[inline]
    pub fn range(self, start: usize, len: usize) -> Self {
        let at = self.start + start;
        Self { words: &self.words[at / 64..], start: at % 64, len }
    }

    /// The words themselves, where the slice starts on one.
    #[inline]
    pub fn aligned(self) -> Option<&'a [u64]> {
        (self.start == 0).then(|| &self.words[..self.len.div_ceil(64)])
    }

    /// The 64 bits from `index` on.
    #[inline(always)]
    pub fn word_at(self, index: usize) -> u64 {
        let at = self.start + index;
        let next = self.words.get(at / 64 + 1).copied().unwrap_or(0);
        ((u128::from(next) << 64 | u128::from(self.words[at / 64])) >> (at % 64)) as u64
    }

    /// The bits in words, with zeros after the last.
    #[inline(always)]
    pub fn words(self) -> impl Iterator<Item = u64> {
        (0..self.len).step_by(64).map(move |at| self.word_at(at) & low_bits(64.min(self.len - at)))
    }

    /// The indices of the ones.
    pub fn ones(self) -> impl Iterator<Item = usize> {
        let (mut word, mut end) = (0u64, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                let left = self.len.checked_sub(end).filter(|&left| left > 0)?;
                (word, end) = (self.word_at(end) & low_bits(left.min(64)), end + 64);
            }
            let index = end - 64 + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(index)
        })
    }

    pub fn count_ones(self) -> usize {
        let ones = |word: u64| word.count_ones() as usize;
        let whole = if self.start == 0 { self.len / 64 } else { 0 };
        let (words, rest) = (&self.words[..whole], self.range(whole * 64, self.len - whole * 64));
        let rest: usize = rest.words().map(ones).sum();
        rest + if words.is_empty() { 0 } else { vectorised!(words.iter().map(|&word| ones(word)).sum::<usize>()) }
    }

    /// Copies to bit `at` of `out`, shifting a word at a time.
    pub fn copy_to(self, out: &mut [u64], at: usize) {
        if self.len <= 128 {
            return put_all(out, at, self.len, |done| self.word_at(done));
        }
        let head = at.next_multiple_of(64) - at;
        let whole = (self.len - head) / 64;
        let tail = head + whole * 64;
        put_all(out, at, head, |_| self.word_at(0));
        put_all(out, at + tail, self.len - tail, |_| self.word_at(tail));
        let Self { words, start: shift, .. } = self.range(head, 0);
        let out = &mut out[(at + head) / 64..][..whole];
        if shift == 0 {
            return out.copy_from_slice(&words[..whole]);
        }
        vectorised!(for (out, (low, high)) in out.iter_mut().zip(words.iter().zip(&words[1..])) {
            *out = low >> shift | high << (64 - shift);
        });
    }

    /// As [`Self::copy_to`], with the last bit first. It takes scratch space, so it is for a part at a time.
    pub fn reverse_to(self, out: &mut [u64], at: usize) {
        let (odd, whole) = (self.len % 64, self.len / 64);
        if odd > 0 {
            put(out, at + 64 * whole, (self.word_at(0) << (64 - odd)).reverse_bits(), odd);
        }
        if whole <= 4 {
            return put_all(out, at, 64 * whole, |done| self.word_at(self.len - 64 - done).reverse_bits());
        }
        let (mut forwards, mut backwards) = (vec![0; whole], vec![0; whole]);
        self.range(odd, 64 * whole).copy_to(&mut forwards, 0);
        let pairs = backwards.iter_mut().zip(forwards.iter().rev());
        vectorised!(pairs.for_each(|(out, word)| *out = word.reverse_bits()));
        BitSlice::new(&backwards, 64 * whole).copy_to(out, at);
    }

    /// Writes each bit as a byte.
    pub fn unpack(self, out: &mut [i8]) {
        let (whole, rest) = out.as_chunks_mut::<64>();
        if !rest.is_empty() {
            rest.copy_from_slice(&spread(self.word_at(whole.len() * 64))[..rest.len()]);
        }
        #[cfg(target_arch = "x86_64")]
        if simd::has_avx2() {
            // SAFETY: the processor has the instructions.
            return unsafe { unpack_avx2(self, whole) };
        }
        whole.iter_mut().enumerate().for_each(|(index, out)| *out = spread(self.word_at(index * 64)));
    }
}

/// Each byte is copied eight times, each copy keeps one bit, and a carry moves that to the top.
#[inline(always)]
fn spread(word: u64) -> [i8; 64] {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let eight = |byte: u8| ((((u64::from(byte) * ONES) & 0x8040_2010_0804_0201) + 0x7F * ONES) >> 7 & ONES).to_le();
    bytemuck::cast(word.to_le_bytes().map(eight))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn unpack_avx2(bits: BitSlice, out: &mut [[i8; 64]]) {
    use std::arch::x86_64::*;
    const ONES: i64 = 0x0101_0101_0101_0101;
    let (own_bit, one) = (_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), _mm256_set1_epi8(1));
    let halves = [0, 4]
        .map(|first| _mm256_setr_epi64x(first * ONES, (first + 1) * ONES, (first + 2) * ONES, (first + 3) * ONES));
    let spread = |word: u64| {
        let word = _mm256_set1_epi64x(word as i64);
        let half = |bytes| _mm256_min_epu8(_mm256_and_si256(_mm256_shuffle_epi8(word, bytes), own_bit), one);
        bytemuck::cast([half(halves[0]), half(halves[1])])
    };
    match bits.aligned() {
        Some(words) => out.iter_mut().zip(words).for_each(|(out, &word)| *out = spread(word)),
        None => out.iter_mut().enumerate().for_each(|(index, out)| *out = spread(bits.word_at(index * 64))),
    }
}

/// The bits of `word` where `mask` has a 1, side by side.
#[inline(always)]
pub(crate) fn extract(word: u64, mask: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if simd::has_avx2() {
        // SAFETY: the processor has the instruction.
        return unsafe { std::arch::x86_64::_pext_u64(word, mask) };
    }
    BitSlice::new(&[mask], 64).ones().enumerate().fold(0, |kept, (to, from)| kept | (word >> from & 1) << to)
}

/// The word whose bits are `bit` of 0 to 63. Going through bytes lets the comparisons be vectorised.
#[inline(always)]
pub(crate) fn pack(bit: impl Fn(usize) -> bool) -> u64 {
    let mut bytes = [0u8; 64];
    for (index, byte) in bytes.iter_mut().enumerate() {
        *byte = if bit(index) { 0xFF } else { 0 };
    }
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{__m128i, _mm_movemask_epi8};
        // SAFETY: every x86-64 processor has SSE2.
        let signs = |quarter: __m128i| u64::from(unsafe { _mm_movemask_epi8(quarter) } as u16);
        let [a, b, c, d]: [__m128i; 4] = bytemuck::cast(bytes);
        signs(a) | signs(b) << 16 | signs(c) << 32 | signs(d) << 48
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let signs =
            |eight: [u8; 8]| (u64::from_le_bytes(eight) & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080);
        u64::from_le_bytes(bytemuck::cast::<_, [[u8; 8]; 8]>(bytes).map(|eight| (signs(eight) >> 56) as u8))
    }
}
