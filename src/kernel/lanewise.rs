//! One scalar function over one block of one element type: the loops that get vector instructions.
//!
//! No loop branches. Each notes whether every result was right, and its caller tries a wider type if not.

use super::scalar::{self, Dyad, Monad, Rules, maximum, minimum};
use crate::array::bits::pack;
use crate::array::lanes::{Lane, Lanes, LanesMut};
use crate::array::{Element, Kind};
use crate::runtime::simd::vectorised;

/// An argument of a scalar function, of the kind that the function works in. Bits start on a word.
#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    Scalar(f64),
    Lanes(Lanes<'a>),
}

#[derive(Clone, Copy)]
pub(super) enum Typed<'a, T> {
    One(T),
    Many(&'a [T]),
}

impl<'a> Operand<'a> {
    #[inline(always)]
    fn typed<T: Lane>(self) -> Typed<'a, T> {
        match self {
            Self::Scalar(number) => Typed::One(T::from_f64(number)),
            Self::Lanes(lanes) => Typed::Many(T::of(lanes.slice()).expect("converted to the working kind")),
        }
    }

    fn words(self) -> Typed<'a, u64> {
        match self {
            Self::Scalar(number) => Typed::One(if number == 0.0 { 0 } else { u64::MAX }),
            Self::Lanes(Lanes::Bit(bits)) => Typed::Many(bits.aligned().expect("loaded on a word")),
            Self::Lanes(_) => unreachable!("converted to the working kind"),
        }
    }
}

/// A type that arithmetic is done in. `Fault` gathers, by `|`, whatever went wrong in any lane.
pub(super) trait Arithmetic: Lane {
    type Fault: Copy + Default + PartialEq + std::ops::BitOr<Output = Self::Fault> + 'static;
    fn add(self, other: Self) -> (Self, Self::Fault);
    fn subtract(self, other: Self) -> (Self, Self::Fault);
    fn multiply(self, other: Self) -> (Self, Self::Fault);
    fn less(self, other: Self, tolerance: f64) -> bool;
    fn equal(self, other: Self, tolerance: f64) -> bool;
    fn residues(x: Typed<Self>, y: Typed<Self>, out: &mut [Self], rules: Rules) -> bool;
}

/// Integers compare exactly: no allowed tolerance reaches from one `i32` to the next.
macro_rules! integer_arithmetic {
    ($($type:ty, $double:ty, $float:ty;)*) => {$(
        impl Arithmetic for $type {
            type Fault = Self;
            #[inline(always)]
            fn add(self, other: Self) -> (Self, Self) {
                let sum = self.wrapping_add(other);
                (sum, (self ^ sum) & (other ^ sum) & Self::MIN)
            }
            #[inline(always)]
            fn subtract(self, other: Self) -> (Self, Self) {
                let difference = self.wrapping_sub(other);
                (difference, (self ^ other) & (self ^ difference) & Self::MIN)
            }
            #[inline(always)]
            fn multiply(self, other: Self) -> (Self, Self) {
                let high = (<$double>::from(self) * <$double>::from(other) >> Self::BITS) as Self;
                let low = self.wrapping_mul(other);
                (low, high ^ low >> (Self::BITS - 1))
            }
            #[inline(always)]
            fn less(self, other: Self, _: f64) -> bool {
                self < other
            }
            #[inline(always)]
            fn equal(self, other: Self, _: f64) -> bool {
                self == other
            }
            fn residues(x: Typed<Self>, y: Typed<Self>, out: &mut [Self], _: Rules) -> bool {
                if let Typed::One(modulus @ 1..) = x && modulus.count_ones() == 1 {
                    return map(y, out, move |y| (y & (modulus - 1), 0));
                }
                // There is no vector integer division, but a float this wide gives the exact quotient. Adding
                // `SHIFT` moves it to the low bits.
                const SHIFT: $float = 1.5 / <$float>::EPSILON;
                zip(x, y, out, |x, y| {
                    let quotient = ((<$float>::from(y) / <$float>::from(x)).floor() + SHIFT).to_bits() as Self;
                    (y.wrapping_sub(x.wrapping_mul(quotient)), 0)
                })
            }
        }
    )*};
}

integer_arithmetic! {
    i8, i16, f32;
    i16, i32, f32;
    i32, i64, f64;
}

/// A number less itself is zero only if it is finite.
#[inline(always)]
#[allow(clippy::eq_op)]
fn checked(result: f64) -> (f64, u64) {
    (result, (result - result).to_bits())
}

impl Arithmetic for f64 {
    type Fault = u64;
    #[inline(always)]
    fn add(self, other: Self) -> (Self, u64) {
        checked(self + other)
    }
    #[inline(always)]
    fn subtract(self, other: Self) -> (Self, u64) {
        checked(self - other)
    }
    #[inline(always)]
    fn multiply(self, other: Self) -> (Self, u64) {
        checked(self * other)
    }
    #[inline(always)]
    fn less(self, other: Self, tolerance: f64) -> bool {
        scalar::less(self, other, tolerance)
    }
    #[inline(always)]
    fn equal(self, other: Self, tolerance: f64) -> bool {
        scalar::equal(self, other, tolerance)
    }
    fn residues(x: Typed<Self>, y: Typed<Self>, out: &mut [Self], rules: Rules) -> bool {
        zip(
            x,
            y,
            out,
            #[inline(always)]
            move |x, y| checked(scalar::moderate_residue(x, y, rules.tolerance)),
        ) || one_at_a_time(Dyad::Residue, x, y, out, rules)
    }
}

/// The arguments are separate so that the compiler knows that `out` overlaps neither.
#[inline(always)]
fn fill<T: Copy, F>(out: &mut [T], results: impl Iterator<Item = (T, F)>) -> bool
where
    F: Copy + Default + PartialEq + std::ops::BitOr<Output = F>,
{
    let mut faults = F::default();
    for (out, (result, fault)) in out.iter_mut().zip(results) {
        *out = result;
        faults = faults | fault;
    }
    faults == F::default()
}

#[inline(always)]
fn map<T: Copy, F>(y: Typed<T>, out: &mut [T], f: impl Fn(T) -> (T, F)) -> bool
where
    F: Copy + Default + PartialEq + std::ops::BitOr<Output = F>,
{
    let Typed::Many(y) = y else { unreachable!("a function of scalars alone never gets here") };
    vectorised!(fill(
        out,
        y.iter().map(
            #[inline(always)]
            |&y| f(y)
        )
    ))
}

#[inline(always)]
fn zip<T: Copy, F>(x: Typed<T>, y: Typed<T>, out: &mut [T], f: impl Fn(T, T) -> (T, F)) -> bool
where
    F: Copy + Default + PartialEq + std::ops::BitOr<Output = F>,
{
    match (x, y) {
        (Typed::One(x), _) => map(y, out, move |y| f(x, y)),
        (_, Typed::One(y)) => map(x, out, move |x| f(x, y)),
        (Typed::Many(x), Typed::Many(y)) => vectorised!(fill(out, x.iter().zip(y).map(|(&x, &y)| f(x, y)))),
    }
}

/// For functions that no vector instruction serves.
#[inline(never)]
fn one_at_a_time(op: Dyad, x: Typed<f64>, y: Typed<f64>, out: &mut [f64], rules: Rules) -> bool {
    let at = |operand: Typed<f64>, index: usize| match operand {
        Typed::One(number) => number,
        Typed::Many(numbers) => numbers[index],
    };
    fill(out, (0..).map(|index| checked(op.real(at(x, index), at(y, index), rules))))
}

/// Writes `x op y`, worked out in `kind`, to `out`. Says whether every result fitted and was finite.
#[inline(always)]
pub(super) fn dyad(op: Dyad, kind: Kind, x: Operand, y: Operand, out: LanesMut, rules: Rules) -> bool {
    match (kind, out) {
        (Kind::Bit, LanesMut::Bit(out)) => logic(op, x.words(), y.words(), out),
        (Kind::I8, LanesMut::Bit(out)) => compare::<i8>(op, x.typed(), y.typed(), out, rules.tolerance),
        (Kind::I16, LanesMut::Bit(out)) => compare::<i16>(op, x.typed(), y.typed(), out, rules.tolerance),
        (Kind::I32, LanesMut::Bit(out)) => compare::<i32>(op, x.typed(), y.typed(), out, rules.tolerance),
        (_, LanesMut::Bit(out)) => compare::<f64>(op, x.typed(), y.typed(), out, rules.tolerance),
        (_, LanesMut::I8(out)) => arithmetic(op, x.typed(), y.typed(), out, rules),
        (_, LanesMut::I16(out)) => arithmetic(op, x.typed(), y.typed(), out, rules),
        (_, LanesMut::I32(out)) => arithmetic(op, x.typed(), y.typed(), out, rules),
        (_, LanesMut::F64(out)) => match (op, x.typed(), y.typed()) {
            (Dyad::Divide, x, y) => zip(x, y, out, move |x, y| checked(Dyad::Divide.real(x, y, rules))),
            (Dyad::Power, x, Typed::One(2.0)) => map(x, out, |x| checked(x * x)),
            (Dyad::Power, x, Typed::One(0.5)) => map(x, out, |x| checked(x.sqrt())),
            (_, x, y) if works_on_integers(op) => arithmetic(op, x, y, out, rules),
            (_, x, y) => one_at_a_time(op, x, y, out, rules),
        },
    }
}

pub(super) fn works_on_integers(op: Dyad) -> bool {
    matches!(op, Dyad::Add | Dyad::Subtract | Dyad::Multiply | Dyad::Minimum | Dyad::Maximum | Dyad::Residue)
}

#[inline(always)]
pub(super) fn arithmetic<T: Arithmetic>(op: Dyad, x: Typed<T>, y: Typed<T>, out: &mut [T], rules: Rules) -> bool {
    match op {
        Dyad::Add => zip(x, y, out, T::add),
        Dyad::Subtract => zip(x, y, out, T::subtract),
        Dyad::Multiply => zip(x, y, out, T::multiply),
        Dyad::Minimum => zip(x, y, out, |x, y| (minimum(x, y), false)),
        Dyad::Maximum => zip(x, y, out, |x, y| (maximum(x, y), false)),
        _ => T::residues(x, y, out, rules),
    }
}

/// A function of two Booleans is its truth table, applied to 64 pairs at once.
pub(super) fn logic(op: Dyad, x: Typed<u64>, y: Typed<u64>, out: &mut [u64]) -> bool {
    let [neither, right, left, both] = truth_table(op).map(|truth| if truth { u64::MAX } else { 0 });
    zip(x, y, out, move |x, y| (x & (y & both | !y & left) | !x & (y & right | !y & neither), false))
}

/// The results for `0 0`, `0 1`, `1 0` and `1 1`.
pub(super) fn truth_table(op: Dyad) -> [bool; 4] {
    let table = match op {
        Dyad::And | Dyad::Multiply | Dyad::Minimum => 0b0001,
        Dyad::Or | Dyad::Maximum => 0b0111,
        Dyad::Nand => 0b1110,
        Dyad::Nor => 0b1000,
        Dyad::Less => 0b0100,
        Dyad::LessOrEqual => 0b1101,
        Dyad::Equal => 0b1001,
        Dyad::GreaterOrEqual => 0b1011,
        Dyad::Greater => 0b0010,
        Dyad::NotEqual => 0b0110,
        _ => unreachable!("{op:?} does not keep Booleans"),
    };
    [8, 4, 2, 1].map(|bit| table & bit != 0)
}

/// The six comparisons are two, with the arguments swapped or the result inverted.
pub(super) fn compare<T: Arithmetic>(op: Dyad, x: Typed<T>, y: Typed<T>, out: &mut [u64], tolerance: f64) -> bool {
    let invert = if matches!(op, Dyad::NotEqual | Dyad::LessOrEqual | Dyad::GreaterOrEqual) { u64::MAX } else { 0 };
    let (x, y) = if matches!(op, Dyad::Greater | Dyad::LessOrEqual) { (y, x) } else { (x, y) };
    match op {
        Dyad::Equal | Dyad::NotEqual => test(x, y, out, invert, move |x, y| x.equal(y, tolerance)),
        _ => test(x, y, out, invert, move |x, y| x.less(y, tolerance)),
    }
    true
}

fn test<T: Lane>(x: Typed<T>, y: Typed<T>, out: &mut [u64], invert: u64, f: impl Fn(T, T) -> bool) {
    match (x, y) {
        (Typed::One(x), Typed::Many(y)) => test_pairs(y, y, out, invert, move |_, y| f(x, y)),
        (Typed::Many(x), Typed::One(y)) => test_pairs(x, x, out, invert, move |x, _| f(x, y)),
        (Typed::Many(x), Typed::Many(y)) => test_pairs(x, y, out, invert, f),
        _ => unreachable!("a function of scalars alone never gets here"),
    }
}

fn test_pairs<T: Lane>(x: &[T], y: &[T], out: &mut [u64], invert: u64, f: impl Fn(T, T) -> bool) {
    let (Some(x_last), Some(y_last)) = (x.last_chunk::<64>(), y.last_chunk::<64>()) else {
        return out[0] = invert ^ x.iter().zip(y).rfold(0, |word, (&x, &y)| word << 1 | u64::from(f(x, y)));
    };
    // The last word is taken from the last 64 pairs, some of which the word before it has too.
    let (unused, pairs) = (x.len().wrapping_neg() % 64, x.as_chunks::<64>().0.iter().zip(y.as_chunks::<64>().0));
    let (out, mut pairs) = (&mut out[..x.len().div_ceil(64)], pairs);
    vectorised!({
        for out in &mut *out {
            let (x, y) = pairs.next().unwrap_or((x_last, y_last));
            *out = invert ^ pack(|index| f(x[index], y[index]));
        }
        out[out.len() - 1] >>= unused;
    });
}

/// Writes `op y` to `out`, which is of the same kind. Says whether every result fitted and was finite.
pub(super) fn monad(op: Monad, y: Operand, out: LanesMut, rules: Rules) -> bool {
    match out {
        LanesMut::Bit(out) => map(y.words(), out, |word| (!word, false)),
        LanesMut::I8(out) => signs(op, y.typed(), out),
        LanesMut::I16(out) => signs(op, y.typed(), out),
        LanesMut::I32(out) => signs(op, y.typed(), out),
        LanesMut::F64(out) => match op {
            Monad::Negate | Monad::Magnitude | Monad::Direction => signs(op, y.typed(), out),
            Monad::Floor => map(y.typed(), out, move |y| (Monad::Floor.real(y, rules), false)),
            Monad::Ceiling => map(y.typed(), out, move |y| (Monad::Ceiling.real(y, rules), false)),
            Monad::Reciprocal => map(y.typed(), out, move |y| checked(Monad::Reciprocal.real(y, rules))),
            _ => map(y.typed(), out, move |y| checked(op.real(y, rules))),
        },
    }
}

fn signs<T: Arithmetic + Element>(op: Monad, y: Typed<T>, out: &mut [T]) -> bool {
    let zero = T::default();
    match op {
        Monad::Negate => map(y, out, move |y| zero.subtract(y)),
        Monad::Magnitude => map(y, out, move |y| if y < zero { zero.subtract(y) } else { (y, T::Fault::default()) }),
        _ => map(y, out, move |y| (T::from_i32(i32::from(y > zero) - i32::from(y < zero)), false)),
    }
}
