//! Basecalling: normalised signal → convolutions → LSTMs → CRF scores → bases.
//!
//! Each layer is written once, over a [`Kernel`](crate::simd::Kernel). Values between layers are floats, stored
//! `[step][channel]` with the channels padded to whole vectors. They are rounded to integers only on their way into a
//! matrix product.

mod activation;
mod beam;
#[cfg(any(test, feature = "node"))]
mod check;
mod convolution;
mod decoder;
mod lstm;
mod matrix;
mod network;
#[cfg(any(test, feature = "node"))]
mod plain;
mod quality;
mod rows;
mod sums;
mod viterbi;
mod weights;

pub use activation::{Activation, Function};
#[cfg(any(test, feature = "node"))]
pub use check::is_sound;
pub use convolution::ConvolutionWeights;
pub use decoder::Crf;
pub use lstm::LstmWeights;
pub use network::{Caller, open_caller};

/// A buffer of at least `length` items that keeps its memory between calls. Its content is stale.
fn scratch<Item: bytemuck::Zeroable + Clone>(buffer: &mut Vec<Item>, length: usize) -> &mut [Item] {
    if buffer.len() < length {
        buffer.resize(length, Item::zeroed());
    }
    &mut buffer[..length]
}
