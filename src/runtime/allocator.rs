//! The program's allocator: mimalloc, with an eye on the size of the process.
//!
//! The workspace's limit counts what is in use. The process also holds what has been freed and not yet given back, and
//! the gaps between arrays that are thinly spread. So its true size is looked at now and then.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use libmimalloc_sys::mi_collect;
use mimalloc::MiMalloc;

use super::limits::{Stop, current};

/// The size of the process is read so many times while the limit is allocated,
const LOOKS: usize = 16;
/// but with at least so many bytes between, since it takes some microseconds.
const LEAST_BETWEEN_LOOKS: usize = 1 << 20;
/// The process may pass the limit by one part in so many, which with one more look is within the quarter that is promised,
const SLACK_SHARE: usize = 7;
/// or by the allocator's own overhead, if that is more.
const LEAST_SLACK: usize = 12 << 20;

/// The allocator of the `aplomb` program.
pub struct Allocator;

static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);

thread_local! {
    /// How many more bytes may be allocated before the next look at the process.
    static UNTIL_LOOK: Cell<usize> = const { Cell::new(0) };
}

pub(super) fn aim_below(limit: usize) {
    LIMIT.store(limit, Relaxed);
}

/// Gives back to the system all that is unused.
pub(crate) fn trim() {
    super::allocation::empty_store();
    collect();
}

fn collect() {
    // SAFETY: it touches only memory that is free.
    unsafe { mi_collect(true) }
}

/// Makes room for `bytes` more, and cancels the computation if the process would still be well over the limit.
#[cold]
fn look_before(bytes: usize) {
    let limit = LIMIT.load(Relaxed);
    // A look takes some microseconds, and until the limit is known there is nothing to look for.
    UNTIL_LOOK.set(if limit == usize::MAX { LEAST_BETWEEN_LOOKS } else { (limit / LOOKS).max(LEAST_BETWEEN_LOOKS) });
    let exceeds = |slack: usize| limit != usize::MAX && resident().is_some_and(|size| size + bytes > limit + slack);
    if exceeds(0) {
        collect();
        if exceeds((limit / SLACK_SHARE).max(LEAST_SLACK)) {
            current(|limits| limits.raise(Stop::Memory));
        }
    }
}

/// The bytes of the process that are in memory and are no file's. It must not allocate.
#[cfg(target_os = "linux")]
fn resident() -> Option<usize> {
    use std::io::Read;
    let mut text = [0; 128];
    let len = std::fs::File::open("/proc/self/statm").ok()?.read(&mut text).ok()?;
    let mut pages = str::from_utf8(&text[..len]).ok()?.split(' ').skip(1).map(|count| count.parse::<usize>().ok());
    Some(pages.next()??.saturating_sub(pages.next()??) * rustix::param::page_size())
}

#[cfg(not(target_os = "linux"))]
fn resident() -> Option<usize> {
    None
}

#[cfg(target_os = "linux")]
/// As on x86-64 and most of AArch64.
const HUGE_PAGE: usize = 2 << 20;

/// A large array is filled several times sooner in huge pages. For all memory they would add 10 MB to any process.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(block: *mut u8, size: usize) {
    let lead = block.addr() % rustix::param::page_size();
    // SAFETY: the advice changes no contents.
    _ = unsafe { rustix::mm::madvise(block.wrapping_sub(lead).cast(), lead + size, rustix::mm::Advice::LinuxHugepage) };
}

#[inline(always)]
fn count(bytes: usize) {
    match UNTIL_LOOK.get().checked_sub(bytes) {
        Some(left) => UNTIL_LOOK.set(left),
        None => look_before(bytes),
    }
}

// SAFETY: mimalloc does the work, and each caller promises what it needs.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: as above. A block of whole words is aligned to a word with no further test.
        unsafe {
            if layout.align() <= 8 { libmimalloc_sys::mi_malloc(layout.size()).cast() } else { MiMalloc.alloc(layout) }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: as above.
        let block = unsafe { MiMalloc.alloc_zeroed(layout) };
        #[cfg(target_os = "linux")]
        if layout.size() >= HUGE_PAGE && !block.is_null() {
            prefer_huge_pages(block, layout.size());
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
