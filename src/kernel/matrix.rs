//! Matrix products and least squares.

use crate::array::Complex;
use crate::error::Result;
use crate::runtime::{budget, threads};

/// Products with fewer multiplications are not worth packing for.
const WORTH_PACKING: usize = 4096;

/// The product of `x`, with rows of `shared` numbers, and `y`, with rows of `columns`. Neither is empty.
pub(crate) fn product(x: &[f64], y: &[f64], shared: usize, columns: usize) -> Result<Vec<f64>> {
    let rows = x.len() / shared;
    let mut out = budget::output(rows * columns)?;
    let work = (rows * columns).saturating_mul(shared);
    // Each part packs all of `y` again, so there are few; yet each ends soon enough to notice an interrupt.
    let part_rows = rows.div_ceil(2).min(((1 << 31) / y.len()).max(16)).next_multiple_of(8);
    let parts = out.chunks_mut(part_rows * columns).zip(x.chunks(part_rows * shared));
    let multiply = |(): &mut (), (out, x): (&mut [f64], &[f64])| {
        if work < WORTH_PACKING || rows == 1 {
            by_rows(x, y, shared, out)
        } else {
            packed(x, y, shared, out)
        }
        true
    };
    threads::share_until_stopped(work, parts, || (), multiply)?;
    Ok(out)
}

fn by_rows(x: &[f64], y: &[f64], shared: usize, out: &mut [f64]) {
    let columns = y.len() / shared;
    out.fill(0.0);
    crate::runtime::simd::vectorised!(for (out, x_row) in out.chunks_mut(columns).zip(x.chunks(shared)) {
        for (factor, y_row) in x_row.iter().zip(y.chunks(columns)) {
            out.iter_mut().zip(y_row).for_each(|(out, number)| *out += factor * number);
        }
    });
}

fn packed(x: &[f64], y: &[f64], shared: usize, out: &mut [f64]) {
    let (rows, columns) = (x.len() / shared, y.len() / shared);
    assert_eq!(out.len(), rows * columns);
    let (x_stride, stride) = (shared as isize, columns as isize);
    // SAFETY: each matrix is its whole slice in row order, and `out` is borrowed exclusively.
    unsafe {
        let (x, y, out) = (x.as_ptr(), y.as_ptr(), out.as_mut_ptr());
        matrixmultiply::dgemm(rows, shared, columns, 1.0, x, x_stride, 1, y, stride, 1, 0.0, out, stride, 1);
    }
}

/// Real or complex numbers.
pub(crate) trait Field: Copy + num_complex::ComplexFloat<Real = f64> + From<f64> {}
impl Field for f64 {}
impl Field for Complex {}

/// Solves `matrix +.× result = targets` for each target, in the least squares. All are lists of columns of one
/// length, no shorter than the matrix is wide. `None` if the columns of the matrix are not independent.
pub(crate) fn solve<T: Field>(mut matrix: Vec<Vec<T>>, mut targets: Vec<Vec<T>>) -> Result<Option<Vec<Vec<T>>>> {
    let width = matrix.len();
    let sizes: Vec<f64> = matrix.iter().map(|column| norm(column)).collect();
    for step in 0..width {
        let (done, later) = matrix.split_at_mut(step + 1);
        let pivot = &mut done[step][step..];
        if norm(pivot) <= 1e-15 * sizes[step] * width as f64 {
            return Ok(None);
        }
        let others = later.iter_mut().chain(&mut targets).map(|column| &mut column[step..]);
        if pivot.len() + step == width {
            eliminate(pivot, others)
        } else {
            reflect(pivot, others)
        }
        budget::poll()?;
    }
    for target in &mut targets {
        target.truncate(width);
        for (step, column) in matrix.iter().enumerate().rev() {
            target[step] = target[step] / column[step];
            let (above, solved) = target.split_at_mut(step);
            subtract_multiple(above, solved[0], column);
        }
        budget::poll()?;
    }
    Ok(Some(targets))
}

fn norm<T: Field>(column: &[T]) -> f64 {
    column.iter().fold(0.0, |norm, number| number.abs().hypot(norm))
}

fn subtract_multiple<T: Field>(column: &mut [T], factor: T, other: &[T]) {
    column.iter_mut().zip(other).for_each(|(number, &other)| *number = *number - factor * other);
}

/// A step of Gaussian elimination, for a square system: it keeps small whole numbers exact.
fn eliminate<'a, T: Field + 'a>(pivot: &mut [T], others: impl Iterator<Item = &'a mut [T]>) {
    // A first row that is not much smaller than the largest is stable enough, and swapping would bring in thirds.
    let largest = (0..pivot.len()).max_by(|&a, &b| pivot[a].abs().total_cmp(&pivot[b].abs())).unwrap_or(0);
    let best = if pivot.len() <= 4 && 8.0 * pivot[0].abs() >= pivot[largest].abs() { 0 } else { largest };
    pivot.swap(0, best);
    let factors: Vec<T> = pivot[1..].iter().map(|&number| number / pivot[0]).collect();
    for column in others {
        column.swap(0, best);
        let (first, rest) = column.split_at_mut(1);
        subtract_multiple(rest, first[0], &factors);
    }
}

/// A Householder reflection, which clears the pivot column below its first number and keeps all lengths.
fn reflect<'a, T: Field + 'a>(pivot: &mut [T], others: impl Iterator<Item = &'a mut [T]>) {
    let real = <T as From<f64>>::from;
    let length = norm(pivot);
    let phase = if pivot[0].abs() == 0.0 { real(1.0) } else { pivot[0] / real(pivot[0].abs()) };
    let mut normal: Vec<T> = pivot.iter().map(|&number| number / real(length)).collect();
    normal[0] = normal[0] + phase;
    let half_square = real(normal[0].abs());
    for column in others {
        let dot = normal.iter().zip(&*column).fold(real(0.0), |sum, (&n, &number)| sum + n.conj() * number);
        subtract_multiple(column, dot / half_square, &normal);
    }
    pivot[0] = -phase * real(length);
}
