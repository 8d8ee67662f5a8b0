//! Recursion that cannot overflow the stack: it moves to a new segment, which counts against the workspace.

use std::any::Any;
use std::cell::{Cell, RefCell};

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
    if has_room() { level() } else { on_new_segment(level) }
}

#[inline(always)]
pub(crate) fn has_room() -> bool {
    // The first look at the real stack reads a file, which a shallow program need not wait for.
    let is_shallow = STACK_START.get().wrapping_sub(stack_position()) < SHALLOW;
    is_shallow || stacker::remaining_stack().is_some_and(|left| left >= STACK_MARGIN)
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
pub(crate) fn on_new_segment<R>(level: impl FnOnce() -> R) -> R {
    // One copy of the code that changes stacks serves every caller.
    #[inline(never)]
    fn grow(level: &mut dyn FnMut()) {
        let _held = Hold::new(STACK_SEGMENT);
        stacker::grow(STACK_SEGMENT, level);
    }
    let (mut level, mut result) = (Some(level), None);
    grow(&mut || result = level.take().map(|level| level()));
    result.expect("the level has run")
}

/// Drops part of a tree. Dropping cannot fail, so it may not take much stack: deep parts wait until it has unwound.
#[inline]
pub(crate) fn dismantle<T: 'static>(part: T) {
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
