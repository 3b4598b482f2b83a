//! Base qualities, from the posterior probability of the states around the called path.

use bytemuck::cast_slice;
use wide::f32x4;

use super::network::Crf;
use super::viterbi::{PathStep, predecessor};

const CONFIDENCE_POWER: f32 = 0.4;

/// Writes a FASTQ quality byte at each step where the path moves.
pub fn write_qualities(path: &[PathStep], forward: &[f32x4], backward: &[f32x4], crf: &Crf, out: &mut [u8]) {
    let groups = crf.states() / 4;
    let (mut confidence, mut steps) = (0.0, 0.0);
    for (step, entry) in path.iter().enumerate().rev() {
        let after = (step + 1) * groups..(step + 2) * groups;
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
fn posterior_near(state: usize, forward: &[f32x4], backward: &[f32x4]) -> f32 {
    let total = forward.iter().zip(backward).fold(f32x4::ZERO, |sum, (a, b)| sum + *a * *b).reduce_add();
    let (forward, backward): (&[f32], &[f32]) = (cast_slice(forward), cast_slice(backward));
    let states = forward.len();
    let near: [usize; 9] = std::array::from_fn(|index| match index {
        0..4 => predecessor(state, index, states),
        4..8 => (4 * state + index - 4) % states,
        _ => state,
    });
    let distinct = near.iter().enumerate().filter(|(index, state)| !near[..*index].contains(state));
    distinct.map(|(_, &state)| forward[state] * backward[state]).sum::<f32>() / total
}
