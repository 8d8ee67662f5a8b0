//! Scalar functions of arrays too small to fuse, where the time goes on setting up and not on the loop.

use super::chain::{is_large, scalar_code};
use super::lanewise::{self, Arithmetic, Typed};
use super::machine::{Block, Machine};
use super::scalar::{Dyad, Monad, Rules};
use crate::array::bits::Bits;
use crate::array::{Data, Kind, Value};

/// `x op y` in the commonest case, with no more ado: arrays of one type and shape, or one and a scalar of that
/// type, whose result is of that type or Boolean. `spare` is an array that nobody needs, to write over if it fits.
#[inline(always)]
pub(crate) fn quick_dyad(op: Dyad, x: &Value, y: &Value, rules: Rules, spare: &mut Option<Value>) -> Option<Value> {
    let array = if y.as_number().is_some() { x } else { y };
    match array.own_data().filter(|_| !is_large(array))? {
        Data::F64(_) => typed::<f64>(op, x, y, array, rules, spare),
        Data::I32(_) => typed::<i32>(op, x, y, array, rules, spare),
        Data::I16(_) => typed::<i16>(op, x, y, array, rules, spare),
        Data::I8(_) => typed::<i8>(op, x, y, array, rules, spare),
        Data::Bit(_) if op.keeps_booleans() => logic(op, x, y),
        _ => None,
    }
}

#[inline(always)]
fn have_one_shape(x: &Value, y: &Value) -> bool {
    x.len() == y.len() && x.rank() == y.rank() && (x.rank() == 1 || x.shape() == y.shape())
}

#[inline(always)]
fn argument<'a, T: Arithmetic>(value: &'a Value, like: &Value) -> Option<Typed<'a, T>> {
    match value.as_number() {
        Some(number) => Some(T::from_f64(number)).filter(|&lane| lane.into() == number).map(Typed::One),
        None => T::of(value.own_data().filter(|_| have_one_shape(value, like))?.slice()).map(Typed::Many),
    }
}

#[inline(never)]
fn typed<T: Arithmetic>(
    op: Dyad,
    x: &Value,
    y: &Value,
    like: &Value,
    rules: Rules,
    spare: &mut Option<Value>,
) -> Option<Value> {
    let (x, y) = (argument::<T>(x, like)?, argument(y, like)?);
    if op.is_comparison() {
        let mut out = Bits::zeros(like.len()).ok()?;
        lanewise::compare(op, x, y, &mut out.words, rules.tolerance);
        return Some(Value::new(like.shape(), Data::Bit(out)));
    }
    if !lanewise::works_on_integers(op) || op == Dyad::Residue {
        return None;
    }
    let fitting = spare.take_if(|spare| have_one_shape(spare, like) && spare.kind() == T::KIND);
    // SAFETY: the loop below writes every element.
    let mut result =
        fitting.or_else(|| Some(Value::owning::<T>(like.shape(), unsafe { T::unwritten(like.len()).ok()? })))?;
    lanewise::arithmetic(op, x, y, T::of_mut(result.sole_data()?)?, rules).then_some(result)
}

fn logic(op: Dyad, x: &Value, y: &Value) -> Option<Value> {
    let (Data::Bit(left), Data::Bit(right), true) = (x.own_data()?, y.own_data()?, have_one_shape(x, y)) else {
        return None;
    };
    let mut out = Bits::zeros(left.len).ok()?;
    lanewise::logic(op, Typed::Many(&left.words), Typed::Many(&right.words), &mut out.words);
    Some(Value::new(x.shape(), Data::Bit(out)))
}

#[inline]
fn whole_array(array: &Value) -> Option<Block<'_>> {
    if array.rank() == 0 {
        Some(Block::Scalar(scalar_code(array)))
    } else {
        array.settled()?.codes().map(Block::Borrowed)
    }
}

/// `x op y` for what could be arguments in a chain, but are too small to fuse.
#[inline]
pub(crate) fn dyad(op: Dyad, x: &Value, y: &Value, len: usize, rules: Rules) -> Option<Data> {
    let arguments = (&mut whole_array(x)?, &mut whole_array(y)?);
    let Block::Register(data) = Machine::new(rules).dyad(op, arguments, len, &mut Kind::Bit, None)? else {
        return None;
    };
    Some(if op == Dyad::Residue { data.narrowed() } else { data })
}

/// `op y` for a real array too small to fuse.
pub(crate) fn monad(op: Monad, y: &Value, rules: Rules) -> Option<Data> {
    let data = match Machine::new(rules).monad(op, Block::Borrowed(y.settled()?.lanes()?), &mut Kind::Bit, None)? {
        Block::Register(data) => data,
        unchanged => unchanged.lanes().slice().to_data().ok()?,
    };
    Some(if op.narrows() { data.narrowed() } else { data })
}
