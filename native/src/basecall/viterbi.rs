//! The best path through the CRF.
//!
//! A state is the last few bases, newest in the lowest two bits. At each step a path stays, for the blank score, or
//! moves on by one base. The four states 4j…4j+3 share their four predecessors, so they make one vector, and a step's
//! scores are laid out `[j][dropped base][newest base]`.

use bytemuck::cast_slice;
use wide::f32x4;

use super::fixed::scratch;

/// The scores of all moves into four states, by the base that drops out.
pub type Moves = [f32x4; 4];

#[derive(Clone, Copy, Default)]
pub struct PathStep {
    pub state: u16,
    pub moved: bool,
}

/// The place in a model's own layout, `[state][dropped base]`, of the score at `index` in ours. It is its own inverse.
pub fn model_index(index: usize) -> usize {
    index / 16 * 16 + index % 4 * 4 + index / 4 % 4
}

pub fn predecessor(state: usize, dropped: usize, states: usize) -> usize {
    dropped * (states / 4) + state / 4
}

/// Fills `path`, one entry for each step of `scores`. `lattice` is scratch memory.
pub fn best_path(scores: &[Moves], states: usize, blank: f32, lattice: &mut Vec<f32x4>, path: &mut [PathStep]) {
    let groups = states / 4;
    let lattice = scratch(lattice, (path.len() + 1) * groups);
    lattice[..groups].fill(f32x4::ZERO);
    for (step, scores) in scores.chunks_exact(groups).enumerate() {
        let (before, after) = lattice[step * groups..].split_at_mut(groups);
        let totals: &[f32] = cast_slice(before);
        for (group, (moves, best)) in scores.iter().zip(after).enumerate() {
            let from = |dropped: usize| f32x4::splat(totals[dropped * groups + group]) + moves[dropped];
            let moved = from(0).fast_max(from(1)).fast_max(from(2).fast_max(from(3)));
            *best = moved.fast_max(before[group] + f32x4::splat(blank));
        }
    }

    // No back-pointers are kept: five sums along the one path cost less than a choice stored for every state.
    let totals: &[f32] = cast_slice(lattice);
    let last = &totals[path.len() * states..];
    let mut state = (0..states).fold(0, |best, state| if last[state] > last[best] { state } else { best });
    for (step, entry) in path.iter_mut().enumerate().rev() {
        let before = &totals[step * states..];
        let (mut best, mut origin) = (before[state] + blank, None);
        for (dropped, score) in scores[step * groups + state / 4].iter().enumerate() {
            let from = predecessor(state, dropped, states);
            let total = before[from] + score.as_array()[state % 4];
            if total > best {
                (best, origin) = (total, Some(from));
            }
        }
        *entry = PathStep { state: state as u16, moved: origin.is_some() || step == 0 };
        state = origin.unwrap_or(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_planted_moves_and_tells_a_homopolymer_from_a_stay() {
        let states = 16;
        // AC → CG → (stay) → GG → GG, as (state, dropped base).
        let planted = [Some((1, 3)), Some((6, 0)), None, Some((10, 1)), Some((10, 2))];
        let mut scores = vec![[f32x4::splat(-5.0); 4]; planted.len() * states / 4];
        let flat: &mut [f32] = bytemuck::cast_slice_mut(&mut scores);
        for (step, (state, dropped)) in planted.iter().enumerate().filter_map(|(step, entry)| Some((step, (*entry)?))) {
            flat[step * 4 * states + model_index(4 * state + dropped)] = 5.0;
        }
        let mut path = [PathStep::default(); 5];
        best_path(&scores, states, 2.0, &mut Vec::new(), &mut path);
        assert_eq!(path.map(|step| step.state), [1, 6, 6, 10, 10]);
        assert_eq!(path.map(|step| step.moved), [true, true, false, true, true]);
    }
}
