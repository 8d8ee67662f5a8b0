//! `⎕TS ⎕AI ⎕DL`: telling the time, and waiting.

use std::time::{Duration, Instant};

use chrono::{Datelike, Timelike};

use crate::array::Value;
use crate::error::{Result, refuse};
use crate::eval::Evaluator;
use crate::eval::console::output_failure;
use crate::runtime::cancel;

pub(super) fn timestamp(_: &mut Evaluator) -> Result<Value> {
    let now = chrono::Local::now();
    let millisecond = now.timestamp_subsec_millis().min(999);
    let fields =
        [now.year().unsigned_abs(), now.month(), now.day(), now.hour(), now.minute(), now.second(), millisecond];
    Ok(fields.map(|field| field as usize)[..].into())
}

pub(super) fn account(evaluator: &mut Evaluator) -> Result<Value> {
    let processor = cpu_time::ProcessTime::try_now().map(|time| time.as_duration()).unwrap_or_default();
    Ok([0, processor.as_millis() as usize, evaluator.started.elapsed().as_millis() as usize, 0][..].into())
}

pub(super) fn delay(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    /// How long an interrupt may have to wait.
    const NAP: f64 = 0.02;
    let Some(seconds) = y.first().as_number().filter(|&seconds| y.len() == 1 && seconds >= 0.0) else {
        refuse!(Domain, "needs a number of seconds, but got {}", y.describe());
    };
    evaluator.console.flush().map_err(output_failure)?;
    let start = Instant::now();
    while let Ok(nap) = Duration::try_from_secs_f64((seconds - start.elapsed().as_secs_f64()).min(NAP)) {
        std::thread::sleep(nap);
        cancel::poll()?;
    }
    evaluator.is_shy = true;
    Ok(Value::number(start.elapsed().as_secs_f64()))
}
