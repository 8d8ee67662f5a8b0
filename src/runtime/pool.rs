//! The process's helper threads, which join a job if they arrive in time.
//!
//! Jobs here last tens of microseconds, about as long as it takes to wake a thread. A general pool such as rayon's
//! waits for every helper to start and then sleeps until they end, which made such jobs slower on two threads
//! than on one. Here nobody waits for a helper that has not begun, and helpers stay awake for a moment after a job.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::Ordering::*;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::{self, Thread};
use std::time::Duration;

use super::host;

/// How long a helper looks for the next job before it sleeps.
const WAKEFULNESS: Duration = Duration::from_micros(500);

/// Its argument says whether it is running on a helper.
type Job<'a> = &'a (dyn Fn(bool) + Sync);

/// Whoever holds the lock has the pool.
static HELPERS: Mutex<Vec<Thread>> = Mutex::new(Vec::new());
/// The job, and how many of the helpers are invited to it.
static BOARD: Mutex<Option<(Job<'static>, usize)>> = Mutex::new(None);
/// Counts the jobs posted.
static NOTICES: AtomicUsize = AtomicUsize::new(0);
/// The helpers inside the job. It rises only while the board is locked and has a job.
static WORKING: AtomicUsize = AtomicUsize::new(0);
static HAS_PANICKED: AtomicBool = AtomicBool::new(false);

/// Runs `job` on this thread, and on any of `wanted` helpers that is ready before this thread has finished. While
/// the pool is at another job, that is none.
pub(super) fn run(wanted: usize, job: Job) {
    let Some(Ok(mut helpers)) = (wanted > 0).then(|| HELPERS.try_lock()) else { return job(false) };
    let start = |number| thread::Builder::new().spawn(move || serve(number)).ok().map(|helper| helper.thread().clone());
    let started = helpers.len();
    helpers.extend((started..wanted).map_while(start));
    // SAFETY: the job is taken off the board, and every helper that took it has left it, before this returns.
    post(Some((unsafe { std::mem::transmute::<Job, Job<'static>>(job) }, wanted)));
    NOTICES.fetch_add(1, Release);
    helpers.iter().take(wanted).for_each(Thread::unpark);
    let outcome = catch_unwind(AssertUnwindSafe(|| job(false)));
    post(None);
    wait(Duration::MAX, || WORKING.load(Acquire) == 0);
    let has_panicked = HAS_PANICKED.swap(false, Relaxed);
    drop(helpers);
    outcome.unwrap_or_else(|panic| resume_unwind(panic));
    assert!(!has_panicked, "a helper thread panicked");
}

fn post(job: Option<(Job<'static>, usize)>) {
    *BOARD.lock().expect("nothing panics while it holds the board") = job;
}

fn serve(number: usize) {
    let mut seen = 0;
    loop {
        if !wait(WAKEFULNESS, || NOTICES.load(Acquire) != seen) {
            thread::park();
            continue;
        }
        seen = NOTICES.load(Acquire);
        let join = |posted: Option<(Job<'static>, usize)>| {
            if posted.is_some_and(|(_, invited)| number < invited) {
                WORKING.fetch_add(1, Relaxed);
            }
            posted
        };
        match BOARD.lock().ok().and_then(|posted| join(*posted)) {
            Some((job, invited)) if number < invited => {
                HAS_PANICKED.fetch_or(catch_unwind(AssertUnwindSafe(|| job(true))).is_err(), Relaxed);
                WORKING.fetch_sub(1, Release);
            }
            Some(_) => thread::park(),
            None => {}
        }
    }
}

/// Spins until `is_ready`, giving way to other threads now and then. Says whether that came within `patience`.
fn wait(patience: Duration, is_ready: impl Fn() -> bool) -> bool {
    /// Reading the clock takes about as long as so many spins.
    const SPINS: usize = 256;
    let start = host::now();
    let spin = |_| {
        std::hint::spin_loop();
        is_ready()
    };
    while !(0..SPINS).any(spin) {
        if host::now() - start > patience {
            return false;
        }
        thread::yield_now();
    }
    true
}
