//! Work stays within the limit of memory, as an allocator sees it, or is WS FULL.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::time::Duration;

use super::{ARGUMENTS, prepared, uses};
use crate::Interpreter;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    static LIVE: Cell<isize> = const { Cell::new(0) };
    static PEAK: Cell<isize> = const { Cell::new(0) };
}

// SAFETY: the system does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.set(LIVE.get() + layout.size() as isize);
        PEAK.set(PEAK.get().max(LIVE.get()));
        // SAFETY: the caller promises the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        LIVE.set(LIVE.get() + layout.size() as isize);
        PEAK.set(PEAK.get().max(LIVE.get()));
        // SAFETY: the caller promises the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE.set(LIVE.get() - layout.size() as isize);
        // SAFETY: the caller promises the same.
        unsafe { System.dealloc(block, layout) }
    }
}

const LIMIT: usize = 4 << 20;

#[test]
fn every_glyph_stays_within_the_limit_or_is_ws_full() {
    let (mut excesses, mut refusals) = (Vec::new(), 0);
    for argument in ARGUMENTS {
        // Time is limited only for the uses that take the square of it, and they need little room.
        let builder = Interpreter::builder().memory(LIMIT).time_limit(Duration::from_millis(60));
        let (before, mut apl) = (LIVE.get(), prepared(builder, argument, LIMIT / 64));
        apl.run("room←((0⌈⎕WA-1E6)÷1)⍴'x'").unwrap();
        for statement in uses() {
            PEAK.set(LIVE.get());
            let outcome = apl.eval(&statement).map(drop).map_err(|error| error.class_name());
            refusals += usize::from(outcome == Err("WS FULL".into()));
            if PEAK.get() - before > (LIMIT + LIMIT / 16) as isize {
                excesses.push(format!("{statement} on {argument}: {} bytes", PEAK.get() - before));
            }
            _ = apl.run(")erase c");
        }
    }
    assert!(excesses.is_empty(), "{}", excesses.join("\n"));
    assert!(refusals > 200, "only {refusals} uses came near the limit");
}
