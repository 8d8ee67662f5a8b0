//! Running several arithmetic steps on a *strip* of numbers, which stays in vector registers through all of them.
//!
//! The steps are chosen at run time, and a strip is long enough to hide the cost of choosing. Each has the strip as
//! one argument, and reads the other from memory. A strip is a plain array, which the compiler vectorises.

use smallvec::SmallVec;

use crate::array::Kind;
use crate::kernel::scalar::lanewise::Arithmetic;
use crate::kernel::scalar::{Rules, maximum, minimum};
use crate::runtime::simd::vectorised;

/// A loop of so many is vectorised whole. A shorter one is first unrolled, and for integers is then left as scalars.
pub(super) const LANES: usize = 32;

/// The floats that are checked side by side: two vectors of them.
const ZEROS: usize = 8;

/// It is 256 bytes: half of the vector registers of AVX2, which leaves room to work.
pub(super) type Strip<T, const GROUPS: usize> = [[T; LANES]; GROUPS];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    /// The operand becomes the strip.
    Load,
    /// The strip goes to the operand, which is a spare.
    Save,
    /// Notes any float that is not finite. Such a one stays so through `+ - ×`, so only other steps need this first.
    Check,
    Add,
    /// Adds the operand times the constant in this spare, as each weight of a stencil does. Both results are rounded.
    AddTimes(u8),
    Multiply,
    Minimum,
    Maximum,
    /// The strip is the left argument.
    Subtract,
    Divide,
    /// The strip is the right argument.
    SubtractFrom,
    DivideInto,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operand {
    Input(u8),
    /// A constant, or a strip that has been put aside.
    Spare(u8),
}

pub(super) type Step = (Operation, Operand);

/// Where a step finds its operand: `stride` strips further on for each strip of the result. Indexing slices instead
/// makes a stencil a quarter slower.
struct Place<T, const GROUPS: usize> {
    first: *const Strip<T, GROUPS>,
    stride: usize,
}

/// Runs `steps` on each strip of the `inputs`, and says whether every result fitted and was finite.
/// Integers are tested for overflow only if they `MAY_OVERFLOW`.
pub(super) fn run<T: Arithmetic, const GROUPS: usize, const MAY_OVERFLOW: bool>(
    steps: &[Step],
    inputs: &[&[Strip<T, GROUPS>]],
    spares: &mut [Strip<T, GROUPS>],
    out: &mut [Strip<T, GROUPS>],
    rules: Rules,
) -> bool {
    let factors: SmallVec<[T; 16]> = spares.iter().map(|spare| spare[0][0]).collect();
    let (factors, spares) = (&factors[..], spares.as_mut_ptr());
    let place = |&(operation, operand): &Step| match operand {
        Operand::Input(input) => {
            assert!(operation != Operation::Save);
            (operation, Place { first: inputs[usize::from(input)][..out.len()].as_ptr(), stride: 1 })
        }
        Operand::Spare(spare) => {
            assert!(usize::from(spare) < factors.len());
            (operation, Place { first: spares.wrapping_add(spare.into()), stride: 0 })
        }
    };
    let steps: SmallVec<[_; 32]> = steps.iter().map(place).collect();
    let steps = &steps[..];
    vectorised!({
        let (mut faults, mut zeros) = ([T::Fault::default(); LANES], [T::default(); ZEROS]);
        let mut strip = [[T::default(); LANES]; GROUPS];
        for (index, out) in out.iter_mut().enumerate() {
            for &(operation, Place { first, stride }) in steps {
                let place = first.wrapping_add(index * stride);
                // SAFETY: it was checked above that this is a spare, or a strip of an input that is as long as `out`.
                let other = || unsafe { &*place };
                let (strip, faults, sure) = (&mut strip, &mut faults, T::Fault::default());
                let tested = |(result, fault)| (result, if MAY_OVERFLOW { fault } else { sure });
                match operation {
                    Operation::Load => apply(strip, other(), faults, |_, other| (other, sure)),
                    Operation::Add => apply(strip, other(), faults, |own, other| tested(own.add(other))),
                    Operation::AddTimes(spare) => {
                        let factor = factors[usize::from(spare)];
                        apply(strip, other(), faults, |own, other| {
                            let (product, fault) = other.multiply(factor);
                            let (sum, later_fault) = own.add(product);
                            tested((sum, fault | later_fault))
                        })
                    }
                    Operation::Multiply => apply(strip, other(), faults, |own, other| tested(own.multiply(other))),
                    Operation::Subtract => apply(strip, other(), faults, |own, other| tested(own.subtract(other))),
                    Operation::SubtractFrom => apply(strip, other(), faults, |own, other| tested(other.subtract(own))),
                    Operation::Minimum => apply(strip, other(), faults, |own, other| (minimum(own, other), sure)),
                    Operation::Maximum => apply(strip, other(), faults, |own, other| (maximum(own, other), sure)),
                    Operation::Divide => apply(strip, other(), faults, |own, other| (own.divide(other, rules), sure)),
                    Operation::DivideInto => {
                        apply(strip, other(), faults, |own, other| (other.divide(own, rules), sure))
                    }
                    Operation::Check => check(strip, &mut zeros),
                    // SAFETY: it was checked above that this is a spare, which is ours to change.
                    Operation::Save => store(strip, unsafe { &mut *place.cast_mut() }),
                }
            }
            check(&strip, &mut zeros);
            store(&strip, out);
        }
        are_zero(&zeros) && are_zero(&faults)
    })
}

/// Zero times a float is zero only if the float is finite, and is otherwise a NaN for good.
#[inline(always)]
fn check<T: Arithmetic, const GROUPS: usize>(strip: &Strip<T, GROUPS>, zeros: &mut [T; ZEROS]) {
    if T::KIND == Kind::F64 {
        for lane in 0..GROUPS * LANES {
            zeros[lane % ZEROS] = zeros[lane % ZEROS].multiply(strip.as_flattened()[lane]).0;
        }
    }
}

/// Inlined, it would lead the compiler to keep each lane in a register of its own.
#[inline(never)]
fn are_zero<T: Default + PartialEq>(lanes: &[T]) -> bool {
    lanes.iter().fold(true, |all, lane| all & (*lane == T::default()))
}

#[inline(always)]
fn apply<T: Arithmetic, const GROUPS: usize>(
    strip: &mut Strip<T, GROUPS>,
    other: &Strip<T, GROUPS>,
    faults: &mut [T::Fault; LANES],
    step: impl Fn(T, T) -> (T, T::Fault),
) {
    for group in 0..GROUPS {
        for lane in 0..LANES {
            let (result, fault) = step(strip[group][lane], other[group][lane]);
            (strip[group][lane], faults[lane]) = (result, faults[lane] | fault);
        }
    }
}

#[inline(always)]
fn store<T: Copy, const GROUPS: usize>(strip: &Strip<T, GROUPS>, out: &mut Strip<T, GROUPS>) {
    for group in 0..GROUPS {
        for lane in 0..LANES {
            out[group][lane] = strip[group][lane];
        }
    }
}
