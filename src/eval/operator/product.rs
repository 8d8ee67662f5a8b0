//! `∘.` and `.`: outer and inner products. An inner product of scalar functions on numbers goes to the kernels.

use super::derived;
use crate::array::{Collector, Complex, Data, Kind, SMALLEST_FUSED, Value, count, describe_shape, joined};
use crate::error::{Error, Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::outcome::Outcome;
use crate::kernel::chain::Chain;
use crate::kernel::product::logic;
use crate::kernel::product::matrix::{self, Factor, Field};
use crate::kernel::reduce;
use crate::kernel::scalar::apply;
use crate::kernel::scalar::{Dyad, Rules};
use crate::primitive::nest::enclose_axes;
use crate::primitive::scalar::can_chain;

impl Evaluator {
    pub fn outer_product(&mut self, f: &Function, x: &Value, y: &Value) -> Result<Outcome> {
        // A scalar function has a prototype of its own for an empty result.
        if f.scalar_dyad().is_some() && (x.len() == 0 || y.len() == 0) {
            let (x, y) = every_pair(x, y)?;
            return self.call(f, Some(x), y);
        }
        let pair = |index: Option<usize>| match index {
            Some(index) => Ok((Some(x.get(index / y.len())), y.get(index % y.len()))),
            None => Ok((Some(x.first()), y.first())),
        };
        self.for_each(f, &joined(x.shape(), y.shape()), None, pair)
    }

    /// `f/ row g¨ column`, for each row of `x` and each column of `y`.
    pub(super) fn inner_product(&mut self, f: &Function, g: &Function, x: &Value, y: &Value) -> Result<Value> {
        let (x, y) = (x.at_least_vector()?, y.at_least_vector()?);
        let ((rows, x_len), (y_len, columns)) = (x.shape().split_at(x.rank() - 1), y.shape().split_at(1));
        let (shape, shared) = (joined(rows, columns), if x.len() == 1 && y.len() != 1 { y_len } else { x_len });
        if x_len != y_len && x.len() != 1 && y.len() != 1 {
            let shapes = format!("{} and {}", describe_shape(x.shape()), describe_shape(y.shape()));
            refuse!(
                Length,
                "needs the last axis on the left to be as long as the first on the right, but got {shapes}"
            );
        }
        let stretched = |array: &Value, shape: &[usize]| {
            if array.len() == 1 { Value::filled(shape, &array.first()) } else { Ok(array.clone()) }
        };
        let (x, y) =
            (stretched(&x, &joined(rows, shared))?.compacted()?, stretched(&y, &joined(shared, columns))?.compacted()?);
        if let (Some(f), Some(g), true) = (f.scalar_dyad(), g.scalar_dyad(), count(&shape)? > 0 && x.len() > 0)
            && let Some(result) = scalar_inner_product(f, g, &x, &y, shared[0], self.workspace.settings.rules)?
        {
            return result.reshaped(&shape);
        }
        let (rows, columns) = (enclose_axes(&x, &[x.rank() - 1])?, enclose_axes(&y, &[0])?);
        let (reduce, each) = (derived(f.clone(), '/', None), derived(g.clone(), '¨', None));
        let mut product = |row: Value, column: Value| {
            self.apply(&each, Some(&row), &column)
                .map_err(Error::without_progress)
                .and_then(|paired| self.apply(&reduce, None, &paired))
                .map(|sum| sum.first())
        };
        if count(&shape)? == 0 {
            return Value::filled(&shape, &product(rows.first(), columns.first()).unwrap_or(Value::ZERO));
        }
        Value::generate(&shape, |index| product(rows.get(index / columns.len()), columns.get(index % columns.len())))
    }
}

/// Views of `x` and `y` that repeat their items in the shape of an outer product.
pub(crate) fn every_pair(x: &Value, y: &Value) -> Result<(Value, Value)> {
    let (shape, rank) = (joined(x.shape(), y.shape()), x.rank());
    Ok((x.broadcast(&shape, |axis| axis < rank)?, y.broadcast(&shape, |axis| axis >= rank)?))
}

/// How many results are worked out at once, as floats, before they are stored in the type that they need.
const BAND: usize = 1 << 18;

/// A row shorter than this does not repay a loop of its own.
const SHORT_ROW: usize = 1024;

/// The result as a matrix, if the kernels can give it. Neither argument is empty.
fn scalar_inner_product(f: Dyad, g: Dyad, x: &Value, y: &Value, shared: usize, rules: Rules) -> Result<Option<Value>> {
    let sizes @ [rows, _, columns] = [x.len() / shared, shared, y.len() / shared];
    let kind = x.kind().join(y.kind());
    // With a vector on the right the shared axis is the last, and that decides the order of a sum.
    let paired_rank = if y.rank() == 1 { 2 } else { 3 };
    if logic::serves(f, g) && kind.is_real() && rows * columns > 1 && shared < i32::MAX as usize {
        let right = y.reshaped(&sizes[1..])?.transposed(if logic::counts(f, columns) { &[1, 0] } else { &[0, 1] })?;
        if let Some(data) = x.with_bits(|x| right.with_bits(|y| logic::product(f, g, x, y, sizes)))?.flatten() {
            return Ok(Some(Value::new(&[rows, columns], data)));
        }
    }
    match (f, g, kind) {
        (Dyad::Add, Dyad::Multiply, Kind::Complex) => return matrix_product::<Complex>(x, y, sizes),
        (Dyad::Add, Dyad::Multiply, _) if kind.is_real() && columns > 1 => return matrix_product::<f64>(x, y, sizes),
        _ if kind == Kind::Complex || !can_chain(g, kind, kind) => return Ok(None),
        _ if kind.is_real() && shared > 1 && x.len().saturating_mul(columns) <= SMALLEST_FUSED => {
            let (left, right) = (x.reshaped(&sizes[..2])?, y.reshaped(&sizes[1..])?);
            let (left, right) = (left.broadcast(&sizes, |axis| axis < 2)?, right.broadcast(&sizes, |axis| axis > 0)?);
            let Some(paired) = apply::dyad(g, &left, &right, rules) else { return Ok(None) };
            return reduce::array(f, &paired.reshaped(&sizes[..paired_rank])?, 1, rules);
        }
        _ => {}
    }
    // Text is compared at one width.
    let matrix = |array: &Value, shape: &[usize]| match kind.is_char() && array.kind() != kind {
        true => Ok(Value::new(shape, array.elements()?.to_kind(kind)?)),
        false => array.reshaped(shape),
    };
    let (x, y, mut results) = (matrix(x, &sizes[..2])?, matrix(y, &sizes[1..])?, Collector::new(rows * columns));
    let (band_rows, band_columns) = ((BAND / columns).max(1), BAND.min(columns));
    for row in (0..rows).step_by(band_rows) {
        for column in (0..columns).step_by(band_columns) {
            let shape = [band_rows.min(rows - row), shared, band_columns.min(columns - column)];
            let left = x.block(&[row, 0], &shape[..2])?.broadcast(&shape, |axis| axis < 2)?;
            y.elements()?;
            let right = y.block(&[0, column], &shape[1..])?.broadcast(&shape, |axis| axis > 0)?;
            // Short rows are worked on many at a time, so the shared axis goes first.
            let (axis, order) = if (2..SHORT_ROW).contains(&columns) { (0, [1, 0, 2]) } else { (1, [0, 1, 2]) };
            let [left, right] = [left, right].map(|side| side.transposed(&order).map(Chain::new));
            let paired = Chain::dyad(left?, g, right?);
            let paired = if paired_rank == 2 { paired.reshaped(&shape[..2]) } else { paired };
            let Some(band) = reduce::chain(f, &paired, axis, rules)? else {
                return Ok(None);
            };
            results.extend(band.elements()?)?;
        }
    }
    Ok(Some(results.finish(&[rows, columns])))
}

fn matrix_product<T: Field>(x: &Value, y: &Value, sizes: [usize; 3]) -> Result<Option<Value>> {
    let [x, y] = [x.elements()?, y.elements()?]
        .map(|side| side.of::<T>().map(Factor::Own).or(side.lanes().map(Factor::Narrower)));
    let product = x.zip(y).map(|(x, y)| matrix::product(x, y, sizes)).transpose()?.flatten();
    Ok(product.map(|product| Value::new(&[sizes[0], sizes[2]], Data::from(product).narrowed())))
}
