//! Base qualities, from the posterior probability of the states around the best path.

use bytemuck::cast_slice;
use wide::f32x4;

use super::activation::exp;
use super::fixed::scratch;
use super::network::Crf;
use super::viterbi::{Moves, PathStep, predecessor};

const CONFIDENCE_POWER: f32 = 0.4;
/// Keeps hopeless states out of the denormal numbers, which are slow.
const LEAST_WEIGHT: f32 = 1e-15;

#[derive(Default)]
pub struct QualityScratch {
    forward: Vec<f32x4>,
    backward: Vec<f32x4>,
}

/// Writes a FASTQ quality byte at each step where the path moves. `scores` is used up.
///
/// The sums run on plain weights, rescaled at each step, so that only one exponential is needed for each score.
pub fn write_qualities(scores: &mut [Moves], path: &[PathStep], crf: &Crf, work: &mut QualityScratch, out: &mut [u8]) {
    let groups = crf.states() / 4;
    for score in scores.as_flattened_mut() {
        *score = exp(*score - f32x4::splat(crf.blank_score));
    }
    let forward = scratch(&mut work.forward, (path.len() + 1) * groups);
    sum_forward(scores, groups, forward);

    let (mut backward, mut earlier) = scratch(&mut work.backward, 2 * groups).split_at_mut(groups);
    backward.fill(f32x4::ONE);
    let (mut confidence, mut steps) = (0.0, 0.0);
    for (step, entry) in path.iter().enumerate().rev() {
        let nearby = posterior_near(entry.state.into(), &forward[(step + 1) * groups..][..groups], backward);
        confidence += nearby.clamp(0.0, 1.0).powf(CONFIDENCE_POWER);
        steps += 1.0;
        if entry.moved {
            let error = (1.0 - confidence / steps).max(1e-10);
            let phred = -10.0 * error.log10() * crf.quality_scale + crf.quality_bias;
            out[step] = (phred.clamp(1.0, 50.0) + 33.5) as u8;
            (confidence, steps) = (0.0, 0.0);
        }
        step_backward(&scores[step * groups..][..groups], backward, earlier);
        std::mem::swap(&mut backward, &mut earlier);
    }
}

fn sum_forward(weights: &[Moves], groups: usize, forward: &mut [f32x4]) {
    forward[..groups].fill(f32x4::ONE);
    for (step, weights) in weights.chunks_exact(groups).enumerate() {
        let (before, after) = forward[step * groups..][..2 * groups].split_at_mut(groups);
        let totals: &[f32] = cast_slice(before);
        for (group, moves) in weights.iter().enumerate() {
            let from = |dropped: usize| f32x4::splat(totals[dropped * groups + group]) * moves[dropped];
            after[group] = before[group] + (from(0) + from(1)) + (from(2) + from(3));
        }
        rescale(after);
    }
}

fn step_backward(weights: &[Moves], later: &[f32x4], earlier: &mut [f32x4]) {
    let quarter = later.len() / 4;
    for (block, (weights, onward)) in weights.as_chunks::<4>().0.iter().zip(later.as_chunks::<4>().0).enumerate() {
        for dropped in [0, 1, 2, 3] {
            let [a, b, c, d] = f32x4::transpose(std::array::from_fn(|group| weights[group][dropped] * onward[group]));
            let at = dropped * quarter + block;
            earlier[at] = later[at] + (a + b) + (c + d);
        }
    }
    rescale(earlier);
}

fn rescale(weights: &mut [f32x4]) {
    let total = weights.iter().fold(f32x4::ZERO, |sum, weight| sum + *weight).reduce_add();
    let factor = f32x4::splat(1.0 / total);
    for weight in weights {
        *weight = (*weight * factor).fast_max(f32x4::splat(LEAST_WEIGHT));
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
