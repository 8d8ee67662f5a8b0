//! Work checks for cancellation at intervals that do not grow with its arguments, and ends soon after it is cancelled.

use std::cell::RefCell;
use std::time::Duration;

use cpu_time::ThreadTime;

use super::{ARGUMENTS, prepared, uses};
use crate::{Interpreter, Interrupter};

struct Watch {
    interrupter: Interrupter,
    start: ThreadTime,
    /// When cancellation was last checked, in the thread's own processor time.
    last: Duration,
    longest_gap: Duration,
    looks_since_raised: Option<usize>,
}

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// How long a use may run before it is cancelled.
const PATIENCE: Duration = Duration::from_millis(8);

pub(crate) fn note_look() {
    _ = WATCH.try_with(|watch| {
        let Some(watch) = &mut *watch.borrow_mut() else { return };
        let now = watch.start.elapsed();
        watch.longest_gap = watch.longest_gap.max(now - std::mem::replace(&mut watch.last, now));
        if now > PATIENCE {
            watch.interrupter.interrupt();
            watch.looks_since_raised = Some(watch.looks_since_raised.map_or(0, |looks| looks + 1));
        }
    });
}

/// The longest stretch of work with no look, and whether it was cancelled.
fn longest_gap(apl: &mut Interpreter, statement: &str) -> (Duration, bool) {
    let (interrupter, zero) = (apl.interrupter(), Duration::ZERO);
    WATCH.set(Some(Watch {
        interrupter,
        start: ThreadTime::now(),
        last: zero,
        longest_gap: zero,
        looks_since_raised: None,
    }));
    let outcome = apl.eval(statement);
    let watch = WATCH.take().unwrap();
    let last_gap = watch.start.elapsed() - watch.last;
    if let Some(looks) = watch.looks_since_raised {
        assert!(looks < 10_000, "{statement} went on for {looks} looks");
        assert!(outcome.is_err(), "{statement} gave a result that was cut short");
    }
    (watch.longest_gap.max(last_gap), watch.looks_since_raised.is_some())
}

/// No speed is asserted: a gap counts only if it is several times that on a sixteenth of the data, again and again.
#[test]
fn every_glyph_answers_the_alarm_within_bounded_work() {
    const LEN: usize = 1 << 22;
    let (mut unbounded, mut stopped) = (Vec::new(), 0);
    for argument in ARGUMENTS {
        let [mut large, mut small] =
            [LEN, LEN / 16].map(|len| prepared(Interpreter::builder().memory(1 << 30), argument, len));
        for statement in uses() {
            let (gap, was_stopped) = longest_gap(&mut large, &statement);
            stopped += usize::from(was_stopped);
            let mut grows =
                || longest_gap(&mut large, &statement).0 > PATIENCE.max(8 * longest_gap(&mut small, &statement).0);
            if gap > PATIENCE && (0..5).all(|_| grows()) {
                unbounded.push(format!("{statement} on {argument}: {gap:?}"));
            }
        }
    }
    assert!(unbounded.is_empty(), "{}", unbounded.join("\n"));
    assert!(stopped > 200, "only {stopped} uses were stopped");
}
