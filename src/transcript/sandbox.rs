//! Running other people's text: output is caught, the outside is shut off, and each example has a time limit.

use super::Options;
use super::printed::Printed;
use crate::error::{Class, Result};
use crate::eval::console::Capture;
use crate::eval::{Evaluator, Permissions};
use crate::runtime::Stop;

pub(super) struct Sandbox<'a> {
    pub evaluator: &'a mut Evaluator,
    pub options: Options,
}

impl Sandbox<'_> {
    /// What `example` prints, and how it fails. Only an interrupt is passed on.
    pub fn run(&mut self, example: impl FnOnce(&mut Evaluator) -> Result<()>) -> Result<Printed> {
        let closed = Permissions {
            files: self.options.allows_files,
            writing: self.options.may_write,
            input: false,
            exit: false,
        };
        let permissions = std::mem::replace(&mut self.evaluator.permissions, closed);
        self.evaluator.capture = Some(Capture::default());
        let outcome = self.evaluator.limits.clone().within(self.options.timeout, || example(self.evaluator));
        self.evaluator.limits.lower(Stop::Room);
        self.evaluator.permissions = permissions;
        let capture = self.evaluator.capture.take().unwrap_or_default();
        match outcome {
            Err(error) if error.class() == Class::Interrupt => Err(error),
            _ => Ok(Printed::new(&capture, outcome.err())),
        }
    }
}
