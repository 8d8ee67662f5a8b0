//! What a computation may take: memory, stack, and time until someone says stop.
//!
//! Values never leave their thread, so the books are kept per thread, where counting needs no lock and an array
//! needs no pointer to its interpreter.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use bytemuck::Pod;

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
            0 if was_full => fail!(WsFull, "the workspace has reached its limit of {}", size(LIMIT.get())),
            0 => Ok(()),
            reasons if reasons & Stop::Interrupt as u8 != 0 => fail!(Interrupt, ""),
            _ => fail!(Timeout, "the example ran past its time limit; --timeout changes it"),
        }
    }
}

thread_local! {
    static USED: Cell<usize> = const { Cell::new(0) };
    static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
    static ALARM: RefCell<Alarm> = RefCell::default();
}

/// Makes these the limits of whatever this thread runs next.
pub(crate) fn enter(limit: usize, alarm: &Alarm) {
    LIMIT.set(limit);
    ALARM.set(alarm.clone());
    alarm.lower(Stop::Memory);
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
pub(super) fn charge(bytes: usize) {
    let used = USED.get() + bytes;
    USED.set(used);
    if used > LIMIT.get() {
        ALARM.with_borrow(|alarm| alarm.raise(Stop::Memory));
    }
}

#[inline]
pub(super) fn release(bytes: usize) {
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
    LIMIT.get().saturating_sub(USED.get())
}

/// Fails unless `count` things of `bytes` each would fit in the workspace.
#[inline]
pub(crate) fn afford(count: usize, bytes: usize) -> Result<()> {
    let needed = count.saturating_mul(bytes);
    if needed > available() { too_large(needed) } else { Ok(()) }
}

#[cold]
fn too_large<T>(needed: usize) -> Result<T> {
    let (needed, free, limit) = (size(needed), size(available()), size(LIMIT.get()));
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

/// Runs one more level of a recursion, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn deeper<R>(level: impl FnOnce() -> R) -> R {
    if stacker::remaining_stack().is_some_and(|left| left >= STACK_MARGIN) { level() } else { on_new_segment(level) }
}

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

/// A third of what the process can have. The rest is for scratch space, stacks, and pages awaiting reuse.
pub(crate) fn default_limit() -> usize {
    usize::try_from(process_ceiling().unwrap_or(12 << 30) / 3).unwrap_or(usize::MAX)
}

#[cfg(target_os = "linux")]
fn process_ceiling() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let system = rustix::system::sysinfo();
    let physical = u64::from(system.mem_unit).checked_mul(system.totalram as _);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let files = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", group] => Some((group, "/sys/fs/cgroup", "memory.max")),
        [_, "memory", group] => Some((group, "/sys/fs/cgroup/memory", "memory.limit_in_bytes")),
        _ => None,
    });
    // A group is bound by each group above it too.
    let group_limits = files.flat_map(|(group, root, file)| {
        let read = move |group: &std::path::Path| std::fs::read_to_string(format!("{root}{}/{file}", group.display()));
        std::path::Path::new(group).ancestors().map(move |group| read(group).ok()?.trim().parse().ok())
    });
    let limits = [physical, getrlimit(Resource::As).current, getrlimit(Resource::Data).current];
    limits.into_iter().chain(group_limits).flatten().min()
}

#[cfg(not(target_os = "linux"))]
fn process_ceiling() -> Option<u64> {
    None
}
