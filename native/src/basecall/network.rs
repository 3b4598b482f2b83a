//! A whole model, and the calling of a batch of signal pieces with it.

use std::ops::Range;

use bytemuck::cast_slice;
use wide::{f32x4, i16x8};

use super::beam::{History, likeliest_call};
use super::convolution::{Convolution, ConvolutionWeights, Stream};
use super::fixed::{Format, scratch};
use super::lstm::{Lstm, LstmWeights};
use super::quality::write_qualities;
use super::sums::{sum_backward, sum_forward, to_weights};
use super::viterbi::{PathStep, best_path, model_index};

/// Reads that share each pass over an LSTM's weights. More would push their rows out of the first-level cache.
const BATCH_READS: usize = 8;

pub struct Crf {
    /// Bases in a state; at least 2.
    pub state_length: u32,
    pub blank_score: f32,
    /// In place of Viterbi decoding.
    pub beam_search: bool,
    pub quality_scale: f32,
    pub quality_bias: f32,
}

impl Crf {
    pub fn states(&self) -> usize {
        4usize.pow(self.state_length)
    }
}

/// Built layer by layer: convolutions, then LSTMs, then linear layers, of which the last is the head.
/// Its buffers grow to the largest batch seen and are then reused.
pub struct Caller {
    crf: Crf,
    signal_format: Format,
    /// What the next layer to be added will take.
    stream: Stream,
    convolutions: Vec<Convolution>,
    lstms: Vec<Lstm>,
    linears: Vec<Convolution>,
    work: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// Each piece's samples and its steps in the output, longest piece first.
    pieces: Vec<(Range<usize>, Range<usize>)>,
    batch_steps: Vec<Range<usize>>,
    signal: Vec<i16>,
    /// The input and output of the layer at work, on one piece and on the whole batch.
    single: [Vec<i16x8>; 2],
    batch: [Vec<i16x8>; 2],
    scores: Vec<f32x4>,
    forward: Vec<f32x4>,
    backward: Vec<f32x4>,
    history: History,
    path: Vec<PathStep>,
}

impl Caller {
    /// Signal beyond ±`signal_bound` is cut off there.
    pub fn new(crf: Crf, signal_bound: f32) -> Self {
        let signal_format = Format::within(signal_bound);
        Self {
            crf,
            signal_format,
            stream: Stream { channels: 1, format: signal_format },
            convolutions: Vec::new(),
            lstms: Vec::new(),
            linears: Vec::new(),
            work: Scratch::default(),
        }
    }

    pub fn add_convolution(&mut self, layer: &ConvolutionWeights) {
        let convolution = Convolution::new(layer, self.stream, |channel| channel);
        self.stream = convolution.output;
        if self.lstms.is_empty() { &mut self.convolutions } else { &mut self.linears }.push(convolution);
    }

    pub fn add_lstm(&mut self, layer: &LstmWeights) {
        let lstm = Lstm::new(layer, self.stream);
        self.stream = lstm.output;
        self.lstms.push(lstm);
    }

    pub fn add_head(&mut self, layer: &ConvolutionWeights) {
        assert_eq!(layer.outputs, 4 * self.crf.states());
        self.linears.push(Convolution::new(layer, self.stream, model_index));
    }

    pub fn steps(&self, samples: usize) -> usize {
        self.convolutions.iter().fold(samples, |steps, layer| layer.output_steps(steps))
    }

    /// Calls the pieces that lie end to end in `signal`. The outputs have a byte for each step of each piece in turn:
    /// the base that the step emits, or 0, and that base's FASTQ quality.
    pub fn call(&mut self, signal: &[f32], lengths: &[u32], bases: &mut [u8], mut qualities: Option<&mut [u8]>) {
        self.for_each_piece(signal, lengths, |steps, crf, work| {
            let scores = work.scores[..steps.len() * crf.states()].as_chunks_mut().0;
            let path = scratch(&mut work.path, steps.len());
            if !crf.beam_search {
                best_path(scores, crf.states(), crf.blank_score, &mut work.forward, path);
            }
            if crf.beam_search || qualities.is_some() {
                let groups = crf.states() / 4;
                to_weights(scores, crf.blank_score);
                let backward = sum_backward(scores, groups, &mut work.backward);
                if crf.beam_search {
                    likeliest_call(scores, backward, &mut work.history, path);
                }
                if let Some(qualities) = &mut qualities {
                    let forward = sum_forward(scores, groups, &mut work.forward);
                    write_qualities(path, forward, backward, crf, &mut qualities[steps.clone()]);
                }
            }
            for (base, step) in bases[steps].iter_mut().zip(&*path) {
                *base = if step.moved { b"ACGT"[usize::from(step.state % 4)] } else { 0 };
            }
        });
    }

    /// The network's output for one piece, `[step][state][dropped base]`.
    pub fn scores(&mut self, signal: &[f32], out: &mut [f32]) {
        self.for_each_piece(signal, &[signal.len() as u32], |_, _, work| {
            let scores: &[f32] = cast_slice(&work.scores);
            for (index, score) in out.iter_mut().enumerate() {
                *score = scores[model_index(index)];
            }
        });
    }

    /// Runs the network, and calls `decode` with each piece's scores in `Scratch::scores`.
    fn for_each_piece(
        &mut self,
        signal: &[f32],
        lengths: &[u32],
        mut decode: impl FnMut(Range<usize>, &Crf, &mut Scratch),
    ) {
        let mut pieces = std::mem::take(&mut self.work.pieces);
        pieces.clear();
        let (mut sample, mut step) = (0, 0);
        for length in lengths.iter().map(|&length| length as usize).filter(|&length| length > 0) {
            let steps = self.steps(length);
            pieces.push((sample..sample + length, step..step + steps));
            (sample, step) = (sample + length, step + steps);
        }
        pieces.sort_unstable_by_key(|(samples, _)| std::cmp::Reverse(samples.len()));

        for batch in pieces.chunks(BATCH_READS) {
            self.work.batch_steps.clear();
            let mut total_steps = 0;
            for (samples, steps) in batch {
                self.convolve(&signal[samples.clone()], total_steps);
                self.work.batch_steps.push(total_steps..total_steps + steps.len());
                total_steps += steps.len();
            }
            for lstm in &mut self.lstms {
                let [input, output] = &mut self.work.batch;
                lstm.run(&self.work.batch_steps, input, scratch(output, total_steps * lstm.output.channels / 8));
                std::mem::swap(input, output);
            }
            for (index, (_, steps)) in batch.iter().enumerate() {
                self.score(self.work.batch_steps[index].clone());
                decode(steps.clone(), &self.crf, &mut self.work);
            }
        }
        self.work.pieces = pieces;
    }

    /// Puts one piece's features into the batch, from `first_step` on.
    fn convolve(&mut self, signal: &[f32], first_step: usize) {
        let Format { bound, scale } = self.signal_format;
        let Scratch { signal: samples, single: [input, output], batch: [batch, _], .. } = &mut self.work;
        samples.clear();
        samples.extend(signal.iter().map(|value| (value.clamp(-bound, bound) * scale).round_ties_even() as i16));

        let (layers, mut steps, mut length) = (self.convolutions.len(), signal.len(), 0);
        for (index, layer) in self.convolutions.iter_mut().enumerate() {
            let values = if index == 0 { &samples[..] } else { cast_slice(&input[..length]) };
            let step_length = layer.output.channels / 8;
            steps = layer.output_steps(steps);
            length = steps * step_length;
            let (buffer, start) =
                if index + 1 == layers { (&mut *batch, first_step * step_length) } else { (&mut *output, 0) };
            layer.run(values, &mut scratch(buffer, start + length)[start..]);
            std::mem::swap(input, output);
        }
    }

    fn score(&mut self, steps: Range<usize>) {
        let Scratch { single: [input, output], batch: [batch, _], scores, .. } = &mut self.work;
        let step_length = self.lstms.last().expect("a model has an LSTM").output.channels / 8;
        let mut values = &batch[steps.start * step_length..steps.end * step_length];
        let (head, hidden) = self.linears.split_last_mut().expect("a model has a head");
        for layer in hidden {
            let length = steps.len() * layer.output.channels / 8;
            layer.run(cast_slice(values), scratch(output, length));
            std::mem::swap(input, output);
            values = &input[..length];
        }
        head.run_float(values, scratch(scores, steps.len() * self.crf.states()));
    }
}
