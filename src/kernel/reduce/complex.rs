//! Reducing complex numbers.

use super::Reduction;
use super::order::Order;
use crate::array::{Along, Complex, Value, replaced};
use crate::error::Result;
use crate::kernel::chain::Chain;
use crate::kernel::scalar::Dyad;
use crate::runtime::{Buffer, cancel};

/// They are taken in the same order as real ones.
pub(super) fn reduce(
    &Reduction { op, along, order, rules }: &Reduction,
    array: &Value,
    axis: usize,
) -> Result<Option<Value>> {
    let (Along { outer, len, inner }, shape) = (along, replaced(array.shape(), axis, &[]));
    let Some(numbers) = array.elements()?.of::<Complex>() else { return Ok(None) };
    if order == Order::Interleaved {
        let sums = |part: fn(&Complex) -> f64| {
            let parts = Value::new(array.shape(), Buffer::mapped(numbers, part)?);
            super::chain(op, &Chain::new(parts), axis, rules)
        };
        let (Some(re), Some(im)) = (sums(|z| z.re)?, sums(|z| z.im)?) else { return Ok(None) };
        let part = |sums: &Value, index| sums.get(index).as_number().unwrap_or_default();
        let sums = Buffer::from_fn(outer * inner, |index| Complex::new(part(&re, index), part(&im, index)))?;
        return Ok(Some(Value::new(&shape, sums)));
    }
    let mut results = Buffer::with_capacity(outer * inner)?;
    for first in (0..outer).flat_map(|group| group * len * inner..(group * len + 1) * inner) {
        // What is taken from the left is commutative, so only the order of the items differs.
        let item = |step: usize| numbers[first + inner * if order == Order::FromRight { len - 1 - step } else { step }];
        let mut result = item(0);
        for step in 1..len {
            let next = cancel::tick(step).map(|()| item(step))?;
            result = if op == Dyad::Add {
                next + result
            } else {
                crate::kernel::chain::complex::apply(op, next, result, rules)
            };
            if !result.is_finite() {
                return Ok(None);
            }
            result.im += 0.0;
        }
        cancel::poll().and_then(|()| results.push(result))?;
    }
    Ok(Some(Value::new(&shape, results)))
}
