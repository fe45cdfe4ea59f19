//! Chooses the vector instructions at run time.

use fearless_simd::{Fallback, Level, Simd, f32x4};

use super::vector::Vector;

/// Something that can be made for any width of vector.
pub trait Build {
    type Built;

    fn build<V: Vector>(self, simd: V::Token) -> Self::Built;
}

/// Makes nothing, and so shows only whether the instructions are there.
impl Build for () {
    type Built = ();

    fn build<V: Vector>(self, _: V::Token) {}
}

/// The vector instructions that a convolver runs on. All of them share one kernel source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// x86, 16 lanes.
    Avx512,
    /// x86, 8 lanes.
    Avx2,
    /// x86, 4 lanes.
    Sse2,
    /// ARM, 4 lanes.
    Neon,
    /// Plain arithmetic, on any processor.
    Scalar,
}

impl InstructionSet {
    /// Fastest first.
    pub(crate) const ALL: [Self; 5] =
        [Self::Avx512, Self::Avx2, Self::Sse2, Self::Neon, Self::Scalar];

    /// The fastest set that this processor has.
    pub fn best() -> Self {
        Self::ALL.into_iter().find(|set| set.is_available()).unwrap_or(Self::Scalar)
    }

    /// Whether this processor has the set.
    pub fn is_available(self) -> bool {
        self.build(()).is_some()
    }

    /// Lets the compiler use the set in `work`, which must be marked `#[inline(always)]`. On a
    /// processor that lacks the set it does nothing.
    pub(crate) fn run(self, work: impl FnOnce()) {
        self.build(Plain(work));
    }

    /// None if this processor lacks the set.
    pub(super) fn build<B: Build>(self, what: B) -> Option<B::Built> {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Some(what.build::<fearless_simd::f32x16<_>>(Level::new().as_avx512()?)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Some(what.build::<fearless_simd::f32x8<_>>(Level::new().as_avx2()?)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse2 => Some(what.build::<f32x4<_>>(Level::new().as_sse2()?)),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Some(what.build::<f32x4<_>>(Level::new().as_neon()?)),
            Self::Scalar => Some(what.build::<f32x4<_>>(Fallback::new())),
            _ => None,
        }
    }
}

/// Work that leaves its vectors to the compiler.
struct Plain<F>(F);

impl<F: FnOnce()> Build for Plain<F> {
    type Built = ();

    fn build<V: Vector>(self, simd: V::Token) {
        simd.vectorize(self.0);
    }
}

impl std::fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Sse2 => "sse2",
            Self::Neon => "neon",
            Self::Scalar => "scalar",
        })
    }
}
