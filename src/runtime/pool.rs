//! Helper threads that join a job if they arrive in time.
//!
//! Jobs here last tens of microseconds, about as long as it takes to wake a thread. A general pool such as rayon's
//! waits for every helper to start and then sleeps until they end, which made such jobs slower on two threads
//! than on one. Here nobody waits for a helper that has not begun, and helpers stay awake for a moment after a job.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// How long a helper looks for the next job before it sleeps.
const WAKEFULNESS: Duration = Duration::from_micros(500);

/// Its argument says whether it is running on a helper.
type Job<'a> = &'a (dyn Fn(bool) + Sync);

#[derive(Default)]
struct Board {
    job: Mutex<Option<Job<'static>>>,
    /// Counts the jobs posted, and the closing of the pool.
    notices: AtomicUsize,
    /// The helpers inside the job. It rises only while `job` is locked and present.
    working: AtomicUsize,
    has_panicked: AtomicBool,
    is_closed: AtomicBool,
}

pub(super) struct Pool {
    board: Arc<Board>,
    helpers: Vec<Thread>,
}

impl Pool {
    /// With as many of `helpers` as the system will start.
    pub fn new(helpers: usize) -> Self {
        let board = Arc::new(Board::default());
        let start = |_| {
            let board = board.clone();
            thread::Builder::new().spawn(move || board.serve()).ok().map(|helper| helper.thread().clone())
        };
        Self { helpers: (0..helpers).map_while(start).collect(), board }
    }

    /// Runs `job` on this thread, and on every helper that is ready before this thread has finished.
    pub fn run(&self, job: Job) {
        // SAFETY: the job is taken off the board, and every helper that took it has left it, before this returns.
        self.board.post(Some(unsafe { std::mem::transmute::<Job, Job<'static>>(job) }));
        self.notify();
        let outcome = catch_unwind(AssertUnwindSafe(|| job(false)));
        self.board.post(None);
        wait(Duration::MAX, || self.board.working.load(Acquire) == 0);
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
        assert!(!self.board.has_panicked.load(Relaxed), "a helper thread panicked");
    }

    fn notify(&self) {
        self.board.notices.fetch_add(1, Release);
        self.helpers.iter().for_each(Thread::unpark);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.board.is_closed.store(true, Release);
        self.notify();
    }
}

impl Board {
    fn post(&self, job: Option<Job<'static>>) {
        *self.job.lock().expect("nothing panics while it holds the job") = job;
    }

    fn serve(&self) {
        let mut seen = 0;
        while !self.is_closed.load(Acquire) {
            if !wait(WAKEFULNESS, || self.notices.load(Acquire) != seen) {
                thread::park();
                continue;
            }
            seen = self.notices.load(Acquire);
            let joined = self.job.lock().ok().and_then(|job| job.inspect(|_| _ = self.working.fetch_add(1, Relaxed)));
            if let Some(job) = joined {
                self.has_panicked.fetch_or(catch_unwind(AssertUnwindSafe(|| job(true))).is_err(), Relaxed);
                self.working.fetch_sub(1, Release);
            }
        }
    }
}

/// Spins until `is_ready`, giving way to other threads now and then. Says whether that came within `patience`.
fn wait(patience: Duration, is_ready: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !(0..256).inspect(|_| std::hint::spin_loop()).any(|_| is_ready()) {
        if start.elapsed() > patience {
            return false;
        }
        thread::yield_now();
    }
    true
}
