//! Choosing the vector instructions at run time.
//!
//! This is written out, and not left to the `multiversion` crate, for the sake of build time. The
//! compiler files a trait method with the module of its `Self` type, here the caller's closure,
//! and so compiles the versions in parallel. As instances of one generic function they all fall
//! into one unit, which takes minutes and is redone after every change.

/// Runs `work` compiled for the best vector instructions this processor has.
///
/// Mark the closure, and every function between it and the lanes, `#[inline(always)]`, or give
/// such a function a `dispatch` of its own. Anything else is compiled for the baseline: still
/// right, but several times slower.
#[inline(always)]
pub(crate) fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    // A build that assumes AVX-512 anyway needs only one version.
    #[cfg(target_arch = "x86_64")]
    if !cfg!(target_feature = "avx512f") {
        match *x86::LEVEL {
            // SAFETY: each level is chosen only if the processor has its features.
            x86::InstructionSet::Avx512 => return unsafe { work.for_avx512() },
            x86::InstructionSet::Avx2 => return unsafe { work.for_avx2() },
            x86::InstructionSet::Baseline => {}
        }
    }
    work.for_baseline()
}

trait Versions<R>: FnOnce() -> R + Sized {
    #[inline(never)]
    fn for_baseline(self) -> R {
        self()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    #[inline(never)]
    unsafe fn for_avx2(self) -> R {
        self()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")]
    #[inline(never)]
    unsafe fn for_avx512(self) -> R {
        self()
    }
}

impl<R, F: FnOnce() -> R> Versions<R> for F {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::is_x86_feature_detected as has;
    use std::sync::LazyLock;

    #[derive(Clone, Copy)]
    pub enum InstructionSet {
        Baseline,
        Avx2,
        Avx512,
    }

    pub static LEVEL: LazyLock<InstructionSet> = LazyLock::new(|| {
        if !(has!("avx2") && has!("fma")) {
            InstructionSet::Baseline
        } else if has!("avx512f") && has!("avx512dq") && has!("avx512vl") && has!("avx512bw") {
            InstructionSet::Avx512
        } else {
            InstructionSet::Avx2
        }
    });
}
