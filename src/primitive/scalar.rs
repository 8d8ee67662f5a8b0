//! Scalar functions on arrays: how the arguments agree, how they pervade nesting, and what is said when one fails.
//!
//! Simple arrays go to the kernels, and so do many small items of one shape, as one array. Everything else, and anything
//! that they give up on, goes an item at a time, which is the plain path that defines the results.

use std::borrow::Cow;

use super::Context;
use crate::array::split::{FEWEST_ITEMS, LARGEST_ITEM};
use crate::array::{Complex, Data, Kind, MAX_RANK, Slice, Value, describe_shape, joined, product};
use crate::error::{Error, Fault, Result, refuse};
use crate::kernel::chain::Chain;
use crate::kernel::compare::matches;
use crate::kernel::scalar::apply;
use crate::kernel::scalar::{Dyad, Monad, Rules};
use crate::runtime::{Buffer, stack};

/// So many items ahead, the array of one is asked for from memory.
const LOOK_AHEAD: usize = 8;

/// The shape of the result of pairing the items of `x` and `y`. An argument with one item goes with every other.
pub(crate) fn agreement<'a>(x: &'a [usize], y: &'a [usize]) -> Result<&'a [usize]> {
    let is_single = |shape: &[usize]| shape.iter().all(|&len| len == 1);
    match (is_single(x), is_single(y)) {
        (true, true) => Ok(if x.len() > y.len() { x } else { y }),
        (true, _) => Ok(y),
        (_, true) => Ok(x),
        _ if x.iter().eq(y) => Ok(x),
        _ => disagreement("arguments", x, y),
    }
}

#[cold]
pub(crate) fn disagreement<T>(what: &str, x: &[usize], y: &[usize]) -> Result<T> {
    let shapes = format!("{} on the left and {} on the right", describe_shape(x), describe_shape(y));
    if x.len() == y.len() {
        refuse!(Length, "needs {what} of the same shape, but got {shapes}");
    }
    refuse!(Rank, "needs {what} of the same rank, but got {shapes}")
}

/// The item of `array` that goes with item `index` of the result.
#[inline(always)]
pub(crate) fn paired(array: &Value, index: usize) -> Value {
    Items::of(array).get(index).into_owned()
}

/// The items of an argument, to be paired with those of a result. Nested ones are lent.
pub(crate) struct Items<'a> {
    array: &'a Value,
    nested: &'a [Value],
}

impl<'a> Items<'a> {
    #[inline(always)]
    pub fn of(array: &'a Value) -> Self {
        Self { array, nested: array.try_elements().and_then(Slice::of).unwrap_or_default() }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Cow<'a, Value> {
        // Items are taken in order, and each lies in a place of its own.
        if let Some(later) = self.nested.get(index + LOOK_AHEAD) {
            later.prefetch();
        }
        match self.nested.get(index).or(self.nested.first()) {
            Some(item) => Cow::Borrowed(item),
            None => Cow::Owned(self.array.get(if self.array.len() == 1 { 0 } else { index })),
        }
    }
}

/// `op y` in the cases that need no setting up and cannot fail: a number, or a simple array that is not large.
#[inline(always)]
pub(crate) fn try_monad(op: Monad, y: &Value, rules: Rules) -> Option<Value> {
    match y.as_number() {
        Some(y) => Some(op.real(y, rules)).filter(|result| result.is_finite()).map(Value::number),
        None => apply::monad(op, y, rules),
    }
}

pub(crate) fn monad(op: Monad, y: &Value, rules: Rules) -> Result<Value> {
    if let Some(result) = try_monad(op, y, rules) {
        return Ok(result);
    }
    if y.is_simple_scalar() {
        return monad_of_scalar(op, y, rules);
    }
    let whole = match y.len() {
        0 if op == Monad::Conjugate => return Ok(y.clone()),
        0 => return empty_result(y.shape(), y, y, rules),
        len if len >= FEWEST_ITEMS
            && let Some(cells) = y.uniform_cells()? =>
        {
            return monad(op, &cells, rules)?.split(y.rank());
        }
        len if len == 1 || y.kind() > Kind::Complex => None,
        _ => Chain::new(y.clone()).monad(op).run_complex(rules)?,
    };
    whole.map_or_else(|| stack::deeper(|| Value::generate(y.shape(), |i| monad(op, &paired(y, i), rules))), Ok)
}

/// `x op y` in the cases that need no setting up and cannot fail: two numbers, or simple arrays that are not large.
#[inline(always)]
pub(crate) fn try_dyad(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Option<Value> {
    match (x.as_number(), y.as_number()) {
        (Some(x), Some(y)) => op.try_real(x, y, rules).map(Value::number),
        _ => apply::dyad(op, x, y, rules),
    }
}

pub(crate) fn dyad(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Result<Value> {
    if let Some(result) = try_dyad(op, x, y, rules) {
        return Ok(result);
    }
    if let Some(result) = x.as_number().zip(y.as_number()).map(|(x, y)| op.real(x, y, rules)).filter(|r| r.is_finite())
    {
        return Ok(Value::number(result));
    }
    if let (Some(x), Some(y), Dyad::Equal | Dyad::NotEqual) = (x.as_char(), y.as_char(), op) {
        return Ok(((x == y) == (op == Dyad::Equal)).into());
    }
    if x.is_simple_scalar() && y.is_simple_scalar() {
        return dyad_of_scalars(op, x, y, rules);
    }
    let shape = agreement(x.shape(), y.shape())?;
    let len = if x.len() == 1 { y.len() } else { x.len() };
    if len == 0 {
        return empty_result(shape, x, y, rules);
    }
    // One item may be stored more widely than it needs, and its own kind is the one that counts.
    if let Some(single) = [x, y].into_iter().find(|side| len > 1 && side.len() == 1 && side.rank() > 0) {
        let item = &single.first().enclose();
        return if x.len() == 1 { dyad(op, item, y, rules) } else { dyad(op, x, item, rules) };
    }
    // Text is compared at one width, so where that differs the code points are compared instead. ASCII is of either.
    let kind = |side: &Value, other: &Value| {
        if side.as_char().is_some_and(|code| code < 128) && other.kind().is_char() { other.kind() } else { side.kind() }
    };
    let (x_kind, y_kind) = (kind(x, y), kind(y, x));
    if len >= FEWEST_ITEMS
        && x_kind.max(y_kind) == Kind::Any
        && let Some(result) = dyad_of_cells(op, x, y, shape, rules)?
    {
        return Ok(result);
    }
    if x_kind != y_kind && x_kind.is_char() && y_kind.is_char() && can_chain(op, x_kind, x_kind) && len > 1 {
        return dyad(op, &code_points(x)?, &code_points(y)?, rules);
    }
    if len > 1
        && can_chain(op, x_kind, y_kind)
        && let Some(result) = Chain::dyad(Chain::new(x.clone()), op, Chain::new(y.clone())).run_complex(rules)?
    {
        return Ok(result);
    }
    let (x, y) = (Items::of(x), Items::of(y));
    stack::deeper(|| Value::generate(shape, |index| dyad(op, &x.get(index), &y.get(index), rules)))
}

/// `x op y` on the arrays that their items are the cells of, if the items on each side have one shape.
fn dyad_of_cells(op: Dyad, x: &Value, y: &Value, shape: &[usize], rules: Rules) -> Result<Option<Value>> {
    // Each side as one array, and how many of its axes run through the items.
    let cells = |side: &Value| {
        let (array, frame) = match side.len() {
            1 => (Some(side.first()), 0),
            _ if side.kind() != Kind::Any => (Some(side.clone()), side.rank()),
            _ => (side.uniform_cells()?, side.rank()),
        };
        let fits = |array: &Value| array.is_real_or_text() && product(&array.shape()[frame..]) <= LARGEST_ITEM;
        Ok::<_, Error>(array.filter(fits).map(|array| (array, frame)))
    };
    let (Some(x), Some(y)) = (cells(x)?, cells(y)?) else { return Ok(None) };
    let cell = agreement(&x.0.shape()[x.1..], &y.0.shape()[y.1..]).ok();
    let Some(cell) = cell.filter(|cell| shape.len() + cell.len() <= MAX_RANK) else { return Ok(None) };
    let spread = |(array, frame): &(Value, usize)| match array.shape().split_at(*frame) {
        (own, item) if array.rank() == 0 || own == shape && item == cell => Ok(array.clone()),
        (_, item) if item == cell => array.broadcast(&joined(shape, cell), |axis| axis >= shape.len()),
        (own, _) => array.reshaped(own)?.broadcast(&joined(shape, cell), |axis| axis < *frame),
    };
    dyad(op, &spread(&x)?, &spread(&y)?, rules)?.split(shape.len()).map(Some)
}

/// Every item must be a character.
pub(crate) fn code_points(text: &Value) -> Result<Value> {
    let items = text.elements()?;
    let codes: Data = match (items.of::<u8>(), items.of::<u32>()) {
        (Some(codes), _) => Buffer::mapped(codes, |&code| i16::from(code))?.into(),
        (_, Some(codes)) => Buffer::mapped(codes, |&code| code as i32)?.into(),
        _ => Buffer::from_fn(items.len(), |index| items.get(index).as_char().unwrap_or(0) as i32)?.into(),
    };
    Ok(Value::new(text.shape(), codes))
}

/// Whether the kernels can take arguments of these kinds.
pub(crate) fn can_chain(op: Dyad, x: Kind, y: Kind) -> bool {
    x.max(y) <= Kind::Complex || x.is_char() && x == y && matches!(op, Dyad::Equal | Dyad::NotEqual)
}

/// `x op[axes] y`
pub(crate) fn dyad_with_axis(op: Dyad, cx: Context, x: &Value, y: &Value) -> Result<Value> {
    let (x, y) = aligned(cx, x, y)?;
    dyad(op, &x, &y, cx.settings.rules)
}

/// The two arguments, where the one of lower rank, or else the left, has been laid along the axes of the other.
pub(crate) fn aligned(cx: Context, x: &Value, y: &Value) -> Result<(Value, Value)> {
    let is_left_low = x.rank() <= y.rank();
    let (low, high) = if is_left_low { (x, y) } else { (y, x) };
    let axes = cx.axes(high.rank())?.unwrap_or_default();
    let lengths: Vec<usize> = axes.iter().map(|&axis| high.shape()[axis]).collect();
    if low.len() == 1 {
        return Ok((x.clone(), y.clone()));
    }
    if lengths != low.shape() {
        let (expected, got) = (describe_shape(&lengths), describe_shape(low.shape()));
        refuse!(Length, "needs {expected} to go along those axes of {}, but got {got}", describe_shape(high.shape()));
    }
    let order: Vec<usize> = axes.iter().map(|axis| axes.iter().filter(|&other| other < axis).count()).collect();
    let spread = low.transposed(&order)?.broadcast(high.shape(), |axis| axes.contains(&axis))?;
    Ok(if is_left_low { (spread, y.clone()) } else { (x.clone(), spread) })
}

/// The prototype has the structure that the arguments' prototypes would give, with zeros.
fn empty_result(shape: &[usize], x: &Value, y: &Value, rules: Rules) -> Result<Value> {
    let paired = stack::deeper(|| dyad(Dyad::Equal, &x.first(), &y.first(), rules));
    Ok(Value::empty(shape, paired.unwrap_or(Value::ZERO).typical()?))
}

fn finite(z: Complex) -> Option<Value> {
    z.is_finite().then(|| Value::complex(z))
}

fn not_a_number(scalar: &Value) -> Result<Value> {
    match scalar.as_char() {
        Some(_) => {
            refuse!(Domain because Fault::Character, "needs numbers, but got the character {}", scalar.describe())
        }
        None => refuse!(Domain, "needs numbers, but got the reference {}", scalar.describe()),
    }
}

fn monad_of_scalar(op: Monad, y: &Value, rules: Rules) -> Result<Value> {
    if op == Monad::Conjugate && y.as_complex().is_none() {
        return Ok(y.clone());
    }
    let real = if op == Monad::Not { y.as_real() } else { y.as_number() };
    let result = real.and_then(|y| finite(op.real(y, rules).into()));
    if let Some(result) = result.or_else(|| finite(op.complex(y.as_complex()?, rules))) {
        return Ok(result);
    }
    let got = y.describe();
    match op {
        _ if y.as_complex().is_none() => not_a_number(y),
        Monad::Not => refuse!(Domain, "needs 0 or 1, but got {got}"),
        Monad::Reciprocal if real == Some(0.0) => refuse!(Domain, "cannot divide 1 by 0"),
        _ => refuse!(Domain, "has no finite result for {got}"),
    }
}

fn dyad_of_scalars(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Result<Value> {
    use Dyad::*;
    let needs_reals = op.needs_reals();
    let real = |value: &Value| if needs_reals { value.as_real() } else { value.as_number() };
    let result = real(x).zip(real(y)).and_then(|(x, y)| finite(op.real(x, y, rules).into()));
    if let Some(result) = result.or_else(|| finite(op.complex(x.as_complex()?, y.as_complex()?, rules))) {
        return Ok(result);
    }
    let other = [x, y].into_iter().find(|value| value.as_complex().is_none());
    if other.is_some() && matches!(op, Equal | NotEqual) {
        return Ok((matches(x, y, 0.0) == (op == Equal)).into());
    }
    let (left, right) = (x.describe(), y.describe());
    match (op, other) {
        (_, Some(other)) => not_a_number(other),
        (Nand | Nor, _) => refuse!(Domain, "needs 0 or 1, but got {left} and {right}"),
        _ if needs_reals => refuse!(Domain, "needs real numbers, but got {left} and {right}"),
        (Divide, _) if real(y) == Some(0.0) => refuse!(Domain, "cannot divide {left} by 0"),
        (Circle, _) if !x.integer("").is_ok_and(|function| function.abs() <= 12) => {
            refuse!(Domain, "needs a whole number from ¯12 to 12 on its left, but got {left}")
        }
        _ => refuse!(Domain, "has no finite result for {left} and {right}"),
    }
}
