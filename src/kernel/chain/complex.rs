//! A chain in complex numbers, a block at a time. Each step gives just what the function gives for those scalars.

use crate::array::copy::runs;
use crate::array::lanes::{self, Lanes, LanesMut};
use crate::array::{Complex, Data, Layout, View};
use crate::error::Result;
use crate::kernel::chain::Step;
use crate::kernel::scalar::complex::magnitude;
use crate::kernel::scalar::{Dyad, Monad, Rules};
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel, simd, threads};

/// So many complex numbers take 4 KiB, so that several registers fit the first-level cache.
const BLOCK: usize = 256;

enum Instruction<'a> {
    Scalar(Complex),
    Real(Lanes<'a>),
    Complex(&'a [Complex], Option<&'a Layout>),
    Monad(Monad),
    Dyad(Dyad),
}

/// The `len` results, or `None` if there is text or some step has no finite result.
pub(in crate::kernel) fn run(steps: &[Step], len: usize, rules: Rules) -> Result<Option<Data>> {
    let lend = |step: &Step| if let Step::Argument(array) = step { array.lend_view() } else { None };
    let views: Vec<Option<View>> =
        steps.iter().map(|step| lend(step).filter(|view| view.source().lanes().is_none())).collect();
    let mut program = Vec::new();
    for (step, view) in steps.iter().zip(&views) {
        program.push(match step {
            Step::Argument(scalar) if let Some(z) = scalar.as_complex() => Instruction::Scalar(z),
            Step::Argument(array) => match view.as_ref().map_or_else(|| array.elements(), |view| Ok(view.source()))? {
                other if let Some(numbers) = other.of() => {
                    Instruction::Complex(numbers, view.as_ref().map(|view| &view.layout))
                }
                other if let Some(numbers) = other.lanes() => Instruction::Real(numbers),
                _ => return Ok(None),
            },
            Step::Monad(op, _) => Instruction::Monad(*op),
            Step::Dyad(op, _) => Instruction::Dyad(*op),
            Step::Reshape(_) => continue,
        });
    }
    let mut out = Buffer::<Complex>::uncleared(len)?;
    let job = |stack: &mut Vec<Vec<Complex>>, (part, out): (usize, &mut [Complex])| {
        (part * 16 * BLOCK..)
            .step_by(BLOCK)
            .zip(out.chunks_mut(BLOCK))
            .all(|(start, out)| block(&program, stack, start, out, rules))
    };
    if !threads::share_with(
        len.saturating_mul(16 * program.len()),
        out.chunks_mut(16 * BLOCK).enumerate(),
        Vec::new,
        job,
    )? {
        return Ok(None);
    }
    Ok(Some(match cancel::all_chunks(len, |part| out[part].iter().all(|z| z.im == 0.0)) {
        true => Data::from(Buffer::mapped(&out, |z| z.re)?).narrowed(),
        false => out.into(),
    }))
}

fn block(
    program: &[Instruction],
    stack: &mut Vec<Vec<Complex>>,
    start: usize,
    out: &mut [Complex],
    rules: Rules,
) -> bool {
    let (len, mut depth) = (out.len(), 0);
    for instruction in program {
        stack.resize_with(stack.len().max(depth + 1), || vec![Complex::ZERO; BLOCK.min(start + len)]);
        let (below, above) = stack.split_at_mut(depth);
        let top = &mut above[0][..len];
        let is_finite = match (instruction, below) {
            (Instruction::Monad(op), [.., y]) => monad(*op, &mut y[..len], rules),
            (Instruction::Dyad(op), [.., y, x]) => dyad(*op, &x[..len], &mut y[..len], rules),
            (Instruction::Scalar(z), _) => {
                top.fill(*z);
                true
            }
            (Instruction::Complex(source, None), _) => {
                simd::copy(&source[start..][..len], top);
                true
            }
            (Instruction::Complex(source, Some(layout)), _) => {
                runs::read(layout, source, start, top);
                true
            }
            (Instruction::Real(source), _) => {
                let mut reals = [0.0; BLOCK];
                lanes::convert(source.range(start, len), LanesMut::from(&mut reals[..len]));
                top.iter_mut().zip(reals).for_each(|(z, re)| *z = re.into());
                true
            }
            _ => unreachable!("a step follows its arguments"),
        };
        if !is_finite {
            return false;
        }
        depth = match instruction {
            Instruction::Monad(_) => depth,
            Instruction::Dyad(_) => depth - 1,
            _ => depth + 1,
        };
    }
    simd::copy(&stack[0][..len], out);
    true
}

/// Stores each result as a value would be, with no sign on an imaginary part of 0. Says whether all were finite.
#[inline(always)]
fn store<'a>(results: impl Iterator<Item = (&'a mut Complex, Complex)>) -> bool {
    results.fold(true, |all, (out, z)| {
        *out = Complex::new(z.re, z.im + 0.0);
        all & z.re.is_finite() & z.im.is_finite()
    })
}

/// The real result if there is one, and otherwise the complex.
#[inline(always)]
fn real_first(are_real: bool, real: impl FnOnce() -> f64, complex: impl FnOnce() -> Complex) -> Complex {
    are_real.then(real).filter(|result| result.is_finite()).map_or_else(complex, Complex::from)
}

pub(in crate::kernel) fn apply(op: Dyad, x: Complex, y: Complex, rules: Rules) -> Complex {
    real_first(x.im == 0.0 && y.im == 0.0, || op.real(x.re, y.re, rules), || op.complex(x, y, rules))
}

fn dyad(op: Dyad, x: &[Complex], y: &mut [Complex], rules: Rules) -> bool {
    #[inline(always)]
    fn zip(x: &[Complex], y: &mut [Complex], f: impl Fn(Complex, Complex) -> Complex) -> bool {
        store(y.iter_mut().zip(x).map(|(y, &x)| (f(x, *y), y)).map(|(result, y)| (y, result)))
    }
    match op {
        Dyad::Add => vectorised!(zip(x, y, |x, y| x + y)),
        Dyad::Subtract => vectorised!(zip(x, y, |x, y| x - y)),
        Dyad::Multiply => vectorised!(zip(x, y, |x, y| x * y)),
        _ => zip(x, y, |x, y| apply(op, x, y, rules)),
    }
}

fn monad(op: Monad, y: &mut [Complex], rules: Rules) -> bool {
    #[inline(always)]
    fn map(y: &mut [Complex], f: impl Fn(Complex) -> Complex) -> bool {
        store(y.iter_mut().map(|y| (f(*y), y)).map(|(result, y)| (y, result)))
    }
    match op {
        Monad::Magnitude => map(y, |y| if y.im == 0.0 { y.re.abs() } else { magnitude(y) }.into()),
        _ => map(y, |y| real_first(y.im == 0.0, || op.real(y.re, rules), || op.complex(y, rules))),
    }
}
