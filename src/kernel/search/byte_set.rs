//! A set of bytes, which can be asked about 32 of them at once. It serves searches in text and in small integers.

use crate::array::bits::low_bits;
use crate::array::{Data, Kind};
use crate::error::Result;
use crate::runtime::cancel;
#[cfg(target_arch = "x86_64")]
use crate::runtime::simd;
use crate::runtime::simd::vectorised;

/// So few are looked up singly sooner than they are padded to a register.
#[cfg(target_arch = "x86_64")]
const FEW_BYTES: usize = 8;

/// A bit for each byte. Its top bit and its low four choose the entry, which is what a shuffle can look up.
pub(in crate::kernel) struct ByteSet([u8; 32]);

fn entry_and_bit(byte: i8) -> (usize, u8) {
    (usize::from(byte as u8 & 15 | byte as u8 >> 7 << 4), 1 << (byte >> 4 & 7))
}

impl ByteSet {
    /// `note` is told the index of the first of each value. Most groups soon hold no new one.
    #[inline(always)]
    pub fn of(bytes: &[i8], mut note: impl FnMut(usize)) -> Result<Self> {
        let mut set = Self([0; 32]);
        cancel::chunks(bytes.len(), |part| {
            let (set, note) = (&mut set, &mut note);
            vectorised!(for (start, group) in part.clone().step_by(32).zip(bytes[part].chunks(32)) {
                let mut absent = if start == 0 { u32::MAX } else { !set.holds(group) } & low_bits(group.len()) as u32;
                while absent != 0 {
                    let index = absent.trailing_zeros() as usize;
                    let (entry, bit) = entry_and_bit(group[index]);
                    if set.0[entry] & bit == 0 {
                        set.0[entry] |= bit;
                        note(start + index);
                    }
                    absent &= absent - 1;
                }
            })
        })?;
        Ok(set)
    }

    /// For each byte, whether its being in the set is as `wanted`.
    pub fn members(&self, bytes: &[i8], wanted: bool) -> Result<Data> {
        let (mut out, invert) = (Data::uncleared(Kind::Bit, bytes.len())?, if wanted { 0 } else { u64::MAX });
        cancel::chunks(bytes.len(), |part| {
            let pairs = out.words_mut()[part.start / 64..].iter_mut().zip(bytes[part].chunks(64));
            vectorised!(for (word, group) in pairs {
                let high = group.get(32..).map_or(0, |high| u64::from(self.holds(high)));
                *word = invert ^ (high << 32 | u64::from(self.holds(group)));
            })
        })?;
        Ok(out)
    }

    /// A bit for each of the first 32 bytes.
    #[inline(always)]
    fn holds(&self, bytes: &[i8]) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if simd::has_avx2() && bytes.len() > FEW_BYTES {
            let padded = || {
                let mut group = [0; 32];
                group[..bytes.len()].copy_from_slice(bytes);
                group
            };
            // SAFETY: the processor has the instructions.
            return unsafe { self.holds_avx2(bytes.first_chunk().copied().unwrap_or_else(padded)) };
        }
        let places = bytes[..bytes.len().min(32)].iter().map(|&byte| entry_and_bit(byte));
        places.rfold(0, |word, (entry, bit)| word << 1 | u32::from(self.0[entry] & bit != 0))
    }

    /// A shuffle gives 0 for a byte with its top bit set, so each half of the table answers only for its own.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn holds_avx2(&self, bytes: [i8; 32]) -> u32 {
        use std::arch::x86_64::*;
        let (bytes, [low, high]): (__m256i, [__m128i; 2]) = (bytemuck::cast(bytes), bytemuck::cast(self.0));
        let entries = _mm256_or_si256(
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(low), bytes),
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(high), _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN))),
        );
        let places = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
        let bits = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), places);
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(entries, bits), bits)) as u32
    }
}
