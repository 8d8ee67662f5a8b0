//! Matrix products and least squares.

use std::borrow::Cow;

use matrixmultiply::{CGemmOption, dgemm, zgemm};

use crate::array::lanes::{self, Lanes};
use crate::array::{Complex, Element};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, cancel, threads};

/// A pivot this small beside its column, for each column of the matrix, is only rounding.
const SINGULAR: f64 = 1e-15;
/// In so small a system, a pivot within [`STABLE_RATIO`] of the largest is stable enough.
const FEW_ROWS: usize = 4;
/// It can cost three bits at each of at most [`FEW_ROWS`] steps.
const STABLE_RATIO: f64 = 8.0;
/// Products with fewer multiplications are not worth packing for.
pub(crate) const WORTH_PACKING: usize = 4096;

/// The side of the tiles that are multiplied between two checks for cancellation.
const TILE: usize = 512;

/// Where a matrix starts, and the distance between its rows.
type Rows<T> = (*const T, isize);

/// Real or complex numbers.
pub(crate) trait Field:
    Element + bytemuck::Pod + num_complex::ComplexFloat<Real = f64> + From<f64> + Send + Sync
{
    fn convert(numbers: Lanes, out: &mut [Self]);

    /// Adds the product of the first two matrices to the third.
    ///
    /// # Safety
    ///
    /// They must have these rows, shared length and columns, and the third must overlap neither of the others.
    unsafe fn add_product(sizes: [usize; 3], x: Rows<Self>, y: Rows<Self>, out: (*mut Self, isize));
}

impl Field for f64 {
    fn convert(numbers: Lanes, out: &mut [Self]) {
        lanes::convert(numbers, out.into());
    }

    unsafe fn add_product([m, k, n]: [usize; 3], x: Rows<Self>, y: Rows<Self>, out: (*mut Self, isize)) {
        // SAFETY: the caller promises it.
        unsafe { dgemm(m, k, n, 1.0, x.0, x.1, 1, y.0, y.1, 1, 1.0, out.0, out.1, 1) }
    }
}

impl Field for Complex {
    fn convert(numbers: Lanes, out: &mut [Self]) {
        out.iter_mut().enumerate().for_each(|(index, out)| *out = Self::from_value(&numbers.get(index)));
    }

    unsafe fn add_product([m, k, n]: [usize; 3], x: Rows<Self>, y: Rows<Self>, out: (*mut Self, isize)) {
        let (plain, one) = (CGemmOption::Standard, [1.0, 0.0]);
        let ([xs, ys, outs], x, y, out) = ([x.1, y.1, out.1], x.0.cast(), y.0.cast(), out.0.cast());
        // SAFETY: the caller promises it, and a complex number is laid out as its two parts.
        unsafe { zgemm(plain, plain, m, k, n, one, x, xs, 1, y, ys, 1, one, out, outs, 1) }
    }
}

/// A matrix in row order. One of a narrower type is converted a tile at a time.
#[derive(Clone, Copy)]
pub(crate) enum Factor<'a, T> {
    Own(&'a [T]),
    Narrower(Lanes<'a>),
}

impl<'a, T: Field> Factor<'a, T> {
    /// Some rows of `len` from `start`, which lie `width` apart, and how far apart they lie in what is returned.
    fn tile(self, start: usize, rows: usize, len: usize, width: usize) -> (Cow<'a, [T]>, usize) {
        match self {
            Self::Own(numbers) => (numbers[start..][..(rows - 1) * width + len].into(), width),
            Self::Narrower(numbers) => {
                let mut tile = vec![T::zeroed(); rows * len];
                (start..)
                    .step_by(width)
                    .zip(tile.chunks_mut(len))
                    .for_each(|(at, out)| T::convert(numbers.range(at, len), out));
                (tile.into(), len)
            }
        }
    }
}

/// Whether `numbers` has so many rows of `len`, each a `step` after the one before.
fn holds<T>(numbers: &[T], [rows, len]: [usize; 2], step: usize) -> bool {
    let end = rows.checked_sub(1).and_then(|steps| steps.checked_mul(step)?.checked_add(len));
    len <= step && end.is_some_and(|end| end <= numbers.len())
}

/// The product of a matrix of `rows` by `shared` and one of `shared` by `columns`. `None` unless it is finite.
pub(crate) fn product<T: Field>(
    x: Factor<T>,
    y: Factor<T>,
    [rows, shared, columns]: [usize; 3],
) -> Result<Option<Buffer<T>>> {
    let mut out = Buffer::<T>::zeros(rows * columns)?;
    let work = (rows * columns).saturating_mul(shared);
    // Each part packs all of `y` again, so there are few.
    let part_rows = rows.div_ceil(2).next_multiple_of(8).min(TILE);
    let multiply = |(): &mut (), (part, out): (usize, &mut [T])| {
        let height = out.len() / columns;
        (0..shared).step_by(TILE).all(|done| {
            let depth = TILE.min(shared - done);
            let (x, x_step) = x.tile(part * part_rows * shared + done, height, depth, shared);
            (0..columns).step_by(TILE).all(|column| {
                let width = TILE.min(columns - column);
                let ((y, y_step), out) = (y.tile(done * columns + column, depth, width, columns), &mut out[column..]);
                if work < WORTH_PACKING || rows == 1 {
                    let (x, y) = (&*x, &*y);
                    vectorised!(for (out, x_row) in out.chunks_mut(columns).zip(x.chunks(x_step)) {
                        for (&factor, y_row) in x_row[..depth].iter().zip(y.chunks(y_step)) {
                            out[..width].iter_mut().zip(y_row).for_each(|(out, &number)| *out = *out + factor * number);
                        }
                    });
                } else {
                    assert!(
                        holds(&x, [height, depth], x_step)
                            && holds(&y, [depth, width], y_step)
                            && holds(out, [height, width], columns)
                    );
                    let (x, y) = ((x.as_ptr(), x_step as isize), (y.as_ptr(), y_step as isize));
                    // SAFETY: the sizes have just been checked, and `out` is borrowed exclusively.
                    unsafe { T::add_product([height, depth, width], x, y, (out.as_mut_ptr(), columns as isize)) }
                }
                !cancel::must_stop()
            })
        }) && crate::kernel::reduce::are_finite(bytemuck::cast_slice(out))
    };
    Ok(threads::share_with(work, out.chunks_mut(part_rows * columns).enumerate(), || (), multiply)?.then_some(out))
}

pub(crate) type Columns<T> = Buffer<Buffer<T>>;

/// Solves `matrix +.× result = targets` for each target, in the least squares. All are lists of columns of one
/// length, no shorter than the matrix is wide. `None` if the columns of the matrix are not independent.
pub(crate) fn solve<T: Field>(mut matrix: Columns<T>, mut targets: Columns<T>) -> Result<Option<Columns<T>>> {
    let width = matrix.len();
    let sizes: Vec<f64> = matrix.iter().map(|column| norm(column)).collect();
    for step in 0..width {
        let (done, later) = matrix.split_at_mut(step + 1);
        let pivot = &mut done[step][step..];
        if norm(pivot) <= SINGULAR * sizes[step] * width as f64 {
            return Ok(None);
        }
        let others = later
            .iter_mut()
            .chain(targets.iter_mut())
            .take_while(|_| !cancel::must_stop())
            .map(|column| &mut column[step..]);
        if pivot.len() + step == width {
            eliminate(pivot, others)
        } else {
            reflect(pivot, others)?
        }
        cancel::poll()?;
    }
    for target in targets.iter_mut() {
        target.truncate(width);
        for (step, column) in matrix.iter().enumerate().rev() {
            target[step] = target[step] / column[step];
            let (above, solved) = target.split_at_mut(step);
            subtract_multiple(above, solved[0], column);
            cancel::poll()?;
        }
    }
    Ok(Some(targets))
}

fn norm<T: Field>(column: &[T]) -> f64 {
    let parts = column.chunks(cancel::CHUNK).take_while(|_| !cancel::must_stop());
    parts.flatten().fold(0.0, |norm, number| number.abs().hypot(norm))
}

fn subtract_multiple<T: Field>(column: &mut [T], factor: T, other: &[T]) {
    _ = cancel::chunks(column.len().min(other.len()), |part| {
        column[part.clone()]
            .iter_mut()
            .zip(&other[part])
            .for_each(|(number, &other)| *number = *number - factor * other);
    });
}

/// A step of Gaussian elimination, for a square system: it keeps small whole numbers exact.
fn eliminate<'a, T: Field + 'a>(pivot: &mut [T], others: impl Iterator<Item = &'a mut [T]>) {
    // A first row that is not much smaller than the largest is stable enough, and swapping would bring in thirds.
    let largest = (0..pivot.len()).max_by(|&a, &b| pivot[a].abs().total_cmp(&pivot[b].abs())).unwrap_or(0);
    let best =
        if pivot.len() <= FEW_ROWS && STABLE_RATIO * pivot[0].abs() >= pivot[largest].abs() { 0 } else { largest };
    pivot.swap(0, best);
    let factors: Vec<T> = pivot[1..].iter().map(|&number| number / pivot[0]).collect();
    for column in others {
        column.swap(0, best);
        let (first, rest) = column.split_at_mut(1);
        subtract_multiple(rest, first[0], &factors);
    }
}

/// A Householder reflection, which clears the pivot column below its first number and keeps all lengths.
fn reflect<'a, T: Field + 'a>(pivot: &mut [T], others: impl Iterator<Item = &'a mut [T]>) -> Result<()> {
    let real = <T as From<f64>>::from;
    let length = norm(pivot);
    let phase = if pivot[0].abs() == 0.0 { real(1.0) } else { pivot[0] / real(pivot[0].abs()) };
    let mut normal = Buffer::mapped(pivot, |&number| number / real(length))?;
    normal[0] = normal[0] + phase;
    let half_square = real(normal[0].abs());
    for column in others {
        let mut dot = real(0.0);
        cancel::chunks(normal.len(), |part| dot = part.fold(dot, |sum, at| sum + normal[at].conj() * column[at]))?;
        subtract_multiple(column, dot / half_square, &normal);
    }
    pivot[0] = -phase * real(length);
    Ok(())
}
