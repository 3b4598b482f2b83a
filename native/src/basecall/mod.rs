//! Basecalling: normalised signal → convolutions → LSTMs → CRF scores → bases.
//!
//! Activations are 16-bit fixed point and every matrix product goes through one integer kernel (`matrix`).

mod activation;
mod beam;
mod convolution;
mod fixed;
mod lstm;
mod matrix;
mod network;
mod quality;
mod sums;
mod viterbi;

pub use activation::{Activation, Function};
pub use convolution::ConvolutionWeights;
pub use lstm::LstmWeights;
pub use network::{Caller, Crf};

#[cfg(test)]
pub(crate) mod testing {
    /// Repeatable values spread over ±`size`.
    pub fn noise(count: usize, size: f32, seed: u32) -> Vec<f32> {
        let mut state = seed.wrapping_mul(2_654_435_761) | 1;
        let mut next = move || {
            state ^= state << 13;
            state ^= state >> 17;
            state ^= state << 5;
            (state as f32 / u32::MAX as f32 * 2.0 - 1.0) * size
        };
        (0..count).map(|_| next()).collect()
    }
}
