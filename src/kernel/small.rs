//! Scalar functions of arrays too small to fuse, where the time goes on setting up and not on the loop.

use smallvec::SmallVec;

use super::chain::{is_large, scalar_code};
use super::lanewise::{self, Arithmetic, Typed};
use super::machine::{Block, Machine};
use super::scalar::{Dyad, Monad, Rules};
use crate::array::bits::{BitSlice, Bits};
use crate::array::lanes::{self, Lane, Lanes, numeric};
use crate::array::{Data, Element, Kind, Slice, Value};
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, pace};

/// Up to so many elements, finding a type to work in takes longer than the work.
const TINY: usize = 4;

/// `x op y` in the commonest case, with no more ado: arrays of one type and shape, or one and a scalar of that
/// type, whose result is of that type or Boolean. `spare` is an array that nobody needs, to write over if it fits.
#[inline(always)]
pub(crate) fn quick_dyad(op: Dyad, x: &Value, y: &Value, rules: Rules, spare: &mut Option<Value>) -> Option<Value> {
    let array = if y.as_number().is_some() { x } else { y };
    match array.own().filter(|_| array.len() > 0 && !is_large(array))? {
        Slice::F64(_) => typed::<f64>(op, x, y, array, rules, spare),
        Slice::I32(_) => typed::<i32>(op, x, y, array, rules, spare),
        Slice::I16(_) => typed::<i16>(op, x, y, array, rules, spare),
        Slice::I8(_) => typed::<i8>(op, x, y, array, rules, spare),
        Slice::Bit(_) if op.keeps_booleans() => logic(op, x, y),
        _ => None,
    }
}

#[inline(always)]
fn have_one_shape(x: &Value, y: &Value) -> bool {
    x.len() == y.len() && x.rank() == y.rank() && (x.rank() == 1 || x.shape().iter().eq(y.shape()))
}

#[inline(always)]
fn argument<'a, T: Arithmetic>(value: &'a Value, like: &Value) -> Option<Typed<'a, T>> {
    match value.as_number() {
        Some(number) => Some(T::from_f64(number)).filter(|&lane| lane.into() == number).map(Typed::One),
        None => T::of(value.own().filter(|_| have_one_shape(value, like))?).map(Typed::Many),
    }
}

#[inline(never)]
fn typed<T: Arithmetic>(
    op: Dyad,
    x: &Value,
    y: &Value,
    like: &Value,
    rules: Rules,
    spare: &mut Option<Value>,
) -> Option<Value> {
    in_type(op, argument::<T>(x, like)?, argument(y, like)?, like, rules, spare)
}

/// As [`quick_dyad`] for any function of a few real numbers, such as a pair of coordinates, one at a time.
#[inline(never)]
fn tiny_dyad(op: Dyad, x: &Value, y: &Value, like: &Value, rules: Rules) -> Option<Value> {
    #[inline(never)]
    fn numbers(value: &Value) -> Option<[f64; TINY]> {
        let mut out = [value.as_number().unwrap_or_default(); TINY];
        if value.as_number().is_none() {
            numeric!(Lanes, value.own()?.lanes()?,
                bits => (0..bits.len()).zip(&mut out).for_each(|(index, out)| *out = bits.get(index).into()),
                numbers => numbers.iter().zip(&mut out).for_each(|(number, out)| *out = f64::from_value(&number.to_value())));
        }
        Some(out)
    }
    #[inline(always)]
    fn stored<T: Lane>(shape: &[usize], results: &[f64]) -> Option<Value> {
        Some(Value::owning(shape, Buffer::mapped(results, |&result| T::from_f64(result)).ok()?))
    }
    let (x, mut results, mut kind) = (numbers(x)?, numbers(y)?, Kind::Bit);
    let results = &mut results[..like.len()];
    for (result, x) in results.iter_mut().zip(x) {
        *result = Some(op.real(x, *result, rules)).filter(|result| result.is_finite())?;
        kind = kind.max(Kind::of_number(*result));
    }
    match kind {
        Kind::Bit if op.keeps_booleans() => {
            Some(Value::bits(like.shape(), Bits::from_fn(results.len(), |index| results[index] == 1.0).ok()?))
        }
        Kind::Bit | Kind::I8 => stored::<i8>(like.shape(), results),
        Kind::I16 => stored::<i16>(like.shape(), results),
        Kind::I32 => stored::<i32>(like.shape(), results),
        _ => stored::<f64>(like.shape(), results),
    }
}

/// As [`quick_dyad`] for real arrays of any types. The narrower is converted, and so are both if a result overflows.
#[inline(never)]
pub(crate) fn mixed_dyad(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Option<Value> {
    #[inline(always)]
    fn converted<'a, T: Arithmetic>(value: &'a Value, room: &'a mut Buffer<T>) -> Option<Typed<'a, T>> {
        if let Some(number) = value.as_number() {
            return Some(Typed::One(T::from_f64(number)));
        }
        let numbers = value.resident()?.lanes()?;
        if let Some(numbers) = T::of(numbers.slice()) {
            return Some(Typed::Many(numbers));
        }
        *room = Buffer::stale(numbers.len()).ok()?;
        lanes::convert(numbers, T::lanes_mut(room)).then_some(Typed::Many(room))
    }
    #[inline(never)]
    fn attempt<T: Arithmetic>(op: Dyad, x: &Value, y: &Value, like: &Value, rules: Rules) -> Option<Value> {
        let (mut left, mut right) = (Buffer::<T>::default(), Buffer::default());
        in_type(op, converted(x, &mut left)?, converted(y, &mut right)?, like, rules, &mut None)
    }
    let (like, other) = if y.as_number().is_some() { (x, y) } else { (y, x) };
    let is_served = op.is_comparison() || lanewise::works_on_integers(op) && op != Dyad::Residue;
    if like.rank() == 0 || other.as_number().is_none() && !have_one_shape(x, y) {
        return None;
    }
    if (1..=TINY).contains(&like.len()) {
        return tiny_dyad(op, x, y, like, rules);
    }
    if !is_served || like.len() == 0 || is_large(like) {
        return None;
    }
    let kind = x.kind().max(y.kind());
    (kind.is_real() && !(kind == Kind::Bit && op.keeps_booleans())).then_some(())?;
    let attempts = [attempt::<i8>, attempt::<i16>, attempt::<i32>, attempt::<f64>];
    attempts[kind.max(Kind::I8) as usize - Kind::I8 as usize..]
        .iter()
        .find_map(|attempt| attempt(op, x, y, like, rules))
}

#[inline(always)]
fn in_type<T: Arithmetic>(
    op: Dyad,
    x: Typed<T>,
    y: Typed<T>,
    like: &Value,
    rules: Rules,
    spare: &mut Option<Value>,
) -> Option<Value> {
    if op.is_comparison() {
        let mut out = Bits::zeros(like.len()).ok()?;
        lanewise::compare(op, x, y, &mut out.words, rules.tolerance);
        return Some(Value::bits(like.shape(), out));
    }
    if !lanewise::works_on_integers(op) || op == Dyad::Residue {
        return None;
    }
    let fitting = spare.take_if(|spare| have_one_shape(spare, like) && spare.kind() == T::KIND);
    let mut result = fitting.or_else(|| Some(Value::owning::<T>(like.shape(), T::stale(like.len()).ok()?)))?;
    lanewise::arithmetic(op, x, y, result.elements_mut()?, rules).then_some(result)
}

/// The sum of a few Boolean arrays of one shape, as in a count of neighbours. No byte of it can overflow.
pub(crate) fn sum_of_booleans(arrays: &[Value]) -> Option<Value> {
    const WORDS: usize = 32;
    fn words<'a>(array: &'a Value, like: &Value) -> Option<&'a [u64]> {
        if let Slice::Bit(bits) = array.own()? { have_one_shape(array, like).then_some(bits.aligned()?) } else { None }
    }
    let like = arrays.first().filter(|like| arrays.len() < 128 && like.len() <= pace::STRIDE)?;
    let arrays = arrays.iter().map(|array| words(array, like)).collect::<Option<SmallVec<[_; 16]>>>()?;
    let (mut sum, digits_of) = (Buffer::<i8>::zeros(like.len()).ok()?, |count: usize| count.ilog2() as usize + 1);
    let (arrays, parts) = (&arrays, sum.chunks_mut(64 * WORDS).enumerate());
    vectorised!(for (part, sum) in parts {
        // The counts are kept in binary, a word for each digit of 64 of them, so that fewer bits are unpacked.
        let (mut digits, mut carries, mut bytes) = ([[0; WORDS]; 7], [0; WORDS], [0; 64 * WORDS]);
        let width = sum.len().div_ceil(64);
        for (count, words) in (1..).zip(arrays) {
            carries[..width].copy_from_slice(&words[part * WORDS..][..width]);
            for digit in &mut digits[..digits_of(count)] {
                (0..WORDS).for_each(|at| (digit[at], carries[at]) = (digit[at] ^ carries[at], digit[at] & carries[at]));
            }
        }
        for digit in digits[..digits_of(arrays.len())].iter().rev() {
            BitSlice::new(digit, sum.len()).unpack(&mut bytes[..64 * width]);
            sum.iter_mut().zip(&bytes).for_each(|(sum, bit)| *sum = 2 * *sum + bit);
        }
    });
    Some(Value::owning(like.shape(), sum))
}

fn logic(op: Dyad, x: &Value, y: &Value) -> Option<Value> {
    fn words<'a>(value: &'a Value, like: &Value) -> Option<Typed<'a, u64>> {
        match (value.as_number(), value.own()) {
            (Some(bit @ (0.0 | 1.0)), _) => Some(Typed::One((bit as u64).wrapping_neg())),
            (_, Some(Slice::Bit(bits))) if have_one_shape(value, like) => Some(Typed::Many(bits.aligned()?)),
            _ => None,
        }
    }
    let like = if y.as_number().is_some() { x } else { y };
    let (x, y, mut out) = (words(x, like)?, words(y, like)?, Bits::zeros(like.len()).ok()?);
    lanewise::logic(op, x, y, &mut out.words);
    Some(Value::bits(like.shape(), out))
}

#[inline]
fn whole_array(array: &Value) -> Option<Block<'_>> {
    if array.kind() == Kind::Complex {
        None
    } else if array.rank() == 0 {
        Some(Block::Scalar(scalar_code(array)))
    } else {
        array.settled()?.codes().map(Block::Borrowed)
    }
}

/// `x op y` for what could be arguments in a chain, but are too small to fuse.
#[inline]
pub(crate) fn dyad(op: Dyad, x: &Value, y: &Value, len: usize, rules: Rules) -> Option<Data> {
    let arguments = (&mut whole_array(x)?, &mut whole_array(y)?);
    let Block::Register(data) = Machine::new(rules).dyad(op, arguments, len, &mut Kind::Bit, None)? else {
        return None;
    };
    Some(if op == Dyad::Residue { data.narrowed() } else { data })
}

/// `op y` for a real array too small to fuse.
pub(crate) fn monad(op: Monad, y: &Value, rules: Rules) -> Option<Data> {
    let data = match Machine::new(rules).monad(op, Block::Borrowed(y.settled()?.lanes()?), &mut Kind::Bit, None)? {
        Block::Register(data) => data,
        unchanged => unchanged.lanes().slice().to_data().ok()?,
    };
    Some(if op.narrows() { data.narrowed() } else { data })
}
