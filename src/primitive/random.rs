//! `?`: random numbers, repeatable once `⎕RL` is set.

use std::collections::HashMap;

use fastrand::Rng;

use super::{Context, Variation};
use crate::array::{Kind, Value, length};
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, budget, cancel, host, stack};

/// Beyond this, not every integer is a number.
const LARGEST_RANGE: u64 = 1 << 53;

fn with_generator<R>(cx: Context, work: impl FnOnce(&mut Rng) -> R) -> R {
    let seed = cx.settings.seed.get();
    cx.settings.note(if seed.is_some() { Variation::Seeded } else { Variation::Random });
    let mut generator = Rng::with_seed(seed.unwrap_or_else(host::seed));
    let result = work(&mut generator);
    cx.settings.seed.set(seed.map(|_| generator.u64(1..LARGEST_RANGE)));
    result
}

fn range(y: &Value) -> Result<u64> {
    match u64::try_from(y.integer("the range")?) {
        Ok(range @ ..=LARGEST_RANGE) => Ok(range),
        _ => refuse!(Domain, "needs a number from 0 to 2*53, but got {}", y.describe()),
    }
}

pub(super) fn roll(cx: Context, y: &Value) -> Result<Value> {
    with_generator(cx, |generator| roll_each(generator, y, cx.origin().into()))
}

fn roll_each(generator: &mut Rng, y: &Value, origin: f64) -> Result<Value> {
    let mut one = |y: &Value| {
        Ok(match range(y)? {
            0 => generator.u64(1..LARGEST_RANGE) as f64 / LARGEST_RANGE as f64,
            range => generator.u64(..range) as f64 + origin,
        })
    };
    match y.kind() {
        _ if y.is_simple_scalar() => one(y).map(Value::number),
        Kind::Any => stack::deeper(|| Value::generate(y.shape(), |index| roll_each(generator, &y.get(index), origin))),
        _ => Ok(Value::numbers(y.shape(), y.each_scalar("the range", one)?)),
    }
}

/// The first steps of a shuffle. Where few of many are dealt, only the cards that have moved are kept.
pub(super) fn deal(cx: Context, x: &Value, y: &Value) -> Result<Value> {
    let (wanted, deck) = (range(x)?, range(y)?);
    if wanted > deck {
        refuse!(Domain, "cannot deal {wanted} different numbers from {deck}");
    }
    let (in_front, most_moved) = if deck / 4 <= wanted { (length(deck), 0) } else { (length(wanted), length(wanted)) };
    let mut front = Buffer::from_fn(in_front, |card| card as u64)?;
    let _held = budget::Hold::of(most_moved, 40)?;
    let mut moved = HashMap::with_capacity(most_moved);
    with_generator(cx, |generator| {
        for index in 0..wanted as usize {
            let (other, card) = (generator.u64(index as u64..deck), front[index]);
            let place = front.get_mut(other as usize).unwrap_or_else(|| moved.entry(other).or_insert(other));
            front[index] = std::mem::replace(place, card);
            cancel::poll()?;
        }
        let dealt = Buffer::mapped(&front[..wanted as usize], |&card| card as f64 + f64::from(cx.origin()))?;
        Ok(Value::numbers(&[wanted as usize], dealt))
    })
}
