//! 16-bit fixed-point activations.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4, i32x8};

/// Channel counts are padded to this, the width of the matrix kernel's tile.
pub const CHANNEL_GROUP: usize = 16;

pub fn padded(channels: usize) -> usize {
    channels.next_multiple_of(CHANNEL_GROUP)
}

/// How a layer's output is stored: as round(value × `scale`), with |value| ≤ `bound`.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub bound: f32,
    pub scale: f32,
}

impl Format {
    /// Finer steps would gain nothing, and would leave the weights fewer of the accumulator's 32 bits.
    const MAX_SCALE: f32 = 2048.0;

    pub fn within(bound: f32) -> Self {
        Self { bound, scale: (f32::from(i16::MAX) / bound).min(Self::MAX_SCALE) }
    }

    /// The caller keeps the values within the bound.
    #[inline(always)]
    pub fn encode(self, low: f32x4, high: f32x4) -> i16x8 {
        let scale = f32x4::splat(self.scale);
        i16x8::from_i32x8_saturate(cast::<[i32x4; 2], i32x8>([round(low * scale), round(high * scale)]))
    }
}

/// Nearest integer for |value| < 2²², in two instructions: WebAssembly's own conversion takes about ten on x86.
#[inline(always)]
pub fn round(value: f32x4) -> i32x4 {
    const SHIFT: f32 = 12_582_912.0;
    cast::<f32x4, i32x4>(value + f32x4::splat(SHIFT)) - i32x4::splat(SHIFT.to_bits() as i32)
}

/// A buffer of at least `length` items that keeps its memory between calls. Its content is stale.
pub fn scratch<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodes_to_the_nearest_step_up_to_the_bound() {
        let format = Format::within(64.0);
        let stored =
            format.encode(f32x4::from_array([0.0, 1.0, -1.0, 0.0012]), f32x4::from_array([64.0, -64.0, 0.25, -0.0009]));
        assert_eq!(stored.to_array(), [0, 512, -512, 1, 32767, -32767, 128, 0]);
    }
}
