//! The host checks a model's shapes, and sizes every buffer, before it calls these.

use std::slice::{from_raw_parts, from_raw_parts_mut};

use crate::basecall::{Activation, Caller, ConvolutionWeights, Crf, Function, LstmWeights, open_caller};
use crate::simd::Level;

type Handle = Box<dyn Caller>;

#[unsafe(no_mangle)]
extern "C" fn caller_new(
    state_length: u32,
    blank_score: f32,
    beam_search: bool,
    quality_scale: f32,
    quality_bias: f32,
    signal_bound: f32,
) -> Box<Handle> {
    let crf = Crf { state_length, blank_score, beam_search, quality_scale, quality_bias };
    Box::new(open_caller(Level::Portable, crf, signal_bound))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn caller_add_convolution(
    caller: &mut Handle,
    inputs: usize,
    outputs: usize,
    width: usize,
    stride: usize,
    function: Function,
    scale: f32,
    min: f32,
    max: f32,
    weight: *const f32,
    bias: *const f32,
    is_head: bool,
) {
    // SAFETY: see the module's note.
    let (weight, bias) = unsafe { (from_raw_parts(weight, outputs * inputs * width), from_raw_parts(bias, outputs)) };
    let activation = Activation::new(function, scale, min, max);
    let layer = ConvolutionWeights { inputs, outputs, width, stride, activation, weight, bias };
    if is_head { caller.add_head(&layer) } else { caller.add_convolution(&layer) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn caller_add_lstm(
    caller: &mut Handle,
    inputs: usize,
    outputs: usize,
    reverse: bool,
    residual: bool,
    input_weight: *const f32,
    hidden_weight: *const f32,
    bias: *const f32,
) {
    // SAFETY: see the module's note.
    let [input_weight, hidden_weight, bias] = [(input_weight, inputs), (hidden_weight, outputs), (bias, 1)]
        .map(|(values, columns)| unsafe { from_raw_parts(values, 4 * outputs * columns) });
    caller.add_lstm(&LstmWeights { inputs, outputs, reverse, residual, input_weight, hidden_weight, bias });
}

/// `qualities` is null when they are not wanted.
#[unsafe(no_mangle)]
unsafe extern "C" fn caller_call(
    caller: &mut Handle,
    signal: *const f32,
    lengths: *const u32,
    pieces: usize,
    bases: *mut u8,
    qualities: *mut u8,
) {
    // SAFETY: see the module's note.
    unsafe {
        let lengths = from_raw_parts(lengths, pieces);
        let samples = lengths.iter().sum::<u32>() as usize;
        let steps = lengths.iter().map(|&length| caller.steps(length as usize)).sum();
        let qualities = (!qualities.is_null()).then(|| from_raw_parts_mut(qualities, steps));
        caller.call(from_raw_parts(signal, samples), lengths, from_raw_parts_mut(bases, steps), qualities);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn caller_scores(
    caller: &mut Handle,
    signal: *const f32,
    samples: usize,
    out: *mut f32,
    count: usize,
) {
    // SAFETY: see the module's note.
    unsafe { caller.scores(from_raw_parts(signal, samples), from_raw_parts_mut(out, count)) }
}
