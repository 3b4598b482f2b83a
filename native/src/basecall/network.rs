//! A whole model, and the calling of a batch of signal pieces with it.

use std::ops::Range;

use bytemuck::cast_slice;

use super::convolution::{Convolution, ConvolutionWeights};
use super::decoder::{Crf, Decoder};
use super::lstm::{BATCH_READS, Lstm, LstmWeights};
use super::scratch;
use crate::simd::{Floats, Kernel, Level, dispatch};

/// Built layer by layer: convolutions, then LSTMs, then linear layers, of which the last is the head.
pub trait Caller {
    fn add_convolution(&mut self, layer: &ConvolutionWeights);
    fn add_lstm(&mut self, layer: &LstmWeights);
    fn add_head(&mut self, layer: &ConvolutionWeights);
    fn steps(&self, samples: usize) -> usize;
    /// Calls the pieces that lie end to end in `signal`. The outputs have a byte for each step of each piece in turn:
    /// the base that the step emits, or 0, and that base's FASTQ quality.
    fn call(&mut self, signal: &[f32], lengths: &[u32], bases: &mut [u8], qualities: Option<&mut [u8]>);
    /// The network's output for one piece, `[step][state][dropped base]`.
    fn scores(&mut self, signal: &[f32], out: &mut [f32]);
}

/// Signal beyond ±`signal_bound` is cut off there.
pub fn open_caller(level: Level, crf: Crf, signal_bound: f32) -> Box<dyn Caller> {
    dispatch!(level, K => Box::new(Network::<K>::new(crf, signal_bound)) as Box<dyn Caller>)
}

/// Its buffers grow to the largest batch seen and are then reused.
pub struct Network<K: Kernel> {
    signal_bound: f32,
    /// What the next layer to be added will take, with padding.
    channels: usize,
    convolutions: Vec<Convolution<K>>,
    lstms: Vec<Lstm<K>>,
    linears: Vec<Convolution<K>>,
    decoder: Decoder<K>,
    signal: Vec<f32>,
    /// The input and output of the layer at work, on one piece and on the whole batch.
    single: [Vec<K::Floats>; 2],
    batch: [Vec<K::Floats>; 2],
}

impl<K: Kernel> Caller for Network<K> {
    fn add_convolution(&mut self, layer: &ConvolutionWeights) {
        let convolution = Convolution::new(layer, self.channels, &|channel| channel);
        self.channels = convolution.vectors * K::Floats::LANES;
        if self.lstms.is_empty() { &mut self.convolutions } else { &mut self.linears }.push(convolution);
    }

    fn add_lstm(&mut self, layer: &LstmWeights) {
        let lstm = Lstm::new(layer);
        self.channels = lstm.vectors * K::Floats::LANES;
        self.lstms.push(lstm);
    }

    fn add_head(&mut self, layer: &ConvolutionWeights) {
        let crf = &self.decoder.crf;
        assert!(crf.state_length >= 2 && layer.outputs == 4 * crf.states());
        self.linears.push(Convolution::new(layer, self.channels, &|index| crf.model_index(index)));
    }

    fn steps(&self, samples: usize) -> usize {
        self.convolutions.iter().fold(samples, |steps, layer| layer.output_steps(steps))
    }

    fn call(&mut self, signal: &[f32], lengths: &[u32], bases: &mut [u8], mut qualities: Option<&mut [u8]>) {
        self.for_each_piece(signal, lengths, &mut |steps, scores, decoder| {
            let qualities = qualities.as_mut().map(|qualities| &mut qualities[steps.clone()]);
            decoder.decode(scores, &mut bases[steps], qualities);
        });
    }

    fn scores(&mut self, signal: &[f32], out: &mut [f32]) {
        self.for_each_piece(signal, &[signal.len() as u32], &mut |_, scores, Decoder { crf, .. }| {
            let step_length = 4 * crf.states();
            for (index, &score) in cast_slice(scores).iter().enumerate() {
                out[index - index % step_length + crf.model_index(index % step_length)] = score;
            }
        });
    }
}

/// Takes a piece's place among the steps of the output, and its scores.
type Visit<'a, K> = dyn FnMut(Range<usize>, &mut [<K as Kernel>::Floats], &mut Decoder<K>) + 'a;

impl<K: Kernel> Network<K> {
    pub fn new(crf: Crf, signal_bound: f32) -> Self {
        Self {
            signal_bound,
            channels: 1,
            convolutions: Vec::new(),
            lstms: Vec::new(),
            linears: Vec::new(),
            decoder: Decoder::new(crf),
            signal: Vec::new(),
            single: Default::default(),
            batch: Default::default(),
        }
    }

    fn for_each_piece(&mut self, signal: &[f32], lengths: &[u32], visit: &mut Visit<K>) {
        let (mut pieces, mut sample, mut step) = (Vec::new(), 0, 0);
        for length in lengths.iter().map(|&length| length as usize).filter(|&length| length > 0) {
            let steps = self.steps(length);
            pieces.push((sample..sample + length, step..step + steps));
            (sample, step) = (sample + length, step + steps);
        }
        pieces.sort_unstable_by_key(|(samples, _)| std::cmp::Reverse(samples.len()));

        for batch in pieces.chunks(BATCH_READS) {
            let (mut places, mut total_steps) = (Vec::new(), 0);
            for (samples, steps) in batch {
                self.convolve(&signal[samples.clone()], total_steps);
                places.push(total_steps..total_steps + steps.len());
                total_steps += steps.len();
            }
            for lstm in &mut self.lstms {
                let [input, output] = &mut self.batch;
                lstm.run(&places, input, scratch(output, total_steps * lstm.vectors));
                std::mem::swap(input, output);
            }
            for (place, (_, steps)) in places.into_iter().zip(batch) {
                let length = self.score(place);
                visit(steps.clone(), &mut self.single[0][..length], &mut self.decoder);
            }
        }
    }

    /// Puts one piece's features into the batch, from `first_step` on.
    fn convolve(&mut self, signal: &[f32], first_step: usize) {
        let Self { signal_bound: bound, signal: samples, single: [input, output], batch: [batch, _], .. } = self;
        samples.clear();
        samples.extend(signal.iter().map(|value| if value.is_nan() { 0.0 } else { value.clamp(-*bound, *bound) }));

        let (layers, mut steps, mut length) = (self.convolutions.len(), signal.len(), 0);
        for (index, layer) in self.convolutions.iter_mut().enumerate() {
            let values = if index == 0 { &samples[..] } else { cast_slice(&input[..length]) };
            steps = layer.output_steps(steps);
            length = steps * layer.vectors;
            let (buffer, start) =
                if index + 1 == layers { (&mut *batch, first_step * layer.vectors) } else { (&mut *output, 0) };
            layer.run(values, &mut scratch(buffer, start + length)[start..]);
            std::mem::swap(input, output);
        }
    }

    /// Leaves the scores of these steps of the batch in the first single buffer, and gives their length.
    fn score(&mut self, steps: Range<usize>) -> usize {
        let Self { single: [input, output], batch: [batch, _], .. } = self;
        let vectors = self.lstms.last().expect("a model has an LSTM").vectors;
        let mut values = &batch[steps.start * vectors..steps.end * vectors];
        for layer in &mut self.linears {
            let length = steps.len() * layer.vectors;
            layer.run(cast_slice(values), scratch(output, length));
            std::mem::swap(input, output);
            values = &input[..length];
        }
        values.len()
    }
}
