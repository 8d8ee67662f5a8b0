//! The program's allocator: pages from the system, behind two stores of blocks that are ready to be used again.
//!
//! A step of a loop frees what the step before it allocated. The system would give large blocks back to the kernel
//! and have every page faulted in again, which costs more than the arithmetic. The allocators that keep them, such
//! as mimalloc, take longer to start than all the rest of the program.
//!
//! - Small blocks are cut from chunks, and kept on a list for each size and thread.
//! - Large blocks are kept whole, and ask for huge pages.
//!
//! What is kept goes back to the system when the process would otherwise outgrow the workspace's limit.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::*};

use super::limits::{Stop, current};
use super::pages::{self, HUGE_PAGE};

/// The allocator of the `aplomb` program.
pub struct Allocator;

const LARGEST_SMALL: usize = 64 << 10;
const CACHE_LINE: usize = 64;
const CHUNK: usize = 1 << 20;

/// The class of a size, and the size of that class: steps of 16 bytes to 256, and then sixteen to each doubling.
#[inline(always)]
const fn class_of(size: usize) -> (usize, usize) {
    if size <= 256 {
        return (size.div_ceil(16), size.next_multiple_of(16));
    }
    let shift = (size - 1).ilog2() - 4;
    let steps = ((size - 1) >> shift) + 1;
    (16 * shift as usize + steps - 64, steps << shift)
}

const SMALL_CLASSES: usize = class_of(LARGEST_SMALL).0 + 1;

/// The bytes that the process has from the system.
static MAPPED: AtomicUsize = AtomicUsize::new(0);
static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
/// How much has been mapped since small blocks were last swept, which takes time in proportion to their number.
static UNSWEPT: AtomicUsize = AtomicUsize::new(0);

pub(super) fn aim_below(limit: usize) {
    LIMIT.store(limit, Relaxed);
}

/// Whether `bytes` more keep the process near the limit, once what is unused has been given back. They may not,
/// though the workspace has room, where its arrays are thinly spread.
pub(super) fn make_room(bytes: usize) -> bool {
    let limit = LIMIT.load(Relaxed);
    // Nothing is mapped where another allocator serves.
    let exceeds =
        |slack: usize| matches!(MAPPED.load(Relaxed), mapped @ 1.. if mapped + bytes > limit.saturating_add(slack));
    let most_slack = (limit / 7).max(4 * CHUNK);
    if exceeds(0) {
        keep_spare(0);
    }
    if exceeds(most_slack) || exceeds(0) && UNSWEPT.load(Relaxed) > most_slack {
        sweep();
    }
    !exceeds(most_slack)
}

/// Gives back to the system all that is unused.
pub(crate) fn trim() {
    keep_spare(0);
    sweep();
}

fn map(size: usize, align: usize) -> *mut u8 {
    if !make_room(size) {
        current(|limits| limits.raise(Stop::Memory));
    }
    let mut block = pages::map(size, align);
    if block.is_null() {
        trim();
        block = pages::map(size, align);
    }
    if !block.is_null() {
        MAPPED.fetch_add(size, Relaxed);
        UNSWEPT.fetch_add(size, Relaxed);
    }
    block
}

/// # Safety
///
/// As for [`pages::unmap`].
unsafe fn unmap(block: *mut u8, size: usize, align: usize) {
    MAPPED.fetch_sub(size, Relaxed);
    // SAFETY: the caller promises it.
    unsafe { pages::unmap(block, size, align) }
}

/// The start of a chunk.
struct Header {
    /// How many blocks were cut from it, once no more will be. Until then it is 0.
    blocks: AtomicUsize,
    /// How many of them the sweep that is under way has found free.
    found: AtomicUsize,
}

fn header_of(block: *mut u8) -> *mut Header {
    block.map_addr(|address| address & !(CHUNK - 1)).cast()
}

thread_local! {
    /// The first word of a free block points to the next.
    static FREE: [Cell<*mut u8>; SMALL_CLASSES] = const { [const { Cell::new(null_mut()) }; SMALL_CLASSES] };
    /// The chunk that is being cut, how far, and into how many blocks.
    static CUTTING: Cell<(*mut u8, usize, usize)> = const { Cell::new((null_mut(), CHUNK, 0)) };
}

fn cut(size: usize) -> *mut u8 {
    let (mut chunk, used, mut blocks) = CUTTING.get();
    let mut start = used.next_multiple_of(if size > 256 || size.is_multiple_of(CACHE_LINE) { CACHE_LINE } else { 16 });
    if start + size > CHUNK {
        let next = map(CHUNK, CHUNK);
        if next.is_null() {
            return next;
        }
        // SAFETY: both chunks are this thread's, and start with room for a header.
        unsafe {
            next.cast::<Header>().write(Header { blocks: 0.into(), found: 0.into() });
            chunk.cast::<Header>().as_ref().inspect(|full| full.blocks.store(blocks, Release));
        }
        (chunk, start, blocks) = (next, CACHE_LINE, 0);
    }
    CUTTING.set((chunk, start + size, blocks + 1));
    chunk.wrapping_add(start)
}

/// Gives back each chunk whose blocks are all on this thread's lists.
fn sweep() {
    static SWEEPING: Mutex<()> = Mutex::new(());
    /// Marks a count as that of a chunk which is to go; it then counts down.
    const DOOMED: usize = 1 << 30;
    let Ok(_alone) = SWEEPING.lock() else { return };
    UNSWEPT.store(0, Relaxed);
    // SAFETY: a block on a list is free, starts with the next, and lies in a chunk that is mapped until the last
    // of its blocks has been taken off the lists.
    FREE.with(|lists| unsafe {
        for list in lists {
            let mut block = list.get();
            while !block.is_null() {
                let Header { blocks, found } = &*header_of(block);
                let count = found.load(Relaxed) + 1;
                found.store(if count == blocks.load(Acquire) { DOOMED + count } else { count }, Relaxed);
                block = block.cast::<*mut u8>().read();
            }
        }
        for list in lists {
            let mut link = list.as_ptr();
            while !(*link).is_null() {
                let (block, header) = (*link, header_of(*link));
                let left = (*header).found.load(Relaxed) - 1;
                (*header).found.store(left, Relaxed);
                if left < DOOMED {
                    link = block.cast()
                } else {
                    *link = block.cast::<*mut u8>().read()
                }
                if left == DOOMED {
                    unmap(header.cast(), CHUNK, CHUNK);
                }
            }
        }
    });
}

/// The address and size of each large block that is free, the longest unused first.
static SPARE: Mutex<[Option<(usize, usize)>; 64]> = Mutex::new([None; 64]);
/// How much stays spare when a block of a new size is needed.
const SPARE_BYTES: usize = 32 << 20;

fn alignment(size: usize) -> usize {
    if size >= HUGE_PAGE { HUGE_PAGE } else { CACHE_LINE }
}

fn give_back((address, size): (usize, usize)) {
    // SAFETY: a spare block was mapped so, and nothing uses it.
    unsafe { unmap(std::ptr::with_exposed_provenance_mut(address), size, alignment(size)) }
}

fn keep_spare(most_bytes: usize) {
    let (Ok(mut spare), mut kept) = (SPARE.lock(), 0) else { return };
    for block in spare.iter_mut().rev() {
        kept += block.map_or(0, |block| block.1);
        block.take_if(|_| kept > most_bytes).into_iter().for_each(give_back);
    }
}

fn take_large(size: usize) -> *mut u8 {
    let fits = |block: &mut Option<(usize, usize)>| block.take_if(|block| block.1 == size);
    if let Some((address, _)) = SPARE.lock().ok().and_then(|mut spare| spare.iter_mut().rev().find_map(fits)) {
        return std::ptr::with_exposed_provenance_mut(address);
    }
    keep_spare(SPARE_BYTES);
    map(size, alignment(size))
}

fn keep_large(block: (usize, usize)) {
    let Ok(mut spare) = SPARE.lock() else { return give_back(block) };
    let vacancy = spare.iter().rposition(Option::is_none).unwrap_or(0);
    spare[vacancy..].rotate_left(1);
    spare.last_mut().and_then(|newest| newest.replace(block)).into_iter().for_each(give_back);
}

#[cold]
fn fresh(layout: Layout) -> *mut u8 {
    match class_of(layout.size()).1 {
        // SAFETY: the layout is the caller's, which is not of size zero.
        _ if layout.align() > 16 => unsafe { System.alloc(layout) },
        size @ ..=LARGEST_SMALL => cut(size),
        size => take_large(size),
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
        if layout.align() > 16 {
            // SAFETY: such a block came from the system with this layout.
            unsafe { System.dealloc(block, layout) }
        } else if class < SMALL_CLASSES {
            // SAFETY: the block is free now, and holds at least a word.
            FREE.with(|free| unsafe { block.cast::<*mut u8>().write(free[class].replace(block)) });
        } else {
            keep_large((block.expose_provenance(), size));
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
