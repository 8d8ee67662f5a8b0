//! Memory straight from the system, which has it back as soon as it is given up.

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// `size` bytes at a multiple of `align`, or null. The size is a whole number of pages.
#[cfg(target_os = "linux")]
pub(super) fn map(size: usize, align: usize) -> *mut u8 {
    use rustix::mm::{Advice, MapFlags, ProtFlags, madvise, mmap_anonymous};
    let (extra, access) = (if align > 4096 { align } else { 0 }, ProtFlags::READ | ProtFlags::WRITE);
    // SAFETY: the mapping is new, what is cut from its ends is unused, and the advice changes no contents.
    unsafe {
        let Ok(start) = mmap_anonymous(std::ptr::null_mut(), size + extra, access, MapFlags::PRIVATE) else {
            return std::ptr::null_mut();
        };
        let lead = start.addr().next_multiple_of(align) - start.addr();
        let block = start.cast::<u8>().add(lead);
        unmap(start.cast(), lead, align);
        unmap(block.add(size), extra - lead, align);
        if size >= HUGE_PAGE {
            _ = madvise(block.cast(), size, Advice::LinuxHugepage);
        }
        block
    }
}

/// # Safety
///
/// The block must have come from [`map`] with these arguments, and be unused.
#[cfg(target_os = "linux")]
pub(super) unsafe fn unmap(block: *mut u8, size: usize, _align: usize) {
    if size > 0 {
        // SAFETY: the caller promises it.
        _ = unsafe { rustix::mm::munmap(block.cast(), size) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn map(size: usize, align: usize) -> *mut u8 {
    use std::alloc::{GlobalAlloc, Layout, System};
    // SAFETY: the size is not zero.
    Layout::from_size_align(size, align).map_or(std::ptr::null_mut(), |layout| unsafe { System.alloc(layout) })
}

#[cfg(not(target_os = "linux"))]
pub(super) unsafe fn unmap(block: *mut u8, size: usize, align: usize) {
    use std::alloc::{GlobalAlloc, Layout, System};
    // SAFETY: the caller promises that it came from `map` with this layout.
    unsafe { System.dealloc(block, Layout::from_size_align_unchecked(size, align)) }
}
