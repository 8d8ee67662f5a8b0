//! `∘.` and `.`: outer and inner products. With scalar functions, both are chains over views that repeat.

use crate::array::{Data, Value, count, describe_shape, joined};
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::fusion::Term;
use crate::eval::walk::required;
use crate::kernel::matrix;
use crate::kernel::scalar::Dyad;
use crate::primitive::nest::enclose_axes;

impl Evaluator {
    pub(super) fn outer_product(&mut self, f: &Function, x: &Value, y: &Value) -> Result<Option<Term>> {
        let shape = joined(x.shape(), y.shape());
        if f.scalar_dyad().is_some() {
            let (left, right) =
                (x.broadcast(&shape, |axis| axis < x.rank())?, y.broadcast(&shape, |axis| axis >= x.rank())?);
            return self.call_term(f, Some(Term::Ready(left)), Term::Ready(right));
        }
        let pair = |index: Option<usize>| match index {
            Some(index) => Ok((Some(x.get(index / y.len())), y.get(index % y.len()))),
            None => Ok((Some(x.first()), y.first())),
        };
        Ok(self.for_each(f, &shape, pair)?.map(Term::Ready))
    }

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
        if count(&shape)? > 0
            && x.len() > 0
            && f.scalar_dyad().is_some()
            && g.scalar_dyad().is_some()
            && x.is_simple()
            && y.is_simple()
        {
            return self.scalar_inner_product(f, g, &x, &y, shared[0])?.reshaped(&shape);
        }
        let (rows, columns) = (enclose_axes(&x, &[x.rank() - 1])?, enclose_axes(&y, &[0])?);
        let mut product = |row: Value, column: Value| {
            let paired = required(self.each(g, Some(&row), &column))?;
            Ok(self.reduce_along(f, Term::Ready(paired), 0)?.first())
        };
        if count(&shape)? == 0 {
            return Value::filled(&shape, &product(rows.first(), columns.first()).unwrap_or(Value::ZERO));
        }
        Value::generate(&shape, |index| product(rows.get(index / columns.len()), columns.get(index % columns.len())))
    }

    /// The result as a matrix. Neither argument is empty.
    fn scalar_inner_product(
        &mut self,
        f: &Function,
        g: &Function,
        x: &Value,
        y: &Value,
        shared: usize,
    ) -> Result<Value> {
        let (rows, columns) = (x.len() / shared, y.len() / shared);
        let is_matrix_product = (f.scalar_dyad(), g.scalar_dyad()) == (Some(Dyad::Add), Some(Dyad::Multiply));
        if is_matrix_product && columns > 1 && x.kind().is_real() && y.kind().is_real() {
            let product = matrix::product(&x.reals("a factor")?, &y.reals("a factor")?, shared, columns)?;
            if product.iter().fold(true, |all, number| all & number.is_finite()) {
                return Ok(Value::new(&[rows, columns], Data::F64(product).narrowed()));
            }
        }
        let shape = [rows, shared, columns];
        let left = x.reshaped(&[rows, shared])?.broadcast(&shape, |axis| axis < 2)?;
        let right = y.reshaped(&[shared, columns])?.broadcast(&shape, |axis| axis > 0)?;
        let paired = required(self.call_term(g, Some(Term::Ready(left)), Term::Ready(right)))?;
        self.reduce_along(f, paired, 1)
    }
}
