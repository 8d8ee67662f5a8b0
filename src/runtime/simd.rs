//! Vector instructions chosen at run time: a plain loop is compiled for AVX2, and for any processor.

#[cfg(target_arch = "x86_64")]
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[cfg(target_arch = "x86_64")]
static HAS_AVX2: AtomicBool = AtomicBool::new(false);

/// Chooses the widest vectors that this processor has, unless `APLOMB_VECTORS=baseline` asks for the plainest.
pub(super) fn detect() {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::is_x86_feature_detected as has;
        let has_all = has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        HAS_AVX2.store(has_all && std::env::var_os("APLOMB_VECTORS").is_none_or(|level| level != "baseline"), Relaxed);
    }
}

/// Whether AVX2 may be used, and the instructions that came with it: FMA, BMI, `lzcnt` and `popcnt`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn has_avx2() -> bool {
    HAS_AVX2.load(Relaxed)
}

/// Runs `work` compiled for the vectors that were chosen. Use it through [`vectorised!`].
#[inline(always)]
pub(crate) fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[cold]
        #[inline(never)]
        fn baseline<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has the instructions.
        if has_avx2() { unsafe { with_avx2(work) } } else { baseline(work) }
    }
    #[cfg(not(target_arch = "x86_64"))]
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

/// The most that is copied at once. For more than a few KiB the C library uses a string instruction, which on some
/// processors is several times slower while the data is in the cache.
pub(crate) const PIECE_BYTES: usize = 2048;

#[inline(always)]
pub(crate) fn copy<T: Clone>(source: &[T], out: &mut [T]) {
    let piece = PIECE_BYTES / size_of::<T>();
    if out.len() <= piece {
        return out.clone_from_slice(source);
    }
    out.chunks_mut(piece).zip(source.chunks(piece)).for_each(|(out, source)| out.clone_from_slice(source));
}

/// Asks for an element to be brought into the cache. Any address does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    _ = address;
}
