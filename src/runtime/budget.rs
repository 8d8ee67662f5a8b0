//! What a computation may take: memory, stack, and time until someone says stop.
//!
//! Values never leave their thread, so the books are kept per thread, where counting needs no lock and an array
//! needs no pointer to its interpreter.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;

use super::ceiling::default_limit;
pub(crate) use super::stack::{Deep, deeper};
use crate::error::{Result, fail};

/// Why the running computation must stop. Any thread may raise it.
#[derive(Clone, Default)]
pub(crate) struct Alarm(Arc<AtomicU8>);

#[derive(Clone, Copy)]
pub(crate) enum Stop {
    Memory = 1,
    Interrupt = 2,
    Timeout = 4,
}

impl Alarm {
    pub fn raise(&self, reason: Stop) {
        self.0.fetch_or(reason as u8, Relaxed);
    }

    /// Takes the alarm back, and says whether it was raised.
    pub fn lower(&self, reason: Stop) -> bool {
        self.0.fetch_and(!(reason as u8), Relaxed) & reason as u8 != 0
    }

    #[inline(always)]
    pub fn is_raised(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    #[inline(always)]
    pub fn poll(&self) -> Result<()> {
        if self.is_raised() { self.answer() } else { Ok(()) }
    }

    #[cold]
    fn answer(&self) -> Result<()> {
        let was_full = self.lower(Stop::Memory);
        match self.0.load(Relaxed) {
            0 if was_full => fail!(WsFull, "the workspace has reached its limit of {}", size(limit())),
            0 => Ok(()),
            reasons if reasons & Stop::Interrupt as u8 != 0 => fail!(Interrupt, ""),
            _ => fail!(Timeout, "the example ran past its time limit; --timeout changes it"),
        }
    }
}

thread_local! {
    static USED: Cell<usize> = const { Cell::new(0) };
    static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
    /// The limit is the system's to give, and it has not been asked yet: most short runs never need to know.
    static IS_LIMIT_PROVISIONAL: Cell<bool> = const { Cell::new(false) };
    static ALARM: RefCell<Alarm> = RefCell::default();
}

/// What any process can have.
const PROVISIONAL_LIMIT: usize = 4 << 20;

/// Makes these the limits of whatever this thread runs next. With no `limit`, it depends on the system.
pub(crate) fn enter(limit: Option<usize>, alarm: &Alarm) {
    LIMIT.set(limit.unwrap_or(PROVISIONAL_LIMIT));
    IS_LIMIT_PROVISIONAL.set(limit.is_none());
    super::stack::enter();
    ALARM.set(alarm.clone());
    alarm.lower(Stop::Memory);
}

#[cold]
fn limit() -> usize {
    static DEFAULT: OnceLock<usize> = OnceLock::new();
    if IS_LIMIT_PROVISIONAL.take() {
        LIMIT.set(*DEFAULT.get_or_init(default_limit));
    }
    LIMIT.get()
}

/// Fails once the computation must stop. Every loop that can run long calls this or [`must_stop`].
#[inline]
pub(crate) fn poll() -> Result<()> {
    ALARM.with_borrow(Alarm::poll)
}

/// For code that cannot fail: it may give up with any answer, since the evaluator polls before it uses one.
#[inline]
pub(crate) fn must_stop() -> bool {
    ALARM.with_borrow(Alarm::is_raised)
}

#[inline]
pub(crate) fn charge(bytes: usize) {
    let used = USED.get() + bytes;
    USED.set(used);
    if used > LIMIT.get() {
        raise_if_full();
    }
}

#[cold]
fn raise_if_full() {
    if USED.get() > limit() {
        ALARM.with_borrow(|alarm| alarm.raise(Stop::Memory));
    }
}

#[inline]
pub(crate) fn release(bytes: usize) {
    USED.set(USED.get() - bytes);
}

/// Counts memory outside any array against the workspace for as long as it lives.
pub(crate) struct Hold(usize);

impl Hold {
    pub fn new(bytes: usize) -> Self {
        charge(bytes);
        Self(bytes)
    }

    pub fn add(&mut self, bytes: usize) -> Result<()> {
        afford(bytes, 1)?;
        charge(bytes);
        self.0 += bytes;
        Ok(())
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        release(self.0);
    }
}

pub(crate) fn available() -> usize {
    limit().saturating_sub(USED.get())
}

/// Fails unless `count` things of `bytes` each would fit in the workspace.
#[inline]
pub(crate) fn afford(count: usize, bytes: usize) -> Result<()> {
    let needed = count.saturating_mul(bytes);
    if needed > LIMIT.get().saturating_sub(USED.get()) && needed > available() { too_large(needed) } else { Ok(()) }
}

#[cold]
fn too_large<T>(needed: usize) -> Result<T> {
    let (needed, free, limit) = (size(needed), size(available()), size(limit()));
    fail!(WsFull, "this needs {needed}, and {free} of the workspace's {limit} is free; --max-memory sets the limit")
}

fn size(bytes: usize) -> String {
    let step = (bytes.max(1).ilog2() / 10) as usize;
    match step {
        0 => format!("{bytes} bytes"),
        _ => format!("{:.1} {}iB", bytes as f64 / (1u64 << (10 * step)) as f64, b" KMGTPE"[step] as char),
    }
}

/// Below this size a refusal by the system is not worth the slower way of asking.
const SMALL_BYTES: usize = 1 << 16;

/// An empty vector with room for `capacity` elements, if the workspace has that room.
#[inline]
pub(crate) fn vec<T>(capacity: usize) -> Result<Vec<T>> {
    if capacity <= SMALL_BYTES / size_of::<T>() {
        return Ok(Vec::with_capacity(capacity));
    }
    afford(capacity, size_of::<T>())?;
    let mut vec = Vec::new();
    if vec.try_reserve_exact(capacity).is_err() {
        fail!(WsFull, "the system refused {} more", size(capacity * size_of::<T>()));
    }
    Ok(vec)
}

pub(crate) fn filled<T: Clone>(len: usize, element: T) -> Result<Vec<T>> {
    let mut vec = vec(len)?;
    vec.resize(len, element);
    Ok(vec)
}

pub(crate) fn collect<T>(elements: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vec = vec(elements.len())?;
    vec.extend(elements);
    Ok(vec)
}

/// A vector that the caller writes in full before anything reads it. Clearing it first would be one more pass
/// over memory, where a fused step makes only one.
#[inline(always)]
#[allow(clippy::uninit_vec)]
pub(crate) fn unwritten<T: Pod>(len: usize) -> Vec<T> {
    let mut vec = Vec::with_capacity(len);
    // SAFETY: the room is there, `T` is plain data with no invalid pattern and no destructor, and kernels write
    // each element before they read it.
    unsafe { vec.set_len(len) };
    vec
}

/// [`unwritten`], if the workspace has the room.
#[inline]
pub(crate) fn output<T: Pod>(len: usize) -> Result<Vec<T>> {
    afford(len, size_of::<T>())?;
    Ok(unwritten(len))
}
