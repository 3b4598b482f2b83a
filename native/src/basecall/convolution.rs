//! A one-dimensional convolution. A linear layer is one of width 1.

use bytemuck::cast_slice;
use wide::{f32x4, i16x8};

use super::activation::Activation;
use super::fixed::{Format, padded, scratch};
use super::matrix::{DEPTH_GROUP, Matrix};

/// Steps multiplied at a time, so that their products are still in cache for the activation.
const BLOCK_STEPS: usize = 16;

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

/// The shape of the values between two layers, which are stored `[step][channel]`.
#[derive(Clone, Copy)]
pub struct Stream {
    /// Padding included.
    pub channels: usize,
    pub format: Format,
}

pub struct Convolution {
    matrix: Matrix,
    activation: Activation,
    width: usize,
    stride: usize,
    input_channels: usize,
    pub output: Stream,
    /// The input with zeros at both ends.
    framed: Vec<i16>,
    products: Vec<f32x4>,
}

impl Convolution {
    /// Output channel c takes the weights of `source(c)`.
    pub fn new(layer: &ConvolutionWeights, input: Stream, source: impl Fn(usize) -> usize) -> Self {
        let weight = |output: usize, position: usize| {
            let (tap, channel) = (position / input.channels, position % input.channels);
            let real = output < layer.outputs && channel < layer.inputs;
            if real { layer.weight[(source(output) * layer.inputs + channel) * layer.width + tap] } else { 0.0 }
        };
        let bias = |output: usize| if output < layer.outputs { layer.bias[source(output)] } else { 0.0 };
        let channels = padded(layer.outputs);
        Self {
            matrix: Matrix::new(channels, &vec![input.format; layer.width * input.channels], weight, bias),
            activation: layer.activation,
            width: layer.width,
            stride: layer.stride,
            input_channels: input.channels,
            output: Stream { channels, format: Format::within(layer.activation.bound()) },
            framed: Vec::new(),
            products: Vec::new(),
        }
    }

    pub fn output_steps(&self, input_steps: usize) -> usize {
        input_steps.div_ceil(self.stride)
    }

    /// Fills `output` with as many steps as it holds, in fixed point.
    pub fn run(&mut self, input: &[i16], output: &mut [i16x8]) {
        let (format, block_length) = (self.output.format, BLOCK_STEPS * self.output.channels / 8);
        let mut products = std::mem::take(&mut self.products);
        self.frame(input);
        for (block, output) in output.chunks_mut(block_length).enumerate() {
            let products = scratch(&mut products, 2 * output.len());
            self.run_block(block, products);
            for (stored, [low, high]) in output.iter_mut().zip(products.as_chunks().0) {
                *stored = format.encode(*low, *high);
            }
        }
        self.products = products;
    }

    /// As `run`, but leaves the output in floating point.
    pub fn run_float(&mut self, input: &[i16x8], output: &mut [f32x4]) {
        self.frame(cast_slice(input));
        for (block, output) in output.chunks_mut(BLOCK_STEPS * self.matrix.output_vectors()).enumerate() {
            self.run_block(block, output);
        }
    }

    fn frame(&mut self, input: &[i16]) {
        let margin = self.width / 2 * self.input_channels;
        self.framed.clear();
        self.framed.resize(margin, 0);
        self.framed.extend_from_slice(input);
        self.framed.resize(self.framed.len() + margin + DEPTH_GROUP, 0);
    }

    fn run_block(&self, block: usize, products: &mut [f32x4]) {
        let row_stride = self.stride * self.input_channels;
        self.matrix.multiply(&self.framed[block * BLOCK_STEPS * row_stride..], row_stride, products);
        self.activation.apply(products);
    }
}
