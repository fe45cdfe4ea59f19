//! Chooses the vector instructions at run time.

use fearless_simd::{Fallback, Level, f32x4};

use super::engine::{Engine, Process};
use super::{Error, Matrix, Plan};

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
        self.builder().is_some()
    }

    pub(super) fn engine(self, matrix: &Matrix, plan: &Plan) -> Result<Box<dyn Process>, Error> {
        let build = self.builder().ok_or(Error::Unsupported(self))?;
        Ok(build(matrix, plan))
    }

    fn builder(self) -> Option<Builder> {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(builder::<fearless_simd::f32x16<_>>),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(builder::<fearless_simd::f32x8<_>>),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse2 => Level::new().as_sse2().map(builder::<f32x4<_>>),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(builder::<f32x4<_>>),
            Self::Scalar => Some(builder::<f32x4<_>>(Fallback::new())),
            _ => None,
        }
    }
}

type Builder = Box<dyn Fn(&Matrix, &Plan) -> Box<dyn Process>>;

fn builder<V: super::vector::Vector>(simd: V::Token) -> Builder {
    Box::new(move |matrix, plan| Box::new(Engine::<V>::new(simd, matrix, plan)))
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
