//! 256-bit and 512-bit vectors. See [`Isa`](super::Isa) for why their intrinsics are safe to call.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};
use wide::f32x4;

use super::dot::{Arithmetic, Ints, Kernel};
use super::floats::Floats;
use super::isa::{Avx2, Avx512Vnni, AvxVnni};

/// Functions whose bodies are intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $output:ty $body:block)+) => {
        $(#[inline(always)] fn $name($($parameters)*) -> $output { unsafe { $body } })+
    };
}

macro_rules! vector {
    ($name:ident($register:ty): $($operator:ident $method:ident $intrinsic:ident),+) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($register);
        // SAFETY: any bits are a valid register.
        unsafe impl Zeroable for $name {}
        unsafe impl Pod for $name {}
        $(impl std::ops::$operator for $name {
            type Output = Self;
            intrinsics! { fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) } }
        })+
    };
}

vector!(F32x8(__m256): Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);
vector!(F32x16(__m512): Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

impl Floats for F32x8 {
    type Ints = __m256i;
    type Words = __m128i;
    type Bytes = i64;

    intrinsics! {
        fn splat(value: f32) -> Self { Self(_mm256_set1_ps(value)) }
        fn spread(values: &[f32]) -> Self { Self(_mm256_set_m128(_mm_set1_ps(values[1]), _mm_set1_ps(values[0]))) }
        fn mul_add(self, factor: Self, addend: Self) -> Self { Self(_mm256_fmadd_ps(self.0, factor.0, addend.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_ps(self.0, other.0)) }
        fn sum_fours([a, b, c, d]: [Self; 4]) -> Self {
            let sums = _mm256_hadd_ps(_mm256_hadd_ps(a.0, b.0), _mm256_hadd_ps(c.0, d.0));
            Self(_mm256_permutevar8x32_ps(sums, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)))
        }
        fn round(self) -> __m256i { _mm256_cvtps_epi32(self.0) }
        fn from_ints(ints: __m256i) -> Self { Self(_mm256_cvtepi32_ps(ints)) }
        fn times_two_to(self, power: __m256i) -> Self { cast(_mm256_add_epi32(cast(self), _mm256_slli_epi32(power, 23))) }
        fn to_words(ints: __m256i) -> __m128i {
            _mm_packs_epi32(_mm256_castsi256_si128(ints), _mm256_extracti128_si256(ints, 1))
        }
        fn to_bytes(ints: __m256i) -> i64 {
            let words = Self::to_words(ints);
            _mm_cvtsi128_si64(_mm_packus_epi16(words, words))
        }
    }

    #[inline(always)]
    fn fold(self, combine: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4 {
        let [low, high] = cast(self);
        combine(low, high)
    }
}

impl F32x16 {
    intrinsics! {
        fn sum_twos(self, next: Self) -> Self {
            let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
            Self(_mm512_permutex2var_ps(self.0, even, next.0)) + Self(_mm512_permutex2var_ps(self.0, odd, next.0))
        }
    }
}

impl Floats for F32x16 {
    type Ints = __m512i;
    type Words = __m256i;
    type Bytes = __m128i;

    intrinsics! {
        fn splat(value: f32) -> Self { Self(_mm512_set1_ps(value)) }
        fn spread(values: &[f32]) -> Self {
            let four = _mm512_castps128_ps512(_mm_loadu_ps(values[..4].as_ptr()));
            Self(_mm512_permutexvar_ps(_mm512_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3), four))
        }
        fn mul_add(self, factor: Self, addend: Self) -> Self { Self(_mm512_fmadd_ps(self.0, factor.0, addend.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_ps(self.0, other.0)) }
        fn round(self) -> __m512i { _mm512_cvtps_epi32(self.0) }
        fn from_ints(ints: __m512i) -> Self { Self(_mm512_cvtepi32_ps(ints)) }
        fn times_two_to(self, power: __m512i) -> Self { cast(_mm512_add_epi32(cast(self), _mm512_slli_epi32(power, 23))) }
        fn to_words(ints: __m512i) -> __m256i { _mm512_cvtepi32_epi16(ints) }
        fn to_bytes(ints: __m512i) -> __m128i { _mm512_cvtepi32_epi8(ints) }
    }

    #[inline(always)]
    fn sum_fours([a, b, c, d]: [Self; 4]) -> Self {
        a.sum_twos(b).sum_twos(c.sum_twos(d))
    }

    #[inline(always)]
    fn fold(self, combine: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4 {
        let [a, b, c, d] = cast(self);
        combine(combine(a, c), combine(b, d))
    }
}

macro_rules! kernel {
    ($isa:ty: $floats:ty, $fast:ident, $accumulators:literal, $broadcast:ident, $words:expr, $bytes:expr) => {
        impl Kernel for $isa {
            type Floats = $floats;
            const FAST: Arithmetic = Arithmetic::$fast;
            const ACCUMULATORS: usize = $accumulators;

            intrinsics! {
                fn broadcast(inputs: i32) -> Ints<Self> { $broadcast(inputs) }
                fn dot_words(sums: Ints<Self>, inputs: Ints<Self>, weights: Ints<Self>) -> Ints<Self> {
                    $words(sums, inputs, weights)
                }
                fn dot_fast(sums: Ints<Self>, inputs: Ints<Self>, weights: Ints<Self>) -> Ints<Self> {
                    $bytes(sums, inputs, weights)
                }
            }
        }
    };
}

#[inline]
#[target_feature(enable = "avx2")]
fn add_word_products(sums: __m256i, inputs: __m256i, weights: __m256i) -> __m256i {
    _mm256_add_epi32(sums, _mm256_madd_epi16(inputs, weights))
}

#[inline]
#[target_feature(enable = "avx2")]
fn add_byte_products(sums: __m256i, inputs: __m256i, weights: __m256i) -> __m256i {
    let mut sums = _mm256_add_epi16(sums, _mm256_maddubs_epi16(inputs, weights));
    // SAFETY: it is empty. It keeps LLVM from turning a chain of additions into a tree, which spills registers.
    unsafe { std::arch::asm!("/* {} */", inout(ymm_reg) sums, options(pure, nomem, nostack, preserves_flags)) };
    sums
}

kernel!(Avx512Vnni: F32x16, UnsignedBytes, 16, _mm512_set1_epi32, _mm512_dpwssd_epi32, _mm512_dpbusd_epi32);
kernel!(AvxVnni: F32x8, UnsignedBytes, 8, _mm256_set1_epi32, _mm256_dpwssd_avx_epi32, _mm256_dpbusd_avx_epi32);
#[cfg(test)]
kernel!(super::isa::AvxVnniTwin: F32x8, UnsignedBytes, 8, _mm256_set1_epi32, _mm256_dpwssd_epi32, _mm256_dpbusd_epi32);
kernel!(Avx2: F32x8, NarrowSums, 8, _mm256_set1_epi32, add_word_products, add_byte_products);
