//! The system variables. Each refuses a bad value and keeps its old one.

use std::ops::RangeInclusive;

use crate::array::Value;
use crate::error::{Result, refuse};
use crate::eval::Evaluator;

/// The widest `⎕PW`. It also stands for no folding at all.
const UNFOLDED: usize = 32767;

fn whole_in(range: RangeInclusive<i64>, value: &Value) -> Result<i64> {
    match value.integer("").ok().filter(|number| range.contains(number)) {
        Some(number) => Ok(number),
        None if range == (0..=1) => refuse!(Domain, "must be 0 or 1, but got {}", value.describe()),
        None => refuse!(
            Domain,
            "must be a whole number from {} to {}, but got {}",
            range.start(),
            range.end(),
            value.describe()
        ),
    }
}

pub(super) fn set_origin(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    whole_in(0..=1, value).map(|origin| evaluator.workspace.settings.origin = origin as i32)
}

pub(super) fn set_precision(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    whole_in(1..=34, value).map(|digits| evaluator.workspace.settings.precision = digits as usize)
}

pub(super) fn set_division(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    whole_in(0..=1, value).map(|method| evaluator.workspace.settings.rules.zero_divides_to_zero = method == 1)
}

pub(super) fn set_migration(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    whole_in(0..=3, value).map(|level| evaluator.workspace.settings.migration = level as u8)
}

pub(super) fn set_exposure(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    let Ok(exposure @ (0 | 1 | 3)) = value.integer("") else {
        refuse!(Domain, "must be 0, 1 or 3, but got {}", value.describe())
    };
    evaluator.workspace.settings.exposure = exposure as u8;
    Ok(())
}

pub(super) fn set_representation(_: &mut Evaluator, value: &Value) -> Result<()> {
    match value.integer("") {
        Ok(645) => Ok(()),
        Ok(1287) => refuse!(Nonce, "cannot be 1287: decimal floating point is not part of aplomb"),
        _ => refuse!(Domain, "must be 645, but got {}", value.describe()),
    }
}

pub(super) fn set_tolerance(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    match value.first().as_number().filter(|_| value.len() == 1) {
        Some(tolerance) if (0.0..=0.5f64.powi(32)).contains(&tolerance) => {
            evaluator.workspace.settings.rules.tolerance = tolerance
        }
        _ => refuse!(Domain, "must be a number from 0 to 2*¯32, but got {}", value.describe()),
    }
    Ok(())
}

pub(super) fn print_width(evaluator: &mut Evaluator) -> Result<Value> {
    Ok(evaluator.workspace.print_width.or(evaluator.console.screen().width).unwrap_or(UNFOLDED).into())
}

pub(super) fn set_print_width(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    // Setting it to what it is by default lets it follow the terminal again, as after a local `⎕PW`.
    let default = evaluator.console.screen().width.unwrap_or(UNFOLDED);
    evaluator.workspace.print_width = match value.as_number() == Some(default as f64) {
        true => None,
        false => Some(whole_in(30..=UNFOLDED as i64, value)? as usize),
    };
    Ok(())
}

pub(super) fn seed(evaluator: &mut Evaluator) -> Result<Value> {
    let seed = evaluator.workspace.settings.seed.get();
    Ok(Value::list([
        seed.map_or_else(|| Value::empty(&[0], Value::ZERO), |seed| Value::number(seed as f64)),
        true.into(),
    ]))
}

/// A seed, or a seed and the number of a generator. There is one generator, whatever that number.
pub(super) fn set_seed(evaluator: &mut Evaluator, value: &Value) -> Result<()> {
    const LARGEST: i64 = 1 << 53;
    let seed =
        if value.shape() == [2] { whole_in(0..=2, &value.get(1)).map(|_| value.first())? } else { value.clone() };
    let seed = match (seed.len() > 0).then(|| whole_in(0..=LARGEST, &seed)).transpose()? {
        Some(0) => {
            evaluator.workspace.settings.note(crate::primitive::Variation::Random);
            Some(fastrand::Rng::with_seed(crate::runtime::host::seed()).i64(1..LARGEST))
        }
        seed => seed,
    };
    evaluator.workspace.settings.seed.set(seed.map(|seed| seed as u64));
    Ok(())
}
