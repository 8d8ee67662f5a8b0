//! `⊥ ⊤ ⌹ ⍕`: number systems, linear systems, and numbers as text.

use super::shape::require_vector;
use super::{Context, nest, scalar};
use crate::array::{Along, Complex, Kind, Value, count, describe_shape, joined};
use crate::display::number::Field;
use crate::display::{self};
use crate::error::{Result, refuse};
use crate::kernel::chain::Chain;
use crate::kernel::product::matrix;
use crate::kernel::scalar::{Dyad, Monad, Rules};
use crate::runtime::{Buffer, cancel};

fn require_numbers(array: &Value) -> Result<()> {
    if !array.kind().is_real() && !array.all(|item| item.as_complex().is_some()) {
        refuse!(Domain, "needs simple numbers, but got {}", array.describe());
    }
    Ok(())
}

/// With fewer elements in a cell, a pass for each step is as quick.
const WORTH_A_CHAIN: usize = 4096;
/// A chain takes room for each step.
const LONGEST_CHAIN: usize = 64;

/// Horner's rule, on a whole major cell of `y` at a time. Large cells form one chain.
pub(super) fn decode(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    require_numbers(x).and(require_numbers(y))?;
    let (x, y, rules) = (x.at_least_vector()?, y.at_least_vector()?, cx.settings.rules);
    let ((frame, bases), (digits, cell)) = (x.shape().split_at(x.rank() - 1), (y.tally(), &y.shape()[1..]));
    let (bases, size, shape) = (bases[0], cell.iter().product::<usize>(), joined(frame, cell));
    if bases != digits && bases != 1 && digits != 1 {
        let shapes = format!("{} and {}", describe_shape(x.shape()), describe_shape(y.shape()));
        refuse!(Length, "needs one base for each digit, but got {shapes}");
    }
    if count(&shape)? == 0 || bases == 0 || digits == 0 {
        return Value::filled(&shape, &Value::ZERO);
    }
    if shape.is_empty()
        && let (Some(bases), Some(digits)) = (x.exactly::<f64>()?, y.exactly::<f64>()?)
    {
        let at = |numbers: &[f64], place: usize| numbers[place.min(numbers.len() - 1)];
        let mut total = digits[0];
        cancel::chunks(bases.len().max(digits.len()) - 1, |part| {
            total = part.fold(total, |total, place| total * at(&bases, place + 1) + at(&digits, place + 1));
        })?;
        if total.is_finite() {
            return Ok(Value::number(total));
        }
    }
    // A view is not copied for the sake of one of its cells.
    let digit = |place: usize| match y
        .with_view(|view| Some(view.with(view.layout.slice(Along::new(y.shape(), 0), place)?)))
        .flatten()
    {
        Some(view) => view.into_operand(cell),
        None => y.window(place * size, cell),
    };
    let value = |row: usize| {
        let (places, base) = (1..bases.max(digits), |place: usize| x.get(row * bases + place % bases));
        let first = digit(0)?;
        if size >= WORTH_A_CHAIN && places.len() < LONGEST_CHAIN && x.kind().max(y.kind()).is_real() {
            let chain = places.clone().try_fold(Chain::new(first.clone()), |total, place| {
                let shifted = Chain::dyad(Chain::new(base(place)), Dyad::Multiply, total);
                digit(place % digits).map(|digit| Chain::dyad(Chain::new(digit), Dyad::Add, shifted))
            })?;
            if let Some(result) = chain.run(rules)? {
                return Ok(result);
            }
        }
        places.into_iter().try_fold(first, |total, place| {
            cancel::poll()?;
            let shifted = scalar::dyad(Dyad::Multiply, &total, &base(place), rules)?;
            scalar::dyad(Dyad::Add, &shifted, &digit(place % digits)?, rules)
        })
    };
    nest::mix(&Value::generate(frame, value)?)
}

/// A digit of all of `y` at a time, from the last.
pub(super) fn encode(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    require_numbers(x).and(require_numbers(y))?;
    let shape = joined(x.shape(), y.shape());
    if count(&shape)? == 0 {
        return Value::filled(&shape, &Value::ZERO);
    }
    let exact = Rules { tolerance: 0.0, ..cx.settings.rules };
    let (systems, mut digits) = (x.len() / x.tally(), Buffer::filled(x.len(), Value::ZERO)?);
    for system in 0..systems {
        let mut rest = y.clone();
        for place in (system..x.len()).step_by(systems).rev() {
            let base = x.get(place);
            digits[place] = scalar::dyad(Dyad::Residue, &base, &rest, exact)?;
            rest = match base.as_number() {
                _ if place < systems => break,
                Some(0.0) => scalar::dyad(Dyad::Subtract, &rest, &digits[place], exact)?,
                // Rounding down gives the same, and keeps integers in a narrow type.
                _ if base.kind().max(rest.kind()) < Kind::F64 => {
                    scalar::monad(Monad::Floor, &scalar::dyad(Dyad::Divide, &rest, &base, exact)?, exact)?
                }
                _ => scalar::dyad(
                    Dyad::Divide,
                    &scalar::dyad(Dyad::Subtract, &rest, &digits[place], exact)?,
                    &base,
                    exact,
                )?,
            };
            cancel::poll()?;
        }
    }
    nest::mix(&Value::vector(digits))?.reshaped(&shape)
}

pub(super) fn matrix_inverse(cx: Context, y: &Value) -> Result<Value> {
    let rows = y.tally();
    let identity = Value::generate(&[rows, rows], |index| Ok((index / rows == index % rows).into()))?;
    matrix_divide(cx, &identity, y)?.reshaped(&y.shape().iter().rev().copied().collect::<Vec<_>>())
}

pub(super) fn matrix_divide(_: Context, x: &Value, y: &Value) -> Result<Value> {
    require_numbers(x).and(require_numbers(y))?;
    if let Some(array) = [y, x].into_iter().find(|array| array.rank() > 2) {
        refuse!(Rank, "needs a matrix, but got {}", describe_shape(array.shape()));
    }
    let shape = joined(y.shape().get(1..).unwrap_or_default(), x.shape().get(1..).unwrap_or_default());
    if x.tally() != y.tally() {
        let shapes = format!("{} and {}", describe_shape(x.shape()), describe_shape(y.shape()));
        refuse!(Length, "needs as many rows on each side, but got {shapes}");
    }
    if y.rank() == 2 && y.shape()[1] > y.tally() {
        refuse!(Length, "needs at least as many rows as columns, but got {}", describe_shape(y.shape()));
    }
    if count(&shape)? == 0 || y.len() == 0 {
        return Value::filled(&shape, &Value::ZERO);
    }
    match x.compacted()?.kind().is_real() && y.compacted()?.kind().is_real() {
        true => solution(x, y, &shape, |z| z.re),
        false => solution(x, y, &shape, |z| z),
    }
}

fn solution<T: matrix::Field + Into<Complex>>(
    x: &Value,
    y: &Value,
    shape: &[usize],
    number: fn(Complex) -> T,
) -> Result<Value> {
    let columns = |array: &Value| {
        let width = array.shape().get(1).copied().unwrap_or(1);
        let at = |index| number(array.get(index).as_complex().unwrap_or_default());
        let column =
            |column| cancel::poll().and_then(|()| Buffer::from_fn(array.tally(), |row| at(row * width + column)));
        Buffer::collect((0..width).map(column))
    };
    let Some(solved) = matrix::solve(columns(y)?, columns(x)?)? else {
        refuse!(Domain, "cannot invert a singular matrix: its columns are not independent");
    };
    Value::generate(shape, |index| match solved[index % solved.len()][index / solved.len()].into() {
        z if Complex::is_finite(z) => Ok(Value::complex(z)),
        _ => refuse!(Domain, "has no finite result for this matrix"),
    })
}

pub(super) fn format(cx: Context, y: &Value) -> Result<Value> {
    display::format(y, cx.settings.precision)
}

/// The widest field, and the most digits, that dyadic `⍕` takes.
const WIDEST_FIELD: i64 = 10_000;

pub(super) fn format_by(_: Context, x: &Value, y: &Value) -> Result<Value> {
    require_vector(x, "the format")?;
    let (numbers, columns) = (x.integers("the format")?, y.shape().last().copied().unwrap_or(1));
    let pairs = if let [precision] = numbers[..] { &[0, precision] } else { &numbers[..] };
    if pairs.len() != 2 && pairs.len() != 2 * columns {
        refuse!(
            Length,
            "needs 1, 2 or {} numbers to format {}, but got {}",
            2 * columns,
            describe_shape(y.shape()),
            x.len()
        );
    }
    if pairs.chunks(2).any(|pair| !(0..=WIDEST_FIELD).contains(&pair[0]) || pair[1].abs() > WIDEST_FIELD) {
        refuse!(Domain, "needs widths from 0 to {WIDEST_FIELD} and as few digits, but got {}", x.describe());
    }
    let field = |column: usize| Field {
        width: pairs[2 * column % pairs.len()] as usize,
        precision: pairs[(2 * column + 1) % pairs.len()] as i32,
    };
    display::number::by_specification(&Buffer::from_fn(columns, field)?, &y.reals("its right argument")?, y.shape())
}
