//! A quick trial of a kernel, so that one that a compiler or a processor gets wrong is never used on a run.

use bytemuck::{Zeroable, cast_slice_mut};

use super::decoder::Decoder;
use super::network::Network;
use super::plain::{convolve, noise, recur};
use super::{Activation, Caller, ConvolutionWeights, Crf, Function, LstmWeights};
use crate::simd::{Arithmetic, Floats, Kernel, Level, Portable, dispatch};

const STATES: usize = 64;

pub fn is_sound(level: Level) -> bool {
    dispatch!(level, K => passes::<K>())
}

fn passes<K: Kernel>() -> bool {
    let tolerance = if K::FAST == Arithmetic::Words { 0.01 } else { 0.3 };
    let (error, batch_agrees) = try_network::<K>();
    error < tolerance && batch_agrees && [false, true].into_iter().all(decoder_agrees::<K>)
}

fn crf(beam_search: bool) -> Crf {
    Crf { state_length: 3, blank_score: 1.0, beam_search, quality_scale: 1.0, quality_bias: 0.0 }
}

/// Gives the worst error of a small model's scores, and whether a batch is called as each of its pieces is alone.
fn try_network<K: Kernel>() -> (f32, bool) {
    const UNITS: usize = 35;
    let signal = noise(61, 2.0, 1);
    let (mut network, mut expected) = (Network::<K>::new(crf(false), 32.0), signal.clone());
    // Between them these have panels of each width, in both kinds of arithmetic.
    let layers = [
        (1, 7, 5, 1, Function::Swish),
        (7, 32, 3, 1, Function::Identity),
        (32, UNITS, 9, 3, Function::Swish),
        (UNITS, 4 * STATES, 1, 1, Function::Tanh),
    ];
    for (seed, (inputs, outputs, width, stride, function)) in (2..).zip(layers) {
        let (weight, bias) =
            (noise(inputs * outputs * width, 2.0 / ((inputs * width) as f32).sqrt(), seed), noise(outputs, 0.3, seed));
        let activation = Activation::new(function, 1.5, -1.4, 3.0);
        let layer = ConvolutionWeights { inputs, outputs, width, stride, activation, weight: &weight, bias: &bias };
        if outputs == 4 * STATES {
            let values = [11, 12, 13].map(|seed| noise(4 * UNITS * UNITS, 0.3, seed));
            let [input_weight, hidden_weight, bias] = &values;
            let lstm = LstmWeights {
                inputs,
                outputs: inputs,
                reverse: true,
                residual: true,
                input_weight,
                hidden_weight,
                bias,
            };
            network.add_lstm(&lstm);
            expected = recur(&lstm, &expected);
            network.add_head(&layer);
        } else {
            network.add_convolution(&layer);
        }
        expected = convolve(&layer, &expected);
    }
    let mut scores = vec![f32::NAN; expected.len()];
    network.scores(&signal, &mut scores);
    let errors = scores.iter().zip(expected).map(|(actual, expected)| (actual - expected).abs());

    const PIECES: usize = 7;
    let mut alone = vec![0; network.steps(signal.len())];
    let mut together = alone.repeat(PIECES);
    network.call(&signal, &[signal.len() as u32], &mut alone, None);
    network.call(&signal.repeat(PIECES), &[signal.len() as u32; PIECES], &mut together, None);
    (errors.max_by(f32::total_cmp).unwrap_or(f32::NAN), together == alone.repeat(PIECES))
}

fn decoder_agrees<K: Kernel>(beam_search: bool) -> bool {
    let ((bases, qualities), (expected, expected_qualities)) =
        (decode::<K>(beam_search), decode::<Portable>(beam_search));
    bases == expected && qualities.iter().zip(expected_qualities).all(|(quality, other)| quality.abs_diff(other) <= 1)
}

fn decode<K: Kernel>(beam_search: bool) -> ([u8; 24], [u8; 24]) {
    let (mut bases, mut qualities) = ([0; 24], [0; 24]);
    let values = noise(bases.len() * 4 * STATES, 9.0, 7);
    let mut scores = vec![K::Floats::zeroed(); values.len() / K::Floats::LANES];
    cast_slice_mut(&mut scores).copy_from_slice(&values);
    Decoder::<K>::new(crf(beam_search)).decode(&mut scores, &mut bases, Some(&mut qualities));
    (bases, qualities)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::twin::Twin;

    #[test]
    fn every_kernel_of_this_processor_passes() {
        for level in Level::supported() {
            println!("{}: worst error {}", level.name(), dispatch!(level, K => try_network::<K>().0));
            assert!(is_sound(level), "{}", level.name());
        }
        #[cfg(target_arch = "x86_64")]
        if Level::Avx512Vnni.is_supported() {
            assert!(passes::<crate::simd::AvxVnniTwin>());
        }
    }

    #[test]
    fn sixteen_lanes_pass_and_a_faulty_kernel_does_not() {
        assert!(passes::<Twin>());
        assert!(!passes::<Twin<3>>());
    }
}
