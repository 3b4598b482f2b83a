//! Sums over all the CRF's paths. They run on plain weights, rescaled at each step, so that each score needs only one
//! exponential. Each table has a row of states before the first step, and one after every step.

use bytemuck::cast_slice;

use super::activation::exp;
use super::scratch;
use crate::simd::Floats;

/// Keeps hopeless states out of the denormal numbers, which are slow.
const MIN_WEIGHT: f32 = 1e-15;

/// The weight of all ways to reach each state.
#[inline(always)]
pub fn sum_forward<'a, V: Floats>(weights: &[V], states: usize, table: &'a mut Vec<V>) -> &'a [V] {
    let vectors = states / V::LANES;
    let table = scratch(table, weights.len() / 4 + vectors);
    table[..vectors].fill(V::splat(1.0));
    for (step, weights) in weights.chunks_exact(4 * vectors).enumerate() {
        let (before, after) = table[step * vectors..][..2 * vectors].split_at_mut(vectors);
        for (vector, after) in after.iter_mut().enumerate() {
            let mut sum = before[vector];
            for dropped in 0..4 {
                let at = dropped * vectors + vector;
                sum = V::spread(&cast_slice(before)[at * (V::LANES / 4)..]).mul_add(weights[at], sum);
            }
            *after = sum;
        }
        rescale(after);
    }
    table
}

/// Turns each score into a weight, its move's odds against a stay, and gives the weight of all ways to go on from each
/// state.
#[inline(always)]
pub fn weigh_and_sum_backward<'a, V: Floats>(
    scores: &mut [V],
    states: usize,
    blank: f32,
    table: &'a mut Vec<V>,
) -> &'a [V] {
    let vectors = states / V::LANES;
    let table = scratch(table, scores.len() / 4 + vectors);
    table[scores.len() / 4..].fill(V::splat(1.0));
    for (step, scores) in scores.chunks_exact_mut(4 * vectors).enumerate().rev() {
        let (earlier, later) = table[step * vectors..][..2 * vectors].split_at_mut(vectors);
        for (vector, scores) in scores.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let mut onward = *scores;
            for (at, (score, onward)) in scores.iter_mut().zip(&mut onward).enumerate() {
                *score = exp(*score - V::splat(blank));
                *onward = *score * later[(4 * vector + at) & (vectors - 1)];
            }
            earlier[vector] = later[vector] + V::sum_fours(onward);
        }
        rescale(earlier);
    }
    table
}

#[inline(always)]
fn rescale<V: Floats>(weights: &mut [V]) {
    let mut total = V::splat(0.0);
    for &weight in &*weights {
        total = total + weight;
    }
    let factor = V::splat(1.0 / total.total());
    for weight in weights {
        *weight = (*weight * factor).max(V::splat(MIN_WEIGHT));
    }
}
