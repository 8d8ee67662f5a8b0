//! Recursion that cannot overflow the stack: it moves to a new segment, which counts against the workspace.
//! Where the host has no new segments to give, it stops with `LIMIT ERROR`.

use std::any::Any;
use std::cell::{Cell, RefCell};

use super::budget::{self, Hold};
use super::host;
use super::limits::{Stop, current};
use crate::error::{Class, Error, Fault, Result};

thread_local! {
    /// Roughly where the stack stood when the evaluator was entered.
    static STACK_START: Cell<usize> = const { Cell::new(0) };
}

/// Returns what to give to [`leave`].
pub(super) fn enter() -> usize {
    STACK_START.replace(stack_position())
}

pub(super) fn leave(outer: usize) {
    STACK_START.set(outer);
}

/// Runs one more level of a recursion, on a new stack segment if this one is nearly full.
pub(crate) fn deeper<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    if has_room() { level() } else { without_room(level) }
}

/// [`deeper`] for code that cannot fail. If the level cannot run, the computation is cancelled, and `stand_in` is the
/// answer that nobody will use.
pub(crate) fn deeper_or<R>(stand_in: impl FnOnce() -> R, level: impl FnOnce() -> R) -> R {
    match has_room() {
        true => level(),
        false if host::CAN_GROW_STACK => on_new_segment(level),
        false => {
            current(|limits| limits.raise(Stop::Stack));
            stand_in()
        }
    }
}

/// Whether [`deeper_or`] has given its stand-in, so that what has just been worked out must not be kept.
#[inline(always)]
pub(crate) fn has_stood_in() -> bool {
    !host::CAN_GROW_STACK && current(|limits| limits.is_raised_for(Stop::Stack))
}

#[inline(always)]
pub(crate) fn has_room() -> bool {
    let position = stack_position();
    STACK_START.get().wrapping_sub(position) < host::SHALLOW_STACK || host::has_stack(position)
}

#[inline(always)]
pub(crate) fn without_room<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    if !host::CAN_GROW_STACK {
        return Err(exhausted());
    }
    // A recursion may never poll, so the limit is kept here.
    budget::afford(STACK_SEGMENT, 1)?;
    on_new_segment(level)
}

#[cold]
pub(crate) fn exhausted() -> Error {
    let cause = "calls or arrays are nested too deeply for the browser's stack; does a recursion lack its end?";
    Error::new(Class::Limit, cause.into()).because(Fault::HostStack)
}

#[inline(always)]
fn stack_position() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}

/// Several times the margin that is left unused at the end of each.
const STACK_SEGMENT: usize = 4 << 20;

#[cold]
#[inline(never)]
fn on_new_segment<R>(level: impl FnOnce() -> R) -> R {
    // One copy of the code that changes stacks serves every caller.
    #[inline(never)]
    fn grow(level: &mut dyn FnMut()) {
        let _held = Hold::new(STACK_SEGMENT);
        host::on_new_stack(STACK_SEGMENT, level);
    }
    let (mut level, mut result) = (Some(level), None);
    grow(&mut || result = level.take().map(|level| level()));
    result.expect("the level has run")
}

/// Drops part of a tree. Dropping cannot fail, so it may not take much stack: deep parts wait until it has unwound.
pub(crate) fn dismantle<T: 'static>(part: T) {
    /// So many levels fit well within the margin of the stack.
    const MOST_LEVELS: usize = 32;
    thread_local! {
        static LEVEL: Cell<usize> = const { Cell::new(0) };
        static HAS_WAITING: Cell<bool> = const { Cell::new(false) };
        static WAITING: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    }
    let level = LEVEL.replace(LEVEL.get() + 1);
    if level < MOST_LEVELS {
        drop(part);
    } else {
        HAS_WAITING.set(true);
        // The list is gone only while its thread ends.
        let mut part = Some(part);
        _ = WAITING.try_with(|waiting| waiting.borrow_mut().push(Box::new(part.take())));
        std::mem::forget(part);
    }
    if level == 0 && HAS_WAITING.get() {
        while let Ok(Some(part)) = WAITING.try_with(|waiting| waiting.borrow_mut().pop()) {
            drop(part);
        }
        HAS_WAITING.set(false);
    }
    LEVEL.set(level);
}

/// A link in a tree that may be deeper than the stack.
pub(crate) struct Deep<T: 'static>(Option<T>);

impl<T> Deep<T> {
    pub fn new(subtree: T) -> Self {
        Self(Some(subtree))
    }
}

impl<T> std::ops::Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("present until dropped")
    }
}

impl<T> std::ops::DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("present until dropped")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        dismantle(self.0.take());
    }
}
