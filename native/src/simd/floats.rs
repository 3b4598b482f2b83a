//! The vector of floats that the network and its decoder are written over, and its 128-bit form.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, cast};
use wide::{f32x4, i16x8, i32x4, i32x8};

pub trait Floats: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    const LANES: usize = size_of::<Self>() / size_of::<f32>();
    /// As many 32-bit integers.
    type Ints: Pod;
    /// As many 16-bit integers, and as many bytes.
    type Words: Pod;
    type Bytes: Pod;

    fn splat(value: f32) -> Self;
    /// Each of the first `LANES / 4` values, four times over.
    fn spread(values: &[f32]) -> Self;
    /// `self * factor + addend`
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The four vectors end to end, with each four neighbours added up.
    fn sum_fours(vectors: [Self; 4]) -> Self;
    /// Combines lanes down to four.
    fn fold(self, combine: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4;

    /// To the nearest integer, for magnitudes under 2²².
    fn round(self) -> Self::Ints;
    fn from_ints(ints: Self::Ints) -> Self;
    /// The result must be a normal number.
    fn times_two_to(self, power: Self::Ints) -> Self;
    /// Each integer must fit.
    fn to_words(ints: Self::Ints) -> Self::Words;
    /// Each integer must fit the kind of byte that this instruction set multiplies.
    fn to_bytes(ints: Self::Ints) -> Self::Bytes;

    #[inline(always)]
    fn clamp(self, min: f32, max: f32) -> Self {
        self.max(Self::splat(min)).min(Self::splat(max))
    }

    #[inline(always)]
    fn total(self) -> f32 {
        let [a, b, c, d] = self.fold(|a, b| a + b).to_array();
        (a + c) + (b + d)
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let four = self.fold(f32x4::fast_max);
        let [a, b, c, d] = four.to_array();
        let [a, b, ..] = f32x4::from_array([a, b, a, b]).fast_max(f32x4::from_array([c, d, c, d])).to_array();
        if a > b { a } else { b }
    }
}

impl Floats for f32x4 {
    type Ints = i32x4;
    type Words = [i16; 4];
    type Bytes = [i8; 4];

    #[inline(always)]
    fn splat(value: f32) -> Self {
        f32x4::splat(value)
    }

    #[inline(always)]
    fn spread(values: &[f32]) -> Self {
        f32x4::splat(values[0])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        if cfg!(target_arch = "aarch64") { f32x4::mul_add(self, factor, addend) } else { self * factor + addend }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.fast_min(other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }

    #[inline(always)]
    fn sum_fours(vectors: [Self; 4]) -> Self {
        let [a, b, c, d] = f32x4::transpose(vectors);
        (a + b) + (c + d)
    }

    #[inline(always)]
    fn fold(self, _: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4 {
        self
    }

    /// In two instructions: WebAssembly's own conversion takes about ten on x86.
    #[inline(always)]
    fn round(self) -> i32x4 {
        const SHIFT: f32 = 12_582_912.0;
        cast::<f32x4, i32x4>(self + f32x4::splat(SHIFT)) - i32x4::splat(SHIFT.to_bits() as i32)
    }

    #[inline(always)]
    fn from_ints(ints: i32x4) -> Self {
        f32x4::from_i32x4(ints)
    }

    #[inline(always)]
    fn times_two_to(self, power: i32x4) -> Self {
        cast(cast::<f32x4, i32x4>(self) + (power << 23))
    }

    #[inline(always)]
    fn to_words(ints: i32x4) -> [i16; 4] {
        cast::<i16x8, [[i16; 4]; 2]>(i16x8::from_i32x8_saturate(cast::<[i32x4; 2], i32x8>([ints, ints])))[0]
    }

    #[inline(always)]
    fn to_bytes(ints: i32x4) -> [i8; 4] {
        ints.to_array().map(|int| int as i8)
    }
}
