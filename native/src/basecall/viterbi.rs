//! The best path through the CRF.

use bytemuck::cast_slice;

use super::scratch;
use crate::simd::Floats;

#[derive(Clone, Copy, Default)]
pub struct PathStep {
    pub state: u16,
    pub moved: bool,
}

pub fn predecessor(state: usize, dropped: usize, states: usize) -> usize {
    dropped * (states / 4) + state / 4
}

/// Fills `path`, one entry for each step of `scores`. `lattice` is scratch memory.
#[inline(always)]
pub fn best_path<V: Floats>(scores: &[V], states: usize, blank: f32, lattice: &mut Vec<V>, path: &mut [PathStep]) {
    let vectors = states / V::LANES;
    let lattice = scratch(lattice, (path.len() + 1) * vectors);
    lattice[..vectors].fill(V::splat(0.0));
    for (step, scores) in scores.chunks_exact(4 * vectors).enumerate() {
        let (before, after) = lattice[step * vectors..][..2 * vectors].split_at_mut(vectors);
        for (vector, after) in after.iter_mut().enumerate() {
            let mut best = before[vector] + V::splat(blank);
            for dropped in 0..4 {
                let at = dropped * vectors + vector;
                best = best.max(V::spread(&cast_slice(before)[at * (V::LANES / 4)..]) + scores[at]);
            }
            *after = best;
        }
    }
    trace_back(cast_slice(scores), cast_slice(lattice), states, blank, path);
}

/// No back-pointers are kept: five sums along the one path cost less than a choice stored for every state.
fn trace_back(scores: &[f32], totals: &[f32], states: usize, blank: f32, path: &mut [PathStep]) {
    let last = &totals[path.len() * states..];
    let mut state = (0..states).fold(0, |best, state| if last[state] > last[best] { state } else { best });
    for (step, entry) in path.iter_mut().enumerate().rev() {
        let before = &totals[step * states..];
        let (mut best, mut origin) = (before[state] + blank, None);
        for dropped in 0..4 {
            let from = predecessor(state, dropped, states);
            let total = before[from] + scores[(step * 4 + dropped) * states + state];
            if total > best {
                (best, origin) = (total, Some(from));
            }
        }
        *entry = PathStep { state: state as u16, moved: origin.is_some() || step == 0 };
        state = origin.unwrap_or(state);
    }
}
