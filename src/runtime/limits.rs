//! The limits of one interpreter, and which are in force on this thread.

use std::cell::Cell;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::budget::{self, Account};
use super::{host, stack};
use crate::error::{Result, fail};

/// Why the running computation must stop.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    Memory = 1,
    Interrupt = 2,
    Timeout = 4,
    Stack = 8,
    /// Memory or stack, which come back as the error unwinds.
    Room = 1 | 8,
}

/// Any thread may raise the flag that cancels its work, and every thread that works for it sees that.
pub(crate) struct Limits {
    /// Bytes. `None` leaves it to the system.
    memory: Option<usize>,
    /// Threads in all, the caller's included. `None` is one for each processor.
    pub(super) threads: Option<usize>,
    account: Account,
    /// A bit for each [`Stop`].
    cancelled: AtomicU8,
    /// On the clock of [`host::now`].
    deadline: Mutex<Option<Duration>>,
    /// Whether a thread watches the deadline, once one has been asked for.
    is_watched: OnceLock<bool>,
}

/// What holds outside any interpreter.
static NONE: Limits = Limits::with(Some(usize::MAX), Some(1), Account::HOST);

thread_local! {
    static CURRENT: Cell<*const Limits> = const { Cell::new(&raw const NONE) };
    static CHECKS: Cell<u8> = const { Cell::new(0) };
}

/// Looks at the limits that are in force.
#[inline(always)]
pub(super) fn current<R>(look: impl FnOnce(&Limits) -> R) -> R {
    // SAFETY: it is the static, or was set by `Limits::enforce`, which borrows it and is still running.
    look(unsafe { &*CURRENT.get() })
}

/// Runs its closure when it is dropped, and so on a panic too.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl Limits {
    const fn with(memory: Option<usize>, threads: Option<usize>, account: Account) -> Self {
        Self {
            memory,
            threads,
            account,
            cancelled: AtomicU8::new(0),
            deadline: Mutex::new(None),
            is_watched: OnceLock::new(),
        }
    }

    pub fn new(memory: Option<usize>, threads: Option<usize>) -> Arc<Self> {
        super::simd::detect();
        Arc::new(Self::with(memory, threads, Account::open()))
    }

    /// Runs `work` with no limit at all.
    pub fn suspended<R>(work: impl FnOnce() -> R) -> R {
        NONE.enforce(work)
    }

    /// Runs `work` under these limits.
    pub fn enforce<R>(&self, work: impl FnOnce() -> R) -> R {
        if std::ptr::eq(self, CURRENT.get()) {
            return work();
        }
        let (outer, outer_stack) = (CURRENT.replace(self), stack::enter());
        budget::switch_to(self.account, self.memory);
        let _restore = Finally(|| {
            CURRENT.set(outer);
            stack::leave(outer_stack);
            current(|outer| budget::switch_to(outer.account, outer.memory));
        });
        work()
    }

    /// Runs `work` and cancels it after `time`. An earlier deadline stays in force.
    pub fn within<R>(self: &Arc<Self>, time: Duration, work: impl FnOnce() -> Result<R>) -> Result<R> {
        if host::HAS_THREADS && !*self.is_watched.get_or_init(|| self.watch()) {
            fail!(WsFull, "the system refused the thread that keeps the time limit");
        }
        let outer = *self.deadline();
        *self.deadline() = outer.into_iter().chain(host::now().checked_add(time)).min();
        let _restore = Finally(|| {
            *self.deadline() = outer;
            self.lower(Stop::Timeout);
        });
        work()
    }

    fn deadline(&self) -> MutexGuard<'_, Option<Duration>> {
        self.deadline.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn look_at_clock(&self) {
        // Raised under the lock, so never after the deadline has been withdrawn.
        let deadline = self.deadline();
        if deadline.is_some_and(|deadline| host::now() > deadline) {
            self.raise(Stop::Timeout);
        }
    }

    /// Starts a thread that looks at the clock for as long as these limits live, and says whether it could.
    fn watch(self: &Arc<Self>) -> bool {
        const TICK: Duration = Duration::from_millis(20);
        let limits = Arc::downgrade(self);
        let watch = move || {
            while let Some(limits) = limits.upgrade() {
                limits.look_at_clock();
                std::thread::sleep(TICK);
            }
        };
        std::thread::Builder::new().stack_size(64 << 10).spawn(watch).is_ok()
    }

    pub fn raise(&self, reason: Stop) {
        self.cancelled.fetch_or(reason as u8, Relaxed);
    }

    /// The flag stays raised until whoever deals with the error lowers it, so that no code in between can lose it.
    pub fn lower(&self, reason: Stop) {
        self.cancelled.fetch_and(!(reason as u8), Relaxed);
    }

    pub fn is_raised_for(&self, reason: Stop) -> bool {
        self.cancelled.load(Relaxed) & reason as u8 != 0
    }

    #[inline(always)]
    pub(super) fn is_raised(&self) -> bool {
        // With no thread to watch the clock, every so many checks look at it.
        if !host::HAS_THREADS && CHECKS.replace(CHECKS.get().wrapping_add(1)).is_multiple_of(64) {
            self.look_at_clock();
        }
        self.cancelled.load(Relaxed) != 0
    }

    /// The error that the raised flag stands for.
    #[cold]
    pub(super) fn answer(&self) -> Result<()> {
        if self.is_raised_for(Stop::Interrupt) {
            fail!(Interrupt, "");
        }
        if self.is_raised_for(Stop::Timeout) {
            let advice = host::with_program("; in a page, --timeout changes it");
            fail!(Timeout, "this ran past its time limit{advice}");
        }
        if self.is_raised_for(Stop::Stack) { Err(stack::exhausted()) } else { budget::exhausted() }
    }
}
