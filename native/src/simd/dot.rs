//! The integer multiplications that matrix products are made of.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4};

use super::floats::Floats;
use super::isa::{Isa, Portable};

/// The integers that a product multiplies.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Arithmetic {
    /// 16-bit inputs and weights.
    Words,
    /// 8-bit inputs and weights.
    Bytes,
    /// As `Bytes`, but inputs must be unsigned.
    UnsignedBytes,
    /// As `UnsignedBytes`, but sums have only 16 bits, two to a lane.
    NarrowSums,
}

pub type Ints<K> = <<K as Kernel>::Floats as Floats>::Ints;

/// An instruction set, as the network sees it.
pub trait Kernel: Isa {
    type Floats: Floats;
    /// What `dot_fast` does.
    const FAST: Arithmetic;
    /// Vectors of sums that leave the operands room in the registers.
    const ACCUMULATORS: usize;

    /// The same two words or four bytes in every lane.
    fn broadcast(inputs: i32) -> Ints<Self>;
    /// Adds to each lane the products of its two pairs of words.
    fn dot_words(sums: Ints<Self>, inputs: Ints<Self>, weights: Ints<Self>) -> Ints<Self>;
    fn dot_fast(sums: Ints<Self>, inputs: Ints<Self>, weights: Ints<Self>) -> Ints<Self>;
}

impl Kernel for Portable {
    type Floats = f32x4;
    const FAST: Arithmetic = Arithmetic::Words;
    const ACCUMULATORS: usize = 8;

    #[inline(always)]
    fn broadcast(inputs: i32) -> i32x4 {
        i32x4::splat(inputs)
    }

    #[inline(always)]
    fn dot_words(sums: i32x4, inputs: i32x4, weights: i32x4) -> i32x4 {
        sums + cast::<i32x4, i16x8>(weights).dot(cast(inputs))
    }

    #[inline(always)]
    fn dot_fast(sums: i32x4, inputs: i32x4, weights: i32x4) -> i32x4 {
        Self::dot_words(sums, inputs, weights)
    }
}

#[cfg(target_arch = "aarch64")]
impl Kernel for super::isa::NeonDot {
    type Floats = f32x4;
    const FAST: Arithmetic = Arithmetic::Bytes;
    const ACCUMULATORS: usize = 16;

    #[inline(always)]
    fn broadcast(inputs: i32) -> i32x4 {
        i32x4::splat(inputs)
    }

    #[inline(always)]
    fn dot_words(sums: i32x4, inputs: i32x4, weights: i32x4) -> i32x4 {
        Portable::dot_words(sums, inputs, weights)
    }

    #[inline(always)]
    fn dot_fast(sums: i32x4, inputs: i32x4, weights: i32x4) -> i32x4 {
        use std::arch::aarch64::int32x4_t;
        /// Stable Rust has no intrinsic for this instruction.
        #[inline]
        #[target_feature(enable = "dotprod")]
        fn sdot(mut sums: int32x4_t, inputs: int32x4_t, weights: int32x4_t) -> int32x4_t {
            // SAFETY: it touches only these registers.
            unsafe {
                std::arch::asm!(
                    "sdot {:v}.4s, {:v}.16b, {:v}.16b",
                    inout(vreg) sums, in(vreg) inputs, in(vreg) weights,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            sums
        }
        // SAFETY: see `Isa`.
        cast(unsafe { sdot(cast(sums), cast(inputs), cast(weights)) })
    }
}
