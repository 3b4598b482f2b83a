//! One LSTM layer, run over a batch of reads in step with each other.

use std::ops::Range;

use bytemuck::cast_slice;
use wide::{f32x4, i16x8};

use super::activation::tanh;
use super::convolution::Stream;
use super::fixed::{Format, padded, scratch};
use super::matrix::Matrix;

const GATES: usize = 4;
const CANDIDATE_GATE: usize = 2;

/// Gates are blocks of `outputs` rows, in the order input, forget, candidate, output.
pub struct LstmWeights<'a> {
    pub inputs: usize,
    pub outputs: usize,
    pub reverse: bool,
    /// The layer's input is added to its output.
    pub residual: bool,
    pub input_weight: &'a [f32],
    pub hidden_weight: &'a [f32],
    pub bias: &'a [f32],
}

pub struct Lstm {
    /// Takes a row `[input, hidden]` and gives, for each four units, their four gates.
    matrix: Matrix,
    reverse: bool,
    /// Brings the input to the output's scale, as a fraction of 2¹⁵.
    residual: Option<i16>,
    input_channels: usize,
    hidden_format: Format,
    pub output: Stream,
    rows: Vec<i16x8>,
    gates: Vec<f32x4>,
    cells: Vec<f32x4>,
}

impl Lstm {
    pub fn new(layer: &LstmWeights, input: Stream) -> Self {
        let channels = padded(layer.outputs);
        let bound = if layer.residual { input.format.bound + 1.0 } else { 1.0 };
        let format = Format::within(bound);
        let hidden_format = Format { bound: 1.0, ..format };
        let mut formats = vec![input.format; input.channels];
        formats.resize(input.channels + channels, hidden_format);

        // sigmoid(z) = (1 + tanh(z / 2)) / 2, so the three sigmoid gates' weights are halved here.
        let source = |output: usize| {
            let (gate, unit) = (output / 4 % GATES, output / (4 * GATES) * 4 + output % 4);
            let factor = if gate == CANDIDATE_GATE { 1.0 } else { 0.5 };
            (unit < layer.outputs).then_some((gate * layer.outputs + unit, factor))
        };
        let weight = |output: usize, position: usize| match (source(output), position.checked_sub(input.channels)) {
            (Some((row, factor)), None) if position < layer.inputs => {
                factor * layer.input_weight[row * layer.inputs + position]
            }
            (Some((row, factor)), Some(unit)) if unit < layer.outputs => {
                factor * layer.hidden_weight[row * layer.outputs + unit]
            }
            _ => 0.0,
        };
        let bias = |output: usize| source(output).map_or(0.0, |(row, factor)| factor * layer.bias[row]);
        Self {
            matrix: Matrix::new(GATES * channels, &formats, weight, bias),
            reverse: layer.reverse,
            residual: layer.residual.then_some((format.scale / input.format.scale * 32768.0) as i16),
            input_channels: input.channels,
            hidden_format,
            output: Stream { channels, format },
            rows: Vec::new(),
            gates: Vec::new(),
            cells: Vec::new(),
        }
    }

    /// `reads` has each read's steps within `input` and `output`, longest read first.
    pub fn run(&mut self, reads: &[Range<usize>], input: &[i16x8], output: &mut [i16x8]) {
        let (input_length, hidden_length) = (self.input_channels / 8, self.output.channels / 8);
        let (row_length, gate_length) = (input_length + hidden_length, self.matrix.output_vectors());
        let rows = scratch(&mut self.rows, reads.len() * row_length);
        let gates = scratch(&mut self.gates, reads.len() * gate_length);
        let cells = scratch(&mut self.cells, reads.len() * 2 * hidden_length);
        rows.fill(i16x8::ZERO);
        cells.fill(f32x4::ZERO);

        for turn in 0..reads.first().map_or(0, Range::len) {
            let active = &reads[..reads.partition_point(|read| read.len() > turn)];
            let step_of = |read: &Range<usize>| if self.reverse { read.end - 1 - turn } else { read.start + turn };
            for (read, row) in active.iter().zip(rows.chunks_exact_mut(row_length)) {
                row[..input_length].copy_from_slice(&input[step_of(read) * input_length..][..input_length]);
            }
            self.matrix.multiply(cast_slice(rows), self.matrix.depth(), &mut gates[..active.len() * gate_length]);
            for (index, read) in active.iter().enumerate() {
                let (layer_input, hidden) = rows[index * row_length..][..row_length].split_at_mut(input_length);
                let cells = &mut cells[index * 2 * hidden_length..][..2 * hidden_length];
                advance(&mut gates[index * gate_length..][..gate_length], cells, self.hidden_format, hidden);
                let output = &mut output[step_of(read) * hidden_length..][..hidden_length];
                let Some(ratio) = self.residual else {
                    output.copy_from_slice(hidden);
                    continue;
                };
                for ((sum, hidden), skipped) in output.iter_mut().zip(&*hidden).zip(&*layer_input) {
                    *sum = hidden.saturating_add(skipped.mul_scale_round(i16x8::splat(ratio)));
                }
            }
        }
    }
}

/// Short separate loops let the processor overlap the divisions of neighbouring units.
fn advance(gates: &mut [f32x4], cells: &mut [f32x4], format: Format, hidden: &mut [i16x8]) {
    let half = f32x4::splat(0.5);
    for gate in gates.iter_mut() {
        *gate = tanh(*gate);
    }
    let gates = gates.as_chunks::<GATES>().0;
    for (cell, [input, forget, candidate, _]) in cells.iter_mut().zip(gates) {
        *cell = half * ((f32x4::ONE + *forget) * *cell + (f32x4::ONE + *input) * *candidate);
    }
    let doubled = Format { scale: format.scale / 2.0, ..format };
    for ((hidden, cells), gates) in hidden.iter_mut().zip(cells.as_chunks::<2>().0).zip(gates.as_chunks::<2>().0) {
        let [low, high] = [0, 1].map(|side| (f32x4::ONE + gates[side][GATES - 1]) * tanh(cells[side]));
        *hidden = doubled.encode(low, high);
    }
}
