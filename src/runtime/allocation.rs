//! The blocks of memory that buffers and arrays live in, and each thread's store of blocks that it has done with.
//!
//! A block is a header of [`HEADER`] bytes and then room for elements. That room is always initialised: it starts as
//! zeros, and nothing with padding is left in it. So a kernel can be handed a block that has been used before, with no
//! pass to clear it and with no `unsafe`.
//!
//! A step of a loop frees what the step before it allocated, so the store saves most calls of the allocator. It is
//! small, it counts against the workspace, and it is emptied whenever room is short or the interpreter returns.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::NonNull;

use super::budget;
use crate::error::{Result, fail};

/// The first word holds the room, which is whole words, and the others are for the block's owner.
pub(crate) const HEADER: usize = 6 * size_of::<usize>() + 8;

/// It has one owner, who must give it to [`Allocation::free`].
pub(crate) struct Allocation(NonNull<Start>);

#[repr(C)]
struct Start {
    /// The bytes after the header.
    room: usize,
    /// While it is in the store, the next of its class.
    next: Option<NonNull<Start>>,
}

/// Up to here the classes of size are 16 bytes apart, and from here there are eight to each doubling.
const FINE: usize = 248;
/// A larger block has no class, and must be asked for.
pub(crate) const LARGEST_SMALL: usize = 64 << 10;
const CLASSES: usize = class_of(LARGEST_SMALL).0 + 1;
/// The bytes of small blocks that the store may hold: about what the second-level cache does.
const MOST_STORED: usize = 2 << 20;
/// The bytes of large blocks that stay when one of a new size is needed.
const MOST_SPARE: usize = 32 << 20;
const CACHE_LINE: usize = 64;

/// The class of a number of bytes, and the room that its blocks have.
#[inline(always)]
const fn class_of(bytes: usize) -> (usize, usize) {
    if bytes <= FINE {
        return ((bytes + 7) / 16, (bytes + 7) / 16 * 16 + 8);
    }
    let shift = (bytes - 1).ilog2() - 3;
    let steps = ((bytes - 1) >> shift) + 1;
    (8 * shift as usize + steps - 32, steps << shift)
}

struct Store {
    small: [Cell<Option<NonNull<Start>>>; CLASSES],
    /// How many more bytes of small blocks it may take. Outside an interpreter that is none.
    allowance: Cell<usize>,
    is_open: Cell<bool>,
    /// The most recently used last.
    large: [Cell<Option<NonNull<Start>>>; 12],
}

thread_local! {
    static STORE: Store = const {
        let (small, large) = ([const { Cell::new(None) }; CLASSES], [const { Cell::new(None) }; 12]);
        Store { small, allowance: Cell::new(0), is_open: Cell::new(false), large }
    };
}

/// What is asked of the allocator. Longer arrays start on a cache line, and so have a lead before the header, whose
/// length is in its last byte. An allocator that did the aligning would also clear new pages, which are zeros already.
fn layout(room: usize) -> Option<Layout> {
    Layout::from_size_align(room.checked_add(HEADER + if room > FINE { CACHE_LINE } else { 0 })?, 8).ok()
}

impl Allocation {
    /// With room for at least `bytes`. A small one is taken without asking, and the computation is cancelled if it was too much.
    #[inline(always)]
    pub fn new(bytes: usize) -> Result<Self> {
        if bytes <= LARGEST_SMALL { Ok(Self::small(bytes)) } else { Self::large(bytes) }
    }

    /// # Panics
    ///
    /// If `bytes` is more than [`LARGEST_SMALL`].
    #[inline(always)]
    pub fn small(bytes: usize) -> Self {
        Self::stored(bytes).unwrap_or_else(|| Self::infallible(bytes))
    }

    /// As [`Self::small`], if the store has one.
    #[inline(always)]
    pub fn stored(bytes: usize) -> Option<Self> {
        let (class, room) = class_of(bytes);
        STORE.with(|store| {
            let start = store.small[class].get()?;
            // SAFETY: a block in the store is alive, and `free` wrote its link.
            store.small[class].set(unsafe { start.as_ref().next });
            store.allowance.set(store.allowance.get() + HEADER + room);
            Some(Self(start))
        })
    }

    /// For `needed` bytes, to take over from one with `used`. It has as much to spare as the workspace allows.
    pub fn roomier(used: usize, needed: usize) -> Result<Self> {
        let extras = std::iter::successors(Some(used), |extra| Some(extra / 2).filter(|extra| used + extra > needed));
        Self::new(extras.map(|extra| needed.max(used + extra)).find(|&bytes| budget::has_room(bytes)).unwrap_or(needed))
    }

    /// For what is in memory already in some other form, and so cannot be refused.
    #[inline(never)]
    pub fn infallible(bytes: usize) -> Self {
        let room =
            if bytes <= LARGEST_SMALL { Some(class_of(bytes).1) } else { bytes.checked_next_multiple_of(CACHE_LINE) };
        room.and_then(Self::fresh).unwrap_or_else(|| std::alloc::handle_alloc_error(Layout::new::<Start>()))
    }

    #[inline(never)]
    fn large(bytes: usize) -> Result<Self> {
        let fits = |start: &NonNull<Start>| (bytes..=bytes.saturating_add(bytes / 8)).contains(&Self(*start).room());
        let spare =
            STORE.with(|store| store.large.iter().rfind(|spare| spare.get().as_ref().is_some_and(fits))?.take());
        if let Some(start) = spare {
            return Ok(Self(start));
        }
        keep_spare(MOST_SPARE);
        budget::afford(bytes, 1)?;
        let Some(block) = bytes.checked_next_multiple_of(CACHE_LINE).and_then(Self::fresh) else {
            fail!(WsFull, "the system refused {} more", budget::size(bytes))
        };
        Ok(block)
    }

    fn fresh(room: usize) -> Option<Self> {
        // SAFETY: the layout is not empty, and has room for a header after the lead.
        let start = unsafe {
            let mut start = NonNull::new(std::alloc::alloc_zeroed(layout(room)?))?;
            if room > FINE {
                let lead = CACHE_LINE - (start.addr().get() + HEADER) % CACHE_LINE;
                start = start.add(lead);
                start.sub(1).write(lead as u8);
            }
            start.cast().write(Start { room, next: None });
            start.cast()
        };
        budget::charge(HEADER + room);
        Some(Self(start))
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        // SAFETY: the block is alive, and its owner leaves the first word alone.
        unsafe { self.0.cast::<usize>().read() }
    }

    /// Where the elements start, which is aligned to 8 bytes.
    #[inline(always)]
    pub fn into_elements(self) -> NonNull<u8> {
        // SAFETY: that is within the block, or just after it.
        unsafe { self.0.cast::<u8>().add(HEADER) }
    }

    /// # Safety
    ///
    /// `elements` came from [`Self::into_elements`], and the block has not been freed since.
    #[inline(always)]
    pub unsafe fn from_elements(elements: NonNull<u8>) -> Self {
        // SAFETY: the caller promises it.
        Self(unsafe { elements.sub(HEADER) }.cast())
    }

    /// # Safety
    ///
    /// Nothing else refers to it, and every byte of its room is initialised.
    #[inline(always)]
    pub unsafe fn free(self) {
        let room = self.room();
        STORE.with(|store| match store.allowance.get().checked_sub(HEADER + room) {
            Some(left) if room <= LARGEST_SMALL => {
                store.allowance.set(left);
                // SAFETY: the caller has given up the block.
                unsafe { (*self.0.as_ptr()).next = store.small[class_of(room).0].replace(Some(self.0)) };
            }
            // SAFETY: the caller promises the same.
            _ => unsafe { self.free_past_store() },
        });
    }

    /// # Safety
    ///
    /// As for [`Self::free`].
    #[inline(never)]
    unsafe fn free_past_store(self) {
        let unwanted = STORE.with(|store| match self.room() {
            _ if !store.is_open.get() => Some(self.0),
            // The store is full, perhaps of sizes that are no longer needed.
            ..=LARGEST_SMALL => {
                store.empty_small();
                Some(self.0)
            }
            _ => {
                let vacancy = store.large.iter().rposition(|spare| spare.get().is_none()).unwrap_or(0);
                store.large[vacancy..].iter().rfold(Some(self.0), |newer, spare| spare.replace(newer))
            }
        });
        if let Some(start) = unwanted {
            // SAFETY: it is this block, or one that has just left the store.
            unsafe { give_back(start) }
        }
    }
}

/// # Safety
///
/// The block is alive, and nothing refers to it, not even the store.
unsafe fn give_back(start: NonNull<Start>) {
    let room = Allocation(start).room();
    budget::release(HEADER + room);
    // SAFETY: `fresh` allocated it so, and nothing uses it.
    unsafe {
        let lead = if room > FINE { start.cast::<u8>().sub(1).read() } else { 0 };
        std::alloc::dealloc(start.cast::<u8>().sub(lead.into()).as_ptr(), layout(room).expect("it was allocated so"))
    }
}

impl Store {
    fn empty_small(&self) {
        for list in &self.small {
            while let Some(start) = list.get() {
                // SAFETY: a block in the store is alive, and `free` wrote its link.
                list.set(unsafe { start.as_ref().next });
                // SAFETY: it has just left the store.
                unsafe { give_back(start) };
            }
        }
        self.allowance.set(if self.is_open.get() { MOST_STORED } else { 0 });
    }

    fn large_bytes(spare: &Cell<Option<NonNull<Start>>>) -> usize {
        spare.get().map_or(0, |start| HEADER + Allocation(start).room())
    }
}

fn keep_spare(most_bytes: usize) {
    let mut kept = 0;
    STORE.with(|store| {
        for spare in store.large.iter().rev() {
            kept += Store::large_bytes(spare);
            if kept > most_bytes
                && let Some(start) = spare.take()
            {
                // SAFETY: it has just left the store.
                unsafe { give_back(start) }
            }
        }
    });
}

/// What the store holds, which is counted and yet free.
pub(super) fn stored() -> usize {
    STORE.with(|store| {
        let small = if store.is_open.get() { MOST_STORED - store.allowance.get() } else { 0 };
        small + store.large.iter().map(Store::large_bytes).sum::<usize>()
    })
}

pub(super) fn empty_store() {
    STORE.with(Store::empty_small);
    keep_spare(0);
}

/// Empties the store, and sets whether it takes any more. It has no destructor, so it is closed between uses.
pub(super) fn reset_store(is_open: bool) {
    STORE.with(|store| store.is_open.set(is_open));
    empty_store();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_size_that_holds_all_of_its_members() {
        for bytes in 1..=LARGEST_SMALL {
            let ((class, room), (class_before, room_before)) = (class_of(bytes), class_of(bytes - 1));
            assert!(bytes <= room && room.is_multiple_of(8));
            assert_eq!(class, class_before + usize::from(room != room_before));
        }
    }
}
