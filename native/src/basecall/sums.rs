//! Sums over all the CRF's paths. They run on plain weights, rescaled at each step, so that each score needs only one
//! exponential. Each table has a row of states before the first step, and one after every step.

use bytemuck::cast_slice;
use wide::f32x4;

use super::activation::exp;
use super::fixed::scratch;
use super::viterbi::Moves;

/// Keeps hopeless states out of the denormal numbers, which are slow.
const MIN_WEIGHT: f32 = 1e-15;

/// Turns each score into its move's odds against a stay.
pub fn to_weights(scores: &mut [Moves], blank: f32) {
    for score in scores.as_flattened_mut() {
        *score = exp(*score - f32x4::splat(blank));
    }
}

/// The weight of all ways to reach each state.
pub fn sum_forward<'a>(weights: &[Moves], groups: usize, table: &'a mut Vec<f32x4>) -> &'a [f32x4] {
    let table = scratch(table, weights.len() + groups);
    table[..groups].fill(f32x4::ONE);
    for (step, weights) in weights.chunks_exact(groups).enumerate() {
        let (before, after) = table[step * groups..][..2 * groups].split_at_mut(groups);
        let totals: &[f32] = cast_slice(before);
        for (group, moves) in weights.iter().enumerate() {
            let from = |dropped: usize| f32x4::splat(totals[dropped * groups + group]) * moves[dropped];
            after[group] = before[group] + (from(0) + from(1)) + (from(2) + from(3));
        }
        rescale(after);
    }
    table
}

/// The weight of all ways to go on from each state.
pub fn sum_backward<'a>(weights: &[Moves], groups: usize, table: &'a mut Vec<f32x4>) -> &'a [f32x4] {
    let table = scratch(table, weights.len() + groups);
    table[weights.len()..].fill(f32x4::ONE);
    for (step, weights) in weights.chunks_exact(groups).enumerate().rev() {
        let (earlier, later) = table[step * groups..][..2 * groups].split_at_mut(groups);
        step_backward(weights, later, earlier);
    }
    table
}

fn step_backward(weights: &[Moves], later: &[f32x4], earlier: &mut [f32x4]) {
    let quarter = later.len() / 4;
    for (block, (weights, backward_after)) in
        weights.as_chunks::<4>().0.iter().zip(later.as_chunks::<4>().0).enumerate()
    {
        for dropped in [0, 1, 2, 3] {
            let [a, b, c, d] =
                f32x4::transpose(std::array::from_fn(|group| weights[group][dropped] * backward_after[group]));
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
        *weight = (*weight * factor).fast_max(f32x4::splat(MIN_WEIGHT));
    }
}
