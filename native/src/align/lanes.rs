//! The vectors of 16-bit scores that the band is computed with.

use crate::simd::{self, Isa};
use wide::i16x8;

/// Comparisons give -1 in a lane where they hold, and 0 elsewhere.
pub trait Lanes: bytemuck::Pod {
    const COUNT: usize;

    fn splat(value: i16) -> Self;
    fn add(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self;
    fn exceeds(self, other: Self) -> Self;
    /// Every lane moves down by one, and the last takes the first of `higher`.
    fn shift_down(self, higher: Self) -> Self;
    /// Every lane moves up by one, and the first takes the last of `lower`.
    fn shift_up(self, lower: Self) -> Self;
    fn greatest(self) -> i16;

    #[inline(always)]
    fn load(values: &[i16]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::COUNT]))
    }

    #[inline(always)]
    fn store(self, values: &mut [i16]) {
        values[..Self::COUNT].copy_from_slice(bytemuck::cast_slice(&[self]));
    }

    #[inline(always)]
    fn lane(self, lane: usize) -> i16 {
        bytemuck::cast_slice(&[self])[lane]
    }
}

/// The widest vector of an instruction set that a band of 16 cells fills.
pub trait BandIsa: Isa {
    type Wide: Lanes;
}

macro_rules! lanewise {
    ($($name:ident: |$a:ident, $b:ident| $body:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $b: Self) -> Self {
            let $a = self;
            $body
        }
    )+};
}

/// The eight lanes from `FIRST` on, of two vectors side by side. It compiles to one shuffle.
#[inline(always)]
fn straddle<const FIRST: usize>(low: i16x8, high: i16x8) -> i16x8 {
    let (low, high) = (low.to_array(), high.to_array());
    i16x8::from_array(std::array::from_fn(
        |lane| if lane + FIRST < 8 { low[lane + FIRST] } else { high[lane + FIRST - 8] },
    ))
}

impl Lanes for i16x8 {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        i16x8::splat(value)
    }

    #[inline(always)]
    fn greatest(self) -> i16 {
        self.reduce_max()
    }

    lanewise! {
        add: |a, b| a + b;
        saturating_add: |a, b| i16x8::saturating_add(a, b);
        saturating_sub: |a, b| i16x8::saturating_sub(a, b);
        max: |a, b| i16x8::max(a, b);
        and: |a, b| a & b;
        equals: |a, b| a.simd_eq(b);
        exceeds: |a, b| a.simd_gt(b);
        shift_down: |own, higher| straddle::<1>(own, higher);
        shift_up: |own, lower| straddle::<7>(lower, own);
    }
}

impl BandIsa for simd::Portable {
    type Wide = i16x8;
}

#[cfg(target_arch = "aarch64")]
impl BandIsa for simd::NeonDot {
    type Wide = i16x8;
}

// SAFETY: the vector is named only by instruction sets that include AVX2. See `Isa`.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::*;
    use std::arch::x86_64::*;

    impl Lanes for __m256i {
        const COUNT: usize = 16;

        #[inline(always)]
        fn splat(value: i16) -> Self {
            unsafe { _mm256_set1_epi16(value) }
        }

        #[inline(always)]
        fn greatest(self) -> i16 {
            let [low, high]: [i16x8; 2] = bytemuck::cast(self);
            low.max(high).reduce_max()
        }

        lanewise! {
            add: |a, b| unsafe { _mm256_add_epi16(a, b) };
            saturating_add: |a, b| unsafe { _mm256_adds_epi16(a, b) };
            saturating_sub: |a, b| unsafe { _mm256_subs_epi16(a, b) };
            max: |a, b| unsafe { _mm256_max_epi16(a, b) };
            and: |a, b| unsafe { _mm256_and_si256(a, b) };
            equals: |a, b| unsafe { _mm256_cmpeq_epi16(a, b) };
            exceeds: |a, b| unsafe { _mm256_cmpgt_epi16(a, b) };
            shift_down: |own, higher| unsafe { _mm256_alignr_epi8(_mm256_permute2x128_si256(own, higher, 0x21), own, 2) };
            shift_up: |own, lower| unsafe { _mm256_alignr_epi8(own, _mm256_permute2x128_si256(lower, own, 0x21), 14) };
        }
    }

    impl BandIsa for simd::Avx2 {
        type Wide = __m256i;
    }

    impl BandIsa for simd::AvxVnni {
        type Wide = __m256i;
    }

    impl BandIsa for simd::Avx512Vnni {
        type Wide = __m256i;
    }
}
