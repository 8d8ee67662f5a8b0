//! Running other people's text: output is caught, the outside is shut off, and each example has a time limit.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::Options;
use super::compare::Printed;
use crate::error::{Class, Result};
use crate::eval::console::Capture;
use crate::eval::{Evaluator, Permissions};
use crate::runtime::budget::Stop;

/// How often the watchdog looks at the clock.
const TICK: Duration = Duration::from_millis(20);

pub(super) struct Sandbox<'a> {
    pub evaluator: &'a mut Evaluator,
    options: Options,
    /// When the running example began. The watchdog ends once this is dropped.
    began: Arc<Mutex<Option<Instant>>>,
}

impl<'a> Sandbox<'a> {
    pub fn new(evaluator: &'a mut Evaluator, options: Options) -> Self {
        let began = Arc::new(Mutex::new(None::<Instant>));
        let (watched, alarm) = (Arc::downgrade(&began), evaluator.alarm.clone());
        std::thread::spawn(move || {
            while let Some(began) = watched.upgrade() {
                if let Ok(began) = began.lock()
                    && began.is_some_and(|began| began.elapsed() > options.timeout)
                {
                    alarm.raise(Stop::Timeout);
                }
                std::thread::sleep(TICK);
            }
        });
        Self { evaluator, options, began }
    }

    /// What `example` prints, and how it fails. Only an interrupt is passed on.
    pub fn run(&mut self, example: impl FnOnce(&mut Evaluator) -> Result<()>) -> Result<Printed> {
        let set_clock = |time| self.began.lock().map(|mut began| *began = time).ok();
        let closed = Permissions { files: self.options.allows_files, input: false, exit: false };
        let permissions = std::mem::replace(&mut self.evaluator.permissions, closed);
        self.evaluator.capture = Some(Capture::default());
        set_clock(Some(Instant::now()));
        let outcome = example(self.evaluator);
        set_clock(None);
        self.evaluator.alarm.lower(Stop::Timeout);
        self.evaluator.permissions = permissions;
        let capture = self.evaluator.capture.take().unwrap_or_default();
        match outcome {
            Err(error) if error.class() == Class::Interrupt => Err(error),
            _ => Ok(Printed::new(&capture, outcome.err())),
        }
    }
}
