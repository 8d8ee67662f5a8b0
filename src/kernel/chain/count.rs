//! Adding a few Boolean arrays, as in a count of neighbours. The counts are kept in binary, with a word for each digit
//! of 64 of them, so the masks are never unpacked. A count that is only compared with a constant stays in bits.

use crate::array::bits::BitSlice;
use crate::array::{Kind, Value};
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel};
use smallvec::SmallVec;

const DIGITS: usize = 4;
pub(super) const MOST_MASKS: usize = (1 << DIGITS) - 1;
/// So many words of each digit stay in the first-level cache.
const WORDS: usize = 128;

type Digits = [[u64; WORDS]; DIGITS];

/// Sets the `digits` to the counts for `width` words from `start`. Each pass adds two masks, with a full adder.
#[inline(always)]
fn count(masks: &[&[u64]], start: usize, width: usize, digits: &mut Digits) {
    let [ones, twos, fours, eights] = digits.each_mut().map(|digit| &mut digit[..width]);
    let (odd, pairs) = masks.as_rchunks::<2>();
    match odd {
        [mask] => ones.copy_from_slice(&mask[start..][..width]),
        _ => ones.fill(0),
    }
    [&mut *twos, &mut *fours, &mut *eights].into_iter().for_each(|digit| digit.fill(0));
    for [first, second] in pairs {
        let (first, second) = (&first[start..][..width], &second[start..][..width]);
        for at in 0..width {
            let one_of_them = first[at] ^ second[at];
            let two = first[at] & second[at] | one_of_them & ones[at];
            let four = two & twos[at];
            eights[at] |= four & fours[at];
            (ones[at], twos[at], fours[at]) = (ones[at] ^ one_of_them, twos[at] ^ two, fours[at] ^ four);
        }
    }
}

/// The sum of a few Boolean arrays of one shape that are too small for a chain. It takes half the time of adding them
/// one by one.
pub(crate) fn try_sum(arrays: &[Value]) -> Option<Value> {
    fn words<'a>(array: &'a Value, like: &Value) -> Option<&'a [u64]> {
        array.stored_elements().filter(|bits| bits.kind() == Kind::Bit && array.has_shape_of(like))?.bits().aligned()
    }
    let like = arrays.first().filter(|like| arrays.len() <= MOST_MASKS && like.len() <= cancel::CHUNK)?;
    let masks = arrays.iter().map(|array| words(array, like)).collect::<Option<SmallVec<[_; MOST_MASKS]>>>()?;
    let mut sum = Buffer::uncleared(like.len()).ok()?;
    into_bytes(&masks, &mut sum);
    Some(Value::new(like.shape(), sum))
}

/// How many of the `masks`, of which there are from 1 to [`MOST_MASKS`], have a 1 in each place.
pub(super) fn into_bytes(masks: &[&[u64]], out: &mut [i8]) {
    vectorised!({
        let (mut digits, highest) = ([[0; WORDS]; DIGITS], masks.len().ilog2() as usize);
        for (part, out) in out.chunks_mut(64 * WORDS).enumerate() {
            count(masks, part * WORDS, out.len().div_ceil(64), &mut digits);
            BitSlice::new(&digits[highest], out.len()).unpack(out);
            for digit in digits[..highest].iter().rev() {
                BitSlice::new(digit, out.len()).unpack_with(out, |sums, bits| 2 * sums + bits);
            }
        }
    })
}

/// Whether each such count is wanted. Bit `n` of `wanted` says that for the count `n`.
pub(super) fn into_bits(masks: &[&[u64]], wanted: u16, out: &mut [u64]) {
    let mut digits = [[0; WORDS]; DIGITS];
    vectorised!(for (part, out) in out.chunks_mut(WORDS).enumerate() {
        count(masks, part * WORDS, out.len(), &mut digits);
        out.fill(0);
        for count in (0..=masks.len()).filter(|count| wanted >> count & 1 == 1) {
            let flips: [u64; DIGITS] = std::array::from_fn(|digit| if count >> digit & 1 == 1 { 0 } else { u64::MAX });
            for (at, out) in (0..WORDS).zip(&mut *out) {
                *out |= (0..DIGITS).fold(u64::MAX, |all, digit| all & (digits[digit][at] ^ flips[digit]));
            }
        }
    })
}
