//! Sharing the parts of a large job between threads, which all check for cancellation between parts.
//!
//! A job is cut into the same parts however many threads there are, so no result depends on their number.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use super::limits::current;
use super::{cancel, pool};
use crate::error::Result;

/// The bytes that a job must touch before waking a thread pays.
const WORTH_SHARING: usize = 1 << 19;
/// The bytes that one part should touch: enough to hide the cost of claiming it.
const PART_BYTES: usize = 1 << 17;

/// How many units of `bytes` each make a part.
pub(crate) fn per_part(bytes: usize) -> usize {
    (PART_BYTES / bytes.max(1)).max(1)
}

/// Runs `job` on every part. The job touches about `bytes` bytes in all.
pub(crate) fn share<P>(
    bytes: usize,
    parts: impl DoubleEndedIterator<Item = P> + Send,
    job: impl Fn(P) + Sync,
) -> Result<()> {
    let always = |(): &mut (), part| {
        job(part);
        true
    };
    share_with(bytes, parts, || (), always).map(drop)
}

/// Runs `job` on the parts, each thread with its own `scratch`, until one returns false. Says whether none did.
pub(crate) fn share_with<P, S>(
    bytes: usize,
    mut parts: impl DoubleEndedIterator<Item = P> + Send,
    scratch: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, P) -> bool + Sync,
) -> Result<bool> {
    // One copy of the job serves both ways of running it.
    #[inline(never)]
    fn unless_stopped<P, S>(job: &impl Fn(&mut S, P) -> bool, scratch: &mut S, part: P) -> bool {
        !cancel::must_stop() && job(scratch, part)
    }
    let job = |scratch: &mut S, part| unless_stopped(&job, scratch, part);
    if bytes < WORTH_SHARING {
        let mut scratch = scratch();
        let finished = parts.all(|part| job(&mut scratch, part));
        return cancel::poll().map(|()| finished);
    }
    let (parts, failed) = (Mutex::new(parts), AtomicBool::new(false));
    // Working from opposite ends keeps each half of an array in one processor's cache from step to step.
    on_every_thread(&|is_helper| {
        let mut scratch = scratch();
        let claim = || parts.lock().ok().and_then(|mut parts| if is_helper { parts.next_back() } else { parts.next() });
        while !failed.load(Relaxed)
            && let Some(part) = claim()
        {
            if !job(&mut scratch, part) {
                failed.store(true, Relaxed);
            }
        }
    });
    cancel::poll().map(|()| !failed.into_inner())
}

fn on_every_thread(work: &(dyn Fn(bool) + Sync)) {
    static PROCESSORS: OnceLock<usize> = OnceLock::new();
    let processors = || *PROCESSORS.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
    current(|limits| {
        pool::run(limits.threads.unwrap_or_else(processors) - 1, &|is_helper| limits.enforce(|| work(is_helper)));
    });
}
