//! Instruction sets, which are chosen at run time.
//!
//! A kernel is written once, generic over an [`Isa`], and entered through [`dispatch!`]. Everything that it calls with
//! vectors must be `#[inline(always)]`: a function that is left out of line is compiled without the instruction set.

mod dot;
mod floats;
mod isa;
mod level;
#[cfg(test)]
pub mod twin;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use dot::{Arithmetic, Ints, Kernel};
pub use floats::Floats;
pub use isa::*;
pub use level::Level;

/// Evaluates `$body` with `$isa` naming the [`Isa`] of `$level`, compiled for its instructions.
macro_rules! dispatch {
    ($level:expr, $isa:ident => $body:expr) => {{
        let level: $crate::simd::Level = $level;
        assert!(level.is_supported());
        match level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512Vnni => $crate::simd::dispatch!(@with Avx512Vnni, $isa => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::AvxVnni => $crate::simd::dispatch!(@with AvxVnni, $isa => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2 => $crate::simd::dispatch!(@with Avx2, $isa => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::NeonDot => $crate::simd::dispatch!(@with NeonDot, $isa => $body),
            _ => $crate::simd::dispatch!(@with Portable, $isa => $body),
        }
    }};
    (@with $name:ident, $isa:ident => $body:expr) => {{
        #[allow(dead_code)]
        type $isa = $crate::simd::$name;
        <$isa as $crate::simd::Isa>::compiled(
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use dispatch;
