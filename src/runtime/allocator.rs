//! The program's allocator: the system's, behind two stores of blocks that are ready to be used again.
//!
//! A step of a loop frees what the step before it allocated. The system would give large blocks back to the kernel
//! and have every page faulted in again, which costs more than the arithmetic. The allocators that keep them, such
//! as mimalloc, take longer to start than all the rest of the program.
//!
//! - Small blocks are cut from one fixed region and kept on a list for each size and thread.
//! - Large blocks are kept whole, and ask for huge pages.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The allocator of the `aplomb` program.
pub struct Allocator;

const LARGEST_SMALL: usize = 64 << 10;
const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// The class of a size, and the size of that class: steps of 16 bytes to 256, and then four to each doubling.
#[inline(always)]
const fn class_of(size: usize) -> (usize, usize) {
    if size <= 256 {
        return (size.div_ceil(16), size.next_multiple_of(16));
    }
    let shift = (size - 1).ilog2() - 2;
    let steps = ((size - 1) >> shift) + 1;
    (4 * shift as usize + steps - 12, steps << shift)
}

/// Memory cut from here never changes its size, so the region is of a size that may be wasted. Past it the system
/// serves small blocks too.
const REGION_BYTES: usize = 64 << 20;

#[repr(align(64))]
struct Region(UnsafeCell<MaybeUninit<[u8; REGION_BYTES]>>);

// SAFETY: `REGION_USED` gives each byte to one block only.
unsafe impl Sync for Region {}

static REGION: Region = Region(UnsafeCell::new(MaybeUninit::uninit()));
static REGION_USED: AtomicUsize = AtomicUsize::new(0);

const SMALL_CLASSES: usize = class_of(LARGEST_SMALL).0 + 1;

thread_local! {
    /// The first word of a free block points to the next.
    static FREE: [Cell<*mut u8>; SMALL_CLASSES] = const { [const { Cell::new(null_mut()) }; SMALL_CLASSES] };
}

#[inline(always)]
fn is_in_region(block: *mut u8) -> bool {
    block.addr().wrapping_sub(REGION.0.get().addr()) < REGION_BYTES
}

fn cut_from_region(size: usize) -> Option<*mut u8> {
    let start = |used: usize| used.next_multiple_of(if size.is_multiple_of(CACHE_LINE) { CACHE_LINE } else { 16 });
    let used = REGION_USED
        .fetch_update(Relaxed, Relaxed, |used| Some(start(used) + size).filter(|&end| end <= REGION_BYTES))
        .ok()?;
    Some(REGION.0.get().cast::<u8>().wrapping_add(start(used)))
}

/// The address and size of each large block that is free, the longest unused first.
static SPARE: Mutex<[Option<(usize, usize)>; 64]> = Mutex::new([None; 64]);
/// How much stays spare when a block of a new size is needed.
const SPARE_BYTES: usize = 32 << 20;

fn large_layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size, if size >= HUGE_PAGE { HUGE_PAGE } else { CACHE_LINE }).ok()
}

fn give_back((address, size): (usize, usize)) {
    if let Some(layout) = large_layout(size) {
        // SAFETY: a spare block came from the system with this layout, and nothing uses it.
        unsafe { System.dealloc(std::ptr::with_exposed_provenance_mut(address), layout) }
    }
}

fn take_large(size: usize) -> *mut u8 {
    let (Ok(mut spare), Some(layout)) = (SPARE.lock(), large_layout(size)) else { return null_mut() };
    if let Some((address, _)) = spare.iter_mut().rev().find_map(|block| block.take_if(|block| block.1 == size)) {
        return std::ptr::with_exposed_provenance_mut(address);
    }
    let mut kept = 0;
    for block in spare.iter_mut().rev() {
        kept += block.map_or(0, |block| block.1);
        block.take_if(|_| kept > SPARE_BYTES).into_iter().for_each(give_back);
    }
    // SAFETY: the size is not zero.
    let block = unsafe { System.alloc(layout) };
    #[cfg(target_os = "linux")]
    if size >= HUGE_PAGE && !block.is_null() {
        // SAFETY: the block is ours, and this advice changes none of its contents.
        _ = unsafe { rustix::mm::madvise(block.cast(), size, rustix::mm::Advice::LinuxHugepage) };
    }
    block
}

fn keep_large(block: (usize, usize)) {
    let Ok(mut spare) = SPARE.lock() else { return give_back(block) };
    let vacancy = spare.iter().rposition(Option::is_none).unwrap_or(0);
    spare[vacancy..].rotate_left(1);
    spare.last_mut().and_then(|newest| newest.replace(block)).into_iter().for_each(give_back);
}

fn is_large(layout: Layout) -> bool {
    layout.size() > LARGEST_SMALL && layout.align() <= CACHE_LINE
}

#[cold]
fn fresh(layout: Layout) -> *mut u8 {
    let (_, size) = class_of(layout.size());
    match layout.align() {
        _ if is_large(layout) => take_large(size),
        ..=16 if let Some(block) = cut_from_region(size) => block,
        // SAFETY: the layout is the caller's, which is not of size zero.
        _ => unsafe { System.alloc(layout) },
    }
}

// SAFETY: a block is at least as large as its class and aligned as asked, and is on a list only while it is free.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let reuse = |free: &[Cell<*mut u8>; SMALL_CLASSES]| {
            let list =
                free.get(class_of(layout.size()).0).filter(|list| layout.align() <= 16 && !list.get().is_null())?;
            // SAFETY: the first word of a block on the list was written by `dealloc`.
            Some(list.replace(unsafe { list.get().cast::<*mut u8>().read() }))
        };
        FREE.with(reuse).unwrap_or_else(|| fresh(layout))
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (class, size) = class_of(layout.size());
        if is_in_region(block) {
            // SAFETY: the block is free now, and holds at least a word.
            FREE.with(|free| unsafe { block.cast::<*mut u8>().write(free[class].replace(block)) });
        } else if is_large(layout) {
            keep_large((block.expose_provenance(), size));
        } else {
            // SAFETY: any other block came from the system with this layout.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_size_that_holds_all_of_its_members() {
        for size in 2..=4 * LARGEST_SMALL {
            let ((class, room), (class_before, room_before)) = (class_of(size), class_of(size - 1));
            assert!(size <= room && room.is_multiple_of(16));
            assert_eq!(class, class_before + usize::from(room != room_before));
        }
    }
}
