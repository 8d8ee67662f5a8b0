//! Recursion that cannot overflow the stack: it moves to a new segment, which counts against the workspace.

use std::cell::Cell;

use super::budget::Hold;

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
#[inline]
pub(crate) fn deeper<R>(level: impl FnOnce() -> R) -> R {
    // The first look at the real stack reads a file, which a shallow program need not wait for.
    let is_shallow = STACK_START.get().wrapping_sub(stack_position()) < SHALLOW;
    if is_shallow || stacker::remaining_stack().is_some_and(|left| left >= STACK_MARGIN) {
        level()
    } else {
        on_new_segment(level)
    }
}

#[inline(always)]
fn stack_position() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}

const SHALLOW: usize = 32 << 10;
/// More than any code uses between two calls of [`deeper`].
const STACK_MARGIN: usize = 512 << 10;
const STACK_SEGMENT: usize = 4 << 20;

#[cold]
#[inline(never)]
fn on_new_segment<R>(level: impl FnOnce() -> R) -> R {
    let _held = Hold::new(STACK_SEGMENT);
    stacker::grow(STACK_SEGMENT, level)
}

/// A link in a tree that may be deeper than the stack: dropping it goes through [`deeper`].
pub(crate) struct Deep<T>(Option<T>);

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

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        deeper(|| drop(self.0.take()));
    }
}
