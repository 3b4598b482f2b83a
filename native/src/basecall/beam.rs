//! The likeliest bases, by a beam search that adds up the paths that spell the same ones.
//!
//! The best single path misses bases whose timing is unsure, since their weight is spread over many paths.

use bytemuck::cast_slice;
use wide::f32x4;

use super::fixed::scratch;
use super::viterbi::{Moves, PathStep};

const WIDTH: usize = 8;
/// A hypothesis with less than this share of the best one's posterior is dropped.
const MIN_SHARE: f32 = 0.02;

/// The back-pointer from a hypothesis to the one that it extends.
#[derive(Clone, Copy, Default)]
pub struct Link {
    step: PathStep,
    from: u8,
}

pub type History = Vec<[Link; WIDTH]>;

#[derive(Clone, Copy, Default)]
struct Hypothesis {
    link: Link,
    /// Hashes of its bases, and of all but the last base.
    hash: u32,
    parent_hash: u32,
    /// The sum over all paths that spell its bases.
    weight: f32,
    /// Its weight times the backward sum of its state; not normalised.
    posterior: f32,
}

/// The likeliest hypotheses, best first.
#[derive(Default)]
struct Beam {
    calls: [Hypothesis; WIDTH],
    length: usize,
}

impl Beam {
    fn calls(&self) -> &[Hypothesis] {
        &self.calls[..self.length]
    }

    fn offer(&mut self, call: Hypothesis) {
        let mut at = self.length;
        self.length = WIDTH.min(at + 1);
        while at > 0 && self.calls[at - 1].posterior < call.posterior {
            if at < WIDTH {
                self.calls[at] = self.calls[at - 1];
            }
            at -= 1;
        }
        if at < WIDTH {
            self.calls[at] = call;
        }
    }

    /// `backward_after` has the backward sums after this step.
    fn advance(&self, weights: &[Moves], backward_after: &[f32x4], next: &mut Self) {
        let (calls, groups) = (self.calls(), backward_after.len());
        let place = |call: &Hypothesis| {
            let state = usize::from(call.link.step.state);
            (state & (groups - 1), state >> groups.trailing_zeros())
        };
        let scale = 1.0 / calls[0].weight;
        let mut moves = [f32x4::ZERO; WIDTH];
        let mut best = f32x4::ZERO;
        for (call, moves) in calls.iter().zip(&mut moves) {
            let (group, dropped) = place(call);
            *moves = weights[group][dropped] * (call.weight * scale);
            best = best.fast_max(*moves * backward_after[group]);
        }

        next.length = 0;
        for (index, call) in calls.iter().enumerate() {
            let state = call.link.step.state;
            let mut link = Link { step: PathStep { state, moved: false }, from: index as u8 };
            let mut weight = call.weight * scale;
            // A stay spells the same bases as the parent's move to this state, so the two are merged.
            if let Some(parent) = calls.iter().position(|other| other.hash == call.parent_hash) {
                let arriving = std::mem::take(&mut moves[parent].as_mut_array()[usize::from(state % 4)]);
                if arriving > weight {
                    link = Link { step: PathStep { state, moved: true }, from: parent as u8 };
                }
                weight += arriving;
            }
            let posterior = weight * cast_slice::<f32x4, f32>(backward_after)[usize::from(state)];
            next.offer(Hypothesis { link, weight, posterior, ..*call });
        }

        let cutoff = MIN_SHARE * best.to_array().into_iter().fold(next.calls[0].posterior, f32::max);
        for (index, (call, moves)) in calls.iter().zip(&moves).enumerate() {
            let group = place(call).0;
            let posteriors = *moves * backward_after[group];
            let mut candidates = posteriors.simd_gt(f32x4::splat(cutoff)).to_bitmask();
            while candidates != 0 {
                let base = candidates.trailing_zeros() as usize;
                candidates &= candidates - 1;
                next.offer(Hypothesis {
                    link: Link { step: PathStep { state: (4 * group + base) as u16, moved: true }, from: index as u8 },
                    hash: extended(call.hash, base),
                    parent_hash: call.hash,
                    weight: moves.as_array()[base],
                    posterior: posteriors.as_array()[base],
                });
            }
        }
        while next.length > 1 && next.calls[next.length - 1].posterior < cutoff {
            next.length -= 1;
        }
    }
}

fn extended(hash: u32, base: usize) -> u32 {
    (hash ^ (hash >> 15)).wrapping_mul(0x9E37_79B1).wrapping_add(base as u32 + 1)
}

/// Fills `path`, one entry for each step of `weights`.
pub fn likeliest_call(weights: &[Moves], backward: &[f32x4], history: &mut History, path: &mut [PathStep]) {
    let groups = weights.len() / path.len();
    let history = scratch(history, path.len());
    let (mut beam, mut next) = (&mut Beam::default(), &mut Beam::default());
    for (state, &posterior) in cast_slice::<f32x4, f32>(&backward[..groups]).iter().enumerate() {
        let link = Link { step: PathStep { state: state as u16, moved: false }, from: 0 };
        beam.offer(Hypothesis { link, hash: extended(1, state), parent_hash: 0, weight: 1.0, posterior });
    }
    let steps = weights.chunks_exact(groups).zip(backward[groups..].chunks_exact(groups));
    for ((weights, backward_after), links) in steps.zip(history.iter_mut()) {
        beam.advance(weights, backward_after, next);
        std::mem::swap(&mut beam, &mut next);
        *links = std::array::from_fn(|index| beam.calls[index].link);
    }
    let mut index = 0;
    for (entry, links) in path.iter_mut().zip(&*history).rev() {
        (*entry, index) = (links[index].step, usize::from(links[index].from));
    }
    path[0].moved = true;
}

#[cfg(test)]
mod tests {
    use super::super::sums::{sum_backward, to_weights};
    use super::super::testing::noise;
    use super::super::viterbi::{best_path, model_index};
    use super::*;

    const STATES: usize = 16;

    fn both_paths(mut scores: Vec<Moves>) -> [Vec<PathStep>; 2] {
        let [mut best, mut likeliest] = [0; 2].map(|_| vec![PathStep::default(); scores.len() * 4 / STATES]);
        best_path(&scores, STATES, 0.0, &mut Vec::new(), &mut best);
        to_weights(&mut scores, 0.0);
        let mut table = Vec::new();
        likeliest_call(&scores, sum_backward(&scores, STATES / 4, &mut table), &mut Vec::new(), &mut likeliest);
        [best, likeliest]
    }

    fn spelling(path: &[PathStep]) -> String {
        path.iter().filter(|step| step.moved).map(|step| b"ACGT"[usize::from(step.state % 4)] as char).collect()
    }

    #[test]
    fn finds_a_base_whose_timing_is_unsure() {
        // After AC comes either T, at one step, or G, a little less likely at each of three.
        let planted = [(0, 1, 3, 8.0), (1, 7, 0, 3.0), (1, 6, 0, 2.5), (2, 6, 0, 2.5), (3, 6, 0, 2.5)];
        let mut scores = vec![[f32x4::splat(-12.0); 4]; STATES];
        let flat: &mut [f32] = bytemuck::cast_slice_mut(&mut scores);
        for (step, state, dropped, score) in planted {
            flat[step * 4 * STATES + model_index(4 * state + dropped)] = score;
        }
        assert_eq!(both_paths(scores).map(|path| spelling(&path)), ["CT", "CG"]);
    }

    #[test]
    fn gives_a_connected_path_for_any_scores() {
        for (seed, size) in [(1, 0.0), (2, 1.0), (3, 8.0), (4, 64.0)] {
            let values = noise(500 * 4 * STATES, size, seed);
            let vector = |at: usize| f32x4::from(*values[4 * at..].first_chunk::<4>().unwrap());
            let scores = (0..values.len() / 16).map(|at| std::array::from_fn(|row| vector(4 * at + row))).collect();
            for pair in both_paths(scores)[1].windows(2) {
                let (before, PathStep { state, moved }) = (pair[0].state, pair[1]);
                assert!(if moved { state / 4 == before % 4 } else { state == before }, "seed {seed}");
            }
        }
    }
}
