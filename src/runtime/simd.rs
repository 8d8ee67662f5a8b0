//! Vector instructions chosen at run time: a plain loop is compiled once for each family of processor.

/// Runs `work` compiled for the widest vectors that this processor has. Use it through [`vectorised!`].
#[multiversion::multiversion(targets(
    "x86_64+avx512f+avx512bw+avx512dq+avx512vl+avx2+fma+bmi1+bmi2+lzcnt+popcnt",
    "x86_64+avx2+fma+bmi1+bmi2+lzcnt+popcnt",
))]
pub(crate) fn dispatch<R, F: FnOnce() -> R>(work: F) -> R {
    work()
}

/// Evaluates an expression with vector instructions. Only what is inlined into it gets them.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::runtime::simd::dispatch(
            #[inline(always)]
            move || $work,
        )
    };
}
pub(crate) use vectorised;

/// Whether the few kernels that are written with AVX-512 intrinsics can run.
#[cfg(target_arch = "x86_64")]
#[inline]
pub(crate) fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512bw")
}

/// Whether their counterparts for AVX2 can.
#[cfg(target_arch = "x86_64")]
#[inline]
pub(crate) fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
}

/// The most that is copied at once. For more than a few KiB the C library uses a string instruction, which on some
/// processors is several times slower while the data is in the cache.
pub(super) const PIECE_BYTES: usize = 2048;

#[inline(always)]
pub(crate) fn copy<T: Clone>(source: &[T], out: &mut [T]) {
    let piece = PIECE_BYTES / size_of::<T>();
    if out.len() <= piece {
        return out.clone_from_slice(source);
    }
    out.chunks_mut(piece).zip(source.chunks(piece)).for_each(|(out, source)| out.clone_from_slice(source));
}

/// Asks for an element to be brought into the cache. An index past the end does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(elements: &[T], index: usize) {
    let address = elements.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    _ = address;
}
