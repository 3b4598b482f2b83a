//! One LSTM layer, run over a batch of reads in step with each other.

use std::ops::Range;

use super::activation::tanh_fraction;
use super::matrix::Matrix;
use super::scratch;
use crate::simd::{Floats, Kernel};

/// Reads that share each pass over the weights. More would push their rows out of the first-level cache.
pub const BATCH_READS: usize = 8;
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

pub struct Lstm<K: Kernel> {
    /// A panel of either has the four gates of one vector of units.
    from_input: Matrix<K>,
    from_hidden: Matrix<K>,
    reverse: bool,
    residual: bool,
    input_vectors: usize,
    /// Vectors in a step of the output.
    pub vectors: usize,
    /// `[read][vector]`
    hidden: Vec<K::Floats>,
    /// `[vector][read]`
    cells: Vec<[K::Floats; BATCH_READS]>,
}

impl<K: Kernel> Lstm<K> {
    pub fn new(layer: &LstmWeights) -> Self {
        let lanes = K::Floats::LANES;
        let vectors = layer.outputs.div_ceil(lanes);
        // sigmoid(z) = (1 + tanh(z / 2)) / 2, so the three sigmoid gates' weights are halved here.
        let entry = |values: &[f32], columns: usize, output: usize, column: usize| {
            let (gate, unit) = (output / lanes % GATES, output / (lanes * GATES) * lanes + output % lanes);
            let factor = if gate == CANDIDATE_GATE { 1.0 } else { 0.5 };
            if unit < layer.outputs { factor * values[(gate * layer.outputs + unit) * columns + column] } else { 0.0 }
        };
        let matrix = |weights: &[f32], inputs: usize, bias: &dyn Fn(usize) -> f32| {
            Matrix::new(GATES * vectors, inputs, K::FAST, &|output, input| entry(weights, inputs, output, input), bias)
        };
        Self {
            from_input: matrix(layer.input_weight, layer.inputs, &|output| entry(layer.bias, 1, output, 0)),
            from_hidden: matrix(layer.hidden_weight, layer.outputs, &|_| 0.0),
            reverse: layer.reverse,
            residual: layer.residual,
            input_vectors: layer.inputs.div_ceil(lanes),
            vectors,
            hidden: Vec::new(),
            cells: Vec::new(),
        }
    }

    /// `reads` has each read's steps within `input` and `output`, longest read first.
    pub fn run(&mut self, reads: &[Range<usize>], input: &[K::Floats], output: &mut [K::Floats]) {
        K::compiled(
            #[inline(always)]
            || self.run_steps(reads, input, output),
        );
    }

    #[inline(always)]
    fn run_steps(&mut self, reads: &[Range<usize>], input: &[K::Floats], output: &mut [K::Floats]) {
        let (zero, vectors) = (K::Floats::splat(0.0), self.vectors);
        let hidden = scratch(&mut self.hidden, reads.len() * vectors);
        let cells = scratch(&mut self.cells, vectors);
        hidden.fill(zero);
        cells.fill([zero; BATCH_READS]);
        let [mut gates, mut recurrent] = [[[zero; GATES]; BATCH_READS]; 2];

        for turn in 0..reads.first().map_or(0, Range::len) {
            let active = &reads[..reads.partition_point(|read| read.len() > turn)];
            let step_of = |read: &Range<usize>| if self.reverse { read.end - 1 - turn } else { read.start + turn };
            self.from_input.rows.clear();
            self.from_hidden.rows.clear();
            for (read, hidden) in active.iter().zip(hidden.chunks_exact(vectors)) {
                self.from_input.rows.push(&input[step_of(read) * self.input_vectors..][..self.input_vectors]);
                self.from_hidden.rows.push(hidden);
            }
            for (vector, cells) in cells.iter_mut().enumerate() {
                self.from_input.multiply(vector, gates.as_flattened_mut(), GATES);
                self.from_hidden.multiply(vector, recurrent.as_flattened_mut(), GATES);
                // Two short loops let the processor overlap the divisions of neighbouring reads.
                for read in 0..active.len() {
                    cells[read] = next_cell(cells[read], &gates[read], &recurrent[read]);
                }
                for read in 0..active.len() {
                    hidden[read * vectors + vector] = next_hidden(cells[read], gates[read][3] + recurrent[read][3]);
                }
            }
            for (read, hidden) in active.iter().zip(hidden.chunks_exact(vectors)) {
                let output = &mut output[step_of(read) * vectors..][..vectors];
                if !self.residual {
                    output.copy_from_slice(hidden);
                    continue;
                }
                for ((sum, &hidden), &skipped) in output.iter_mut().zip(hidden).zip(&input[step_of(read) * vectors..]) {
                    *sum = hidden + skipped;
                }
            }
        }
    }
}

/// forget × cell + input × candidate, over one common denominator.
#[inline(always)]
fn next_cell<V: Floats>(cell: V, gates: &[V; GATES], recurrent: &[V; GATES]) -> V {
    let input = tanh_fraction(gates[0] + recurrent[0]);
    let forget = tanh_fraction(gates[1] + recurrent[1]);
    let candidate = tanh_fraction(gates[CANDIDATE_GATE] + recurrent[CANDIDATE_GATE]);
    let (added, added_below) = ((input.below + input.above) * candidate.above, input.below * candidate.below);
    let above = ((forget.below + forget.above) * cell).mul_add(added_below, added * forget.below);
    above / ((forget.below + forget.below) * added_below)
}

#[inline(always)]
fn next_hidden<V: Floats>(cell: V, output_gate: V) -> V {
    let (gate, cell) = (tanh_fraction(output_gate), tanh_fraction(cell));
    (gate.below + gate.above) * cell.above / ((gate.below + gate.below) * cell.below)
}
