//! From one piece's CRF scores to its bases.
//!
//! A state is the last few bases, newest in the lowest two bits. At each step a path stays, for the blank score, or
//! moves on by one base. A step's scores are laid out `[dropped base][state moved to]`, so the score at index i is that
//! of a move from state i / 4 to state i % states, whatever the width of a vector.

use bytemuck::cast_slice;

use super::beam::{History, likeliest_call};
use super::quality::write_qualities;
use super::sums::{sum_forward, weigh_and_sum_backward};
use super::viterbi::{PathStep, best_path};
use crate::simd::Kernel;

pub struct Crf {
    /// Bases in a state; at least 2.
    pub state_length: u32,
    pub blank_score: f32,
    /// In place of Viterbi decoding.
    pub beam_search: bool,
    pub quality_scale: f32,
    pub quality_bias: f32,
}

impl Crf {
    pub fn states(&self) -> usize {
        4usize.pow(self.state_length)
    }

    /// The place in a model's own layout, `[state][dropped base]`, of the score at `index` in ours.
    pub fn model_index(&self, index: usize) -> usize {
        index % self.states() * 4 + index / self.states()
    }
}

pub struct Decoder<K: Kernel> {
    pub crf: Crf,
    forward: Vec<K::Floats>,
    backward: Vec<K::Floats>,
    history: History,
    path: Vec<PathStep>,
}

impl<K: Kernel> Decoder<K> {
    pub fn new(crf: Crf) -> Self {
        Self { crf, forward: Vec::new(), backward: Vec::new(), history: Vec::new(), path: Vec::new() }
    }

    /// Writes a byte for each step: the base that it emits, or 0, and that base's FASTQ quality. Uses up `scores`.
    pub fn decode(&mut self, scores: &mut [K::Floats], bases: &mut [u8], qualities: Option<&mut [u8]>) {
        let Self { crf, forward, backward, history, path } = self;
        let states = crf.states();
        path.resize(bases.len(), PathStep::default());
        K::compiled(
            #[inline(always)]
            || {
                if !crf.beam_search {
                    best_path(scores, states, crf.blank_score, forward, path);
                }
                if crf.beam_search || qualities.is_some() {
                    let backward = weigh_and_sum_backward(scores, states, crf.blank_score, backward);
                    if crf.beam_search {
                        likeliest_call(cast_slice(scores), cast_slice(backward), history, path);
                    }
                    if let Some(qualities) = qualities {
                        write_qualities(path, sum_forward(scores, states, forward), backward, crf, qualities);
                    }
                }
            },
        );
        for (base, step) in bases.iter_mut().zip(path) {
            *base = if step.moved { b"ACGT"[usize::from(step.state % 4)] } else { 0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::cast_slice_mut;
    use wide::f32x4;

    use super::super::plain::noise;
    use super::*;
    use crate::simd::Portable;

    const STATES: usize = 16;

    /// `planted` has the step, state, dropped base and score of each move that is not at `floor`.
    fn scores(steps: usize, floor: f32, planted: &[(usize, usize, usize, f32)]) -> Vec<f32> {
        let mut scores = vec![floor; steps * 4 * STATES];
        for &(step, state, dropped, score) in planted {
            scores[(step * 4 + dropped) * STATES + state] = score;
        }
        scores
    }

    fn decode(scores: &[f32], blank_score: f32, beam_search: bool) -> (String, Vec<PathStep>) {
        let crf = Crf { state_length: 2, blank_score, beam_search, quality_scale: 1.0, quality_bias: 0.0 };
        let mut decoder = Decoder::<Portable>::new(crf);
        let (mut vectors, mut bases) = (vec![f32x4::ZERO; scores.len() / 4], vec![0; scores.len() / 4 / STATES]);
        cast_slice_mut(&mut vectors).copy_from_slice(scores);
        decoder.decode(&mut vectors, &mut bases, None);
        (bases.iter().map(|&base| if base == 0 { '-' } else { base as char }).collect(), decoder.path)
    }

    #[test]
    fn viterbi_tells_a_homopolymer_from_a_stay() {
        let planted = [(0, 1, 3, 5.0), (1, 6, 0, 5.0), (3, 10, 1, 5.0), (4, 10, 2, 5.0)];
        assert_eq!(decode(&scores(5, -5.0, &planted), 2.0, false).0, "CG-GG");
    }

    #[test]
    fn the_beam_finds_a_base_whose_timing_is_unsure() {
        // After AC comes either T, at one step, or G, a little less likely at each of three.
        let planted = [(0, 1, 3, 8.0), (1, 7, 0, 3.0), (1, 6, 0, 2.5), (2, 6, 0, 2.5), (3, 6, 0, 2.5)];
        let calls = [false, true].map(|beam| decode(&scores(4, -12.0, &planted), 0.0, beam).0.replace('-', ""));
        assert_eq!(calls, ["CT", "CG"]);
    }

    #[test]
    fn the_beam_gives_a_connected_path_for_any_scores() {
        for (seed, size) in [(1, 0.0), (2, 1.0), (3, 8.0), (4, 64.0)] {
            for pair in decode(&noise(500 * 4 * STATES, size, seed), 0.0, true).1.windows(2) {
                let (before, PathStep { state, moved }) = (pair[0].state, pair[1]);
                assert!(if moved { state / 4 == before % 4 } else { state == before }, "seed {seed}");
            }
        }
    }
}
