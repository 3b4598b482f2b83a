//! A one-dimensional convolution. A linear layer is one of width 1.

use bytemuck::cast_slice_mut;

use super::activation::Activation;
use super::matrix::Matrix;
use super::scratch;
use crate::simd::{Arithmetic, Floats, Kernel};

/// Steps multiplied at a time, so that their products are still in cache for the activation. It is a multiple of every
/// vector's lanes, so each block starts at a whole vector.
const BLOCK_STEPS: usize = 16;
/// Layers with fewer weights keep 16 bits: they are those next to the signal, which need it most and cost least.
const MIN_FAST_WEIGHTS: usize = 8192;

pub struct ConvolutionWeights<'a> {
    pub inputs: usize,
    pub outputs: usize,
    pub width: usize,
    pub stride: usize,
    pub activation: Activation,
    /// `[output][input][tap]`
    pub weight: &'a [f32],
    pub bias: &'a [f32],
}

pub struct Convolution<K: Kernel> {
    matrix: Matrix<K>,
    activation: Activation,
    arithmetic: Arithmetic,
    width: usize,
    stride: usize,
    input_channels: usize,
    /// Vectors in a step of the output.
    pub vectors: usize,
    /// The input with zeros at both ends.
    framed: Vec<K::Floats>,
}

impl<K: Kernel> Convolution<K> {
    /// `input_channels` includes padding. Output channel c takes the weights of `source(c)`.
    pub fn new(layer: &ConvolutionWeights, input_channels: usize, source: &dyn Fn(usize) -> usize) -> Self {
        let weight = |output: usize, position: usize| {
            let (tap, channel) = (position / input_channels, position % input_channels);
            let real = output < layer.outputs && channel < layer.inputs;
            if real { layer.weight[(source(output) * layer.inputs + channel) * layer.width + tap] } else { 0.0 }
        };
        let bias = |output: usize| if output < layer.outputs { layer.bias[source(output)] } else { 0.0 };
        let vectors = layer.outputs.div_ceil(K::Floats::LANES);
        let is_fast = input_channels > 1 && layer.weight.len() >= MIN_FAST_WEIGHTS;
        let arithmetic = if is_fast { K::FAST } else { Arithmetic::Words };
        Self {
            matrix: Matrix::new(vectors, layer.width * input_channels, arithmetic, &weight, &bias),
            activation: layer.activation,
            arithmetic,
            width: layer.width,
            stride: layer.stride,
            input_channels,
            vectors,
            framed: Vec::new(),
        }
    }

    pub fn output_steps(&self, input_steps: usize) -> usize {
        input_steps.div_ceil(self.stride)
    }

    /// Fills `output` with as many steps as it holds.
    pub fn run(&mut self, input: &[f32], output: &mut [K::Floats]) {
        K::compiled(
            #[inline(always)]
            || {
                self.frame(input);
                for (block, output) in output.chunks_mut(BLOCK_STEPS * self.vectors).enumerate() {
                    self.round_windows(block * BLOCK_STEPS, output.len() / self.vectors);
                    for (panel, first) in (0..self.vectors).step_by(self.matrix.panel_vectors).enumerate() {
                        self.matrix.multiply(panel, &mut output[first..], self.vectors);
                    }
                    self.activation.apply(output);
                }
            },
        );
    }

    fn frame(&mut self, input: &[f32]) {
        let margin = self.width / 2 * self.input_channels;
        let framed = scratch(&mut self.framed, (input.len() + 2 * margin).div_ceil(K::Floats::LANES));
        let (before, rest) = cast_slice_mut(framed).split_at_mut(margin);
        let (middle, after) = rest.split_at_mut(input.len());
        middle.copy_from_slice(input);
        before.fill(0.0);
        after.fill(0.0);
    }

    #[inline(always)]
    fn round_windows(&mut self, first_step: usize, steps: usize) {
        let (hop, window) = (self.stride * self.input_channels, self.width * self.input_channels);
        // Words are fine enough for a whole block to share one scale, and then each input is rounded only once.
        let sharing = if self.arithmetic == Arithmetic::Words { steps } else { 1 };
        let length = ((sharing - 1) * hop + window).div_ceil(K::Floats::LANES);
        self.matrix.rows.clear();
        for step in (first_step..first_step + steps).step_by(sharing) {
            let values = &self.framed[step * hop / K::Floats::LANES..][..length];
            self.matrix.rows.push_overlapping(values, sharing, hop);
        }
    }
}
