//! Joins anchors that run in step along the read and the reference.
//!
//! A chain's score is the bases that its anchors cover, less a cost for each link. The cost grows with the area in
//! which the next anchor could have been found by chance, so one long match and two short ones rank fairly.

use super::seed::Anchor;
use super::storage::{Index, Storage};
use super::tuning::{CHAIN_SCORE_SCALE, MAX_ANCHOR_GAP, MAX_PREDECESSORS, link_cost};
use std::ops::Range;

const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub struct Chain {
    /// In bases.
    pub score: i32,
    /// Its part of [`Chainer::members`].
    pub anchors: Range<usize>,
}

#[derive(Default)]
pub struct Chainer {
    /// Best first.
    pub chains: Vec<Chain>,
    pub members: Vec<Anchor>,
    scores: Vec<i32>,
    predecessors: Vec<u32>,
    ends: Vec<u64>,
    used: Vec<bool>,
    /// Anchors in each cell of the reference, counted up to two.
    cell_counts: Vec<u8>,
}

/// What `next` adds to a chain that ends in `previous`, if it can follow it.
pub fn link_score(previous: Anchor, next: Anchor, k: u32, max_drift: u32) -> Option<i32> {
    let along_query = next.query().wrapping_sub(previous.query());
    let along_target = (next.target() - previous.target()) as u32;
    let drift = along_query.abs_diff(along_target);
    if along_query.wrapping_sub(1) >= MAX_ANCHOR_GAP || along_target == 0 || drift > max_drift {
        return None;
    }
    let step = along_query.min(along_target);
    let gap = step.saturating_sub(k);
    Some(step.min(k) as i32 * CHAIN_SCORE_SCALE - link_cost(gap, drift) as i32)
}

impl Chainer {
    /// Leaves the chains that reach `min_score` in `chains`. It must be more than a single anchor scores.
    pub fn chain(
        &mut self,
        index: &Index<impl Storage>,
        anchors: &mut Vec<Anchor>,
        length: usize,
        max_drift: u32,
        min_score: i32,
    ) {
        let reach = MAX_ANCHOR_GAP.min(length as u32 + max_drift / 4);
        self.drop_isolated(anchors, reach);
        anchors.sort_unstable();
        self.score(index, anchors, reach.into(), max_drift);
        self.ends.clear();
        let ends = self.scores.iter().enumerate().filter(|&(_, &score)| score >= min_score * CHAIN_SCORE_SCALE);
        self.ends.extend(ends.map(|(end, &score)| u64::from(!(score as u32)) << 32 | end as u64));
        self.ends.sort_unstable();
        self.used.clear();
        self.used.resize(anchors.len(), false);
        self.chains.clear();
        self.members.clear();
        for rank in 0..self.ends.len() {
            self.trace_back(anchors, self.ends[rank] as u32, min_score);
        }
        self.chains.sort_by_key(|chain| -chain.score);
    }

    /// Most chance anchors of a short read have no other within reach, and need not even be sorted.
    fn drop_isolated(&mut self, anchors: &mut Vec<Anchor>, reach: u32) {
        const MAX_CELLS: usize = 1 << 15;
        if anchors.len() > MAX_CELLS / 4 {
            return;
        }
        let cells = (32 * anchors.len()).next_power_of_two().min(MAX_CELLS);
        let shift = reach.next_power_of_two().ilog2();
        let cell = |anchor: Anchor| {
            (((anchor.target() >> shift) as usize + usize::from(anchor.reverse()) * cells / 2) & (cells - 1)) + 1
        };
        self.cell_counts.clear();
        self.cell_counts.resize(cells + 2, 0);
        for &anchor in anchors.iter() {
            self.cell_counts[cell(anchor)] = (self.cell_counts[cell(anchor)] + 1).min(2);
        }
        // The table wraps around, so its two ends are neighbours.
        (self.cell_counts[0], self.cell_counts[cells + 1]) = (self.cell_counts[cells], self.cell_counts[1]);
        let mut kept = 0;
        for at in 0..anchors.len() {
            let (anchor, home) = (anchors[at], cell(anchors[at]));
            anchors[kept] = anchor;
            kept += usize::from(self.cell_counts[home - 1] + self.cell_counts[home] + self.cell_counts[home + 1] > 1);
        }
        anchors.truncate(kept);
    }

    fn score(&mut self, index: &Index<impl Storage>, anchors: &[Anchor], reach: u64, max_drift: u32) {
        let k = index.layout.k as u32;
        self.scores.clear();
        self.scores.resize(anchors.len(), k as i32 * CHAIN_SCORE_SCALE);
        self.predecessors.clear();
        self.predecessors.resize(anchors.len(), NONE);
        let (mut first, mut leader, mut contig) = (0, 0, 0..0);
        for (at, &anchor) in anchors.iter().enumerate().skip(1) {
            if anchor.stranded_target() - anchors[at - 1].stranded_target() > reach {
                (first, leader) = (at, at);
                continue;
            }
            if !contig.contains(&anchor.target()) {
                contig = index.contig_range(index.contig_at(anchor.target()));
            }
            while anchor.target() - anchors[first].target() > reach || anchors[first].target() < contig.start {
                first += 1;
            }
            if leader < first {
                leader = (first..=at).max_by_key(|&other| self.scores[other]).unwrap_or(at);
            }
            let (mut best, mut predecessor) = (self.scores[at], NONE);
            let ceiling = self.scores[leader] + k as i32 * CHAIN_SCORE_SCALE;
            for other in std::iter::once(leader).chain((first.max(at.saturating_sub(MAX_PREDECESSORS))..at).rev()) {
                let Some(link) = link_score(anchors[other], anchor, k, max_drift) else { continue };
                if self.scores[other] + link > best {
                    (best, predecessor) = (self.scores[other] + link, other as u32);
                }
                // Nothing improves much on carrying the leading chain straight on.
                let is_straight =
                    u64::from(anchor.query() - anchors[other].query()) == anchor.target() - anchors[other].target();
                if best == ceiling || (other == leader && is_straight && link > 0 && at - leader <= 2) {
                    break;
                }
            }
            (self.scores[at], self.predecessors[at]) = (best, predecessor);
            if best >= self.scores[leader] {
                leader = at;
            }
        }
    }

    /// Follows predecessors until a better chain has them, and cuts the chain where it scores most.
    fn trace_back(&mut self, anchors: &[Anchor], end: u32, min_score: i32) {
        let start = self.members.len();
        let (mut at, mut score, mut kept) = (end, 0, start);
        while at != NONE && !self.used[at as usize] {
            self.used[at as usize] = true;
            self.members.push(anchors[at as usize]);
            at = self.predecessors[at as usize];
            let so_far = self.scores[end as usize] - if at == NONE { 0 } else { self.scores[at as usize] };
            if so_far > score {
                (score, kept) = (so_far, self.members.len());
            }
        }
        if score < min_score * CHAIN_SCORE_SCALE {
            return self.members.truncate(start);
        }
        self.members.truncate(kept);
        self.members[start..].reverse();
        self.chains.push(Chain { score: score / CHAIN_SCORE_SCALE, anchors: start..kept });
    }
}
