//! AVX-512 VNNI in plain code, so that every computer tests the layers with sixteen lanes and unsigned bytes.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable, cast};
use wide::f32x4;

use super::{Arithmetic, Floats, Isa, Kernel};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Lanes([f32; 16]);
// SAFETY: any bits are valid floats.
unsafe impl Zeroable for Lanes {}
unsafe impl Pod for Lanes {}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        impl std::ops::$operator for Lanes {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Floats for Lanes {
    type Ints = [i32; 16];
    type Words = [i16; 16];
    type Bytes = [u8; 16];

    fn splat(value: f32) -> Self {
        Self([value; 16])
    }
    fn spread(values: &[f32]) -> Self {
        Self(from_fn(|lane| values[lane / 4]))
    }
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
    fn min(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].min(other.0[lane])))
    }
    fn max(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].max(other.0[lane])))
    }
    fn sum_fours(vectors: [Self; 4]) -> Self {
        Self(from_fn(|lane| vectors[lane / 4].0[lane % 4 * 4..][..4].iter().sum()))
    }
    fn fold(self, combine: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4 {
        let [a, b, c, d] = cast(self);
        combine(combine(a, b), combine(c, d))
    }
    fn round(self) -> [i32; 16] {
        self.0.map(|value| value.round_ties_even() as i32)
    }
    fn from_ints(ints: [i32; 16]) -> Self {
        Self(ints.map(|int| int as f32))
    }
    fn times_two_to(self, power: [i32; 16]) -> Self {
        self * Self(power.map(|power| 2f32.powi(power)))
    }
    fn to_words(ints: [i32; 16]) -> [i16; 16] {
        ints.map(|int| int.try_into().unwrap())
    }
    fn to_bytes(ints: [i32; 16]) -> [u8; 16] {
        ints.map(|int| int.try_into().unwrap())
    }
}

/// It multiplies `BYTES` of each lane's four, so any fewer make a faulty kernel. A sum that overflows panics.
#[derive(Clone, Copy)]
pub struct Twin<const BYTES: usize = 4>;

impl<const BYTES: usize> Isa for Twin<BYTES> {
    fn compiled<Output>(work: impl FnOnce() -> Output) -> Output {
        work()
    }
}

impl<const BYTES: usize> Kernel for Twin<BYTES> {
    type Floats = Lanes;
    const FAST: Arithmetic = Arithmetic::UnsignedBytes;
    const ACCUMULATORS: usize = 16;

    fn broadcast(inputs: i32) -> [i32; 16] {
        [inputs; 16]
    }
    fn dot_words(sums: [i32; 16], inputs: [i32; 16], weights: [i32; 16]) -> [i32; 16] {
        let [inputs, weights]: [[[i16; 2]; 16]; 2] = cast([inputs, weights]);
        from_fn(|lane| {
            (0..2).fold(sums[lane], |sum, at| sum + i32::from(inputs[lane][at]) * i32::from(weights[lane][at]))
        })
    }
    fn dot_fast(sums: [i32; 16], inputs: [i32; 16], weights: [i32; 16]) -> [i32; 16] {
        let (inputs, weights): ([[u8; 4]; 16], [[i8; 4]; 16]) = (cast(inputs), cast(weights));
        from_fn(|lane| {
            (0..BYTES).fold(sums[lane], |sum, at| sum + i32::from(inputs[lane][at]) * i32::from(weights[lane][at]))
        })
    }
}
