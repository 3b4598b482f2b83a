//! The likeliest bases, by a beam search that adds up the paths that spell the same ones.
//!
//! The best single path misses bases whose timing is unsure, since their weight is spread over many paths.

use bytemuck::cast_slice;
use wide::f32x4;

use super::viterbi::PathStep;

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
    fn advance(&self, weights: &[f32x4], backward_after: &[f32x4], next: &mut Self) {
        let (calls, groups) = (self.calls(), backward_after.len());
        // The four states that follow this one.
        let group_of = |call: &Hypothesis| usize::from(call.link.step.state) & (groups - 1);
        let scale = 1.0 / calls[0].weight;
        let mut moves = [f32x4::ZERO; WIDTH];
        let mut best = f32x4::ZERO;
        for (call, moves) in calls.iter().zip(&mut moves) {
            *moves = weights[usize::from(call.link.step.state)] * (call.weight * scale);
            best = best.fast_max(*moves * backward_after[group_of(call)]);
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
            let group = group_of(call);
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
pub fn likeliest_call(weights: &[f32x4], backward: &[f32x4], history: &mut History, path: &mut [PathStep]) {
    let groups = weights.len() / path.len() / 4;
    history.clear();
    let (mut beam, mut next) = (&mut Beam::default(), &mut Beam::default());
    for (state, &posterior) in cast_slice::<f32x4, f32>(&backward[..groups]).iter().enumerate() {
        let link = Link { step: PathStep { state: state as u16, moved: false }, from: 0 };
        beam.offer(Hypothesis { link, hash: extended(1, state), parent_hash: 0, weight: 1.0, posterior });
    }
    let steps = weights.chunks_exact(4 * groups).zip(backward[groups..].chunks_exact(groups));
    for (weights, backward_after) in steps {
        beam.advance(weights, backward_after, next);
        std::mem::swap(&mut beam, &mut next);
        history.push(std::array::from_fn(|index| beam.calls[index].link));
    }
    let mut index = 0;
    for (entry, links) in path.iter_mut().zip(&*history).rev() {
        (*entry, index) = (links[index].step, usize::from(links[index].from));
    }
    path[0].moved = true;
}
