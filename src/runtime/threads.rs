//! Sharing the parts of a large job between threads.
//!
//! A job is cut into the same parts however many threads there are, so no result depends on their number.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::budget;
use super::pool::Pool;

/// The bytes that a job must touch before waking a thread pays.
const WORTH_SHARING: usize = 1 << 19;
/// The bytes that one part should touch: enough to hide the cost of claiming it.
const PART_BYTES: usize = 1 << 17;

/// Helper threads, started on first use.
#[derive(Default)]
pub(crate) struct Helpers {
    /// Threads in all, the caller's included. `None` is one for each processor.
    wanted: Option<usize>,
    pool: OnceCell<Pool>,
}

impl Helpers {
    pub fn new(wanted: Option<usize>) -> Rc<Self> {
        Rc::new(Self { wanted, pool: OnceCell::new() })
    }

    fn pool(&self) -> &Pool {
        let processors = || std::thread::available_parallelism().map_or(1, usize::from);
        self.pool.get_or_init(|| Pool::new(self.wanted.unwrap_or_else(processors) - 1))
    }
}

thread_local! {
    static HELPERS: Cell<Option<Rc<Helpers>>> = const { Cell::new(None) };
}

/// Lends `helpers` to whatever this thread runs next.
pub(crate) fn enter(helpers: &Rc<Helpers>) {
    HELPERS.set(Some(helpers.clone()));
}

/// How many units of `bytes` each make a part.
pub(crate) fn per_part(bytes: usize) -> usize {
    (PART_BYTES / bytes.max(1)).max(1)
}

/// Runs `job` on every part. The job touches about `bytes` bytes in all.
pub(crate) fn share<P>(bytes: usize, parts: impl DoubleEndedIterator<Item = P> + Send, job: impl Fn(P) + Sync) {
    share_with(
        bytes,
        parts,
        || (),
        |(), part| {
            job(part);
            true
        },
    );
}

/// Runs `job` on the parts, each thread with its own `scratch`, until one returns false. Says whether none did.
pub(crate) fn share_with<P, S>(
    bytes: usize,
    mut parts: impl DoubleEndedIterator<Item = P> + Send,
    scratch: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, P) -> bool + Sync,
) -> bool {
    if bytes < WORTH_SHARING {
        let mut scratch = scratch();
        return parts.all(|part| job(&mut scratch, part));
    }
    let (parts, failed) = (Mutex::new(parts), AtomicBool::new(false));
    // Working from opposite ends keeps each half of an array in one processor's cache from step to step.
    on_every_thread(&|is_helper| {
        let mut scratch = scratch();
        let claim = || parts.lock().ok().and_then(|mut parts| if is_helper { parts.next_back() } else { parts.next() });
        while !failed.load(Ordering::Relaxed)
            && let Some(part) = claim()
        {
            if !job(&mut scratch, part) {
                failed.store(true, Ordering::Relaxed);
            }
        }
    });
    !failed.into_inner()
}

/// As [`share_with`], for jobs slow enough that they should also stop for an interrupt.
pub(crate) fn share_until_stopped<P, S>(
    bytes: usize,
    parts: impl DoubleEndedIterator<Item = P> + Send,
    scratch: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, P) -> bool + Sync,
) -> crate::error::Result<bool> {
    let finished = share_with(bytes, parts, scratch, |scratch, part| !budget::must_stop() && job(scratch, part));
    budget::poll().map(|()| finished)
}

fn on_every_thread(work: &(dyn Fn(bool) + Sync)) {
    // Taken for the duration, so that a job within a job runs on its own thread.
    let helpers = HELPERS.take();
    match &helpers {
        Some(helpers) => helpers.pool().run(work),
        None => work(false),
    }
    HELPERS.set(helpers);
}
