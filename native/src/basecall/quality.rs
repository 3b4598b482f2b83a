//! Base qualities, from the posterior probability of the states around the called path.

use bytemuck::cast_slice;

use super::decoder::Crf;
use super::viterbi::{PathStep, predecessor};
use crate::simd::Floats;

const CONFIDENCE_POWER: f32 = 0.4;

/// Writes a FASTQ quality byte at each step where the path moves.
#[inline(always)]
pub fn write_qualities<V: Floats>(path: &[PathStep], forward: &[V], backward: &[V], crf: &Crf, out: &mut [u8]) {
    let vectors = crf.states() / V::LANES;
    let (mut confidence, mut steps) = (0.0, 0.0);
    for (step, entry) in path.iter().enumerate().rev() {
        let after = (step + 1) * vectors..(step + 2) * vectors;
        let nearby = posterior_near(entry.state.into(), &forward[after.clone()], &backward[after]);
        confidence += nearby.clamp(0.0, 1.0).powf(CONFIDENCE_POWER);
        steps += 1.0;
        if entry.moved {
            let error = (1.0 - confidence / steps).max(1e-10);
            let phred = -10.0 * error.log10() * crf.quality_scale + crf.quality_bias;
            out[step] = (phred.clamp(1.0, 50.0) + 33.5) as u8;
            (confidence, steps) = (0.0, 0.0);
        }
    }
}

/// The probability of `state`, its predecessors and its successors, each counted once.
#[inline(always)]
fn posterior_near<V: Floats>(state: usize, forward: &[V], backward: &[V]) -> f32 {
    let mut products = V::splat(0.0);
    for (&forward, &backward) in forward.iter().zip(backward) {
        products = forward.mul_add(backward, products);
    }
    let total = products.total();
    let (forward, backward): (&[f32], &[f32]) = (cast_slice(forward), cast_slice(backward));
    let states = forward.len();
    let near: [usize; 9] = std::array::from_fn(|index| match index {
        0..4 => predecessor(state, index, states),
        4..8 => (4 * state + index - 4) & (states - 1),
        _ => state,
    });
    let distinct = near.iter().enumerate().filter(|(index, state)| !near[..*index].contains(state));
    distinct.map(|(_, &state)| forward[state] * backward[state]).sum::<f32>() / total
}
