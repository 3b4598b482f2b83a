//! Subsequence dynamic time warping of events against a reference's expected levels.
//!
//! Each event stays on a level, steps to the next or skips one, so a row depends only on the row before and is filled
//! eight cells at a time. Close levels earn points and a path may begin at any event, which passes over the adapter.

use super::{Chemistry, Event};
use std::ops::Range;
use wide::i16x8;

const LANES: usize = 8;
/// Levels are held in this many units to the standard deviation.
const UNITS: f32 = 64.0;
/// Marks an unknown level or the boundary between sequences. It is far from every event.
const GAP: i16 = 8000;
/// The best score is noted for each block of this many levels.
const BLOCK: usize = 64;
/// Blocks that are filled together, so that their rows stay in the first-level cache.
const TILE: usize = 64 * BLOCK;
/// About 450 bases. More would cost time and settle few more reads.
pub const MAX_EVENTS: usize = 700;

/// In [`UNITS`]. An event earns `reward` less its distance from the level, which counts up to `max_distance`.
#[derive(Clone, Copy)]
pub struct Costs {
    pub reward: i16,
    pub max_distance: i16,
    pub stay: i16,
    pub skip: i16,
}

impl Costs {
    pub fn of(chemistry: Chemistry) -> Self {
        match chemistry {
            Chemistry::R9 => Self { reward: 24, max_distance: 64, stay: 14, skip: 16 },
            Chemistry::R10 => Self { reward: 22, max_distance: 64, stay: 14, skip: 12 },
        }
    }
}

#[derive(PartialEq, Debug)]
pub struct Placement {
    pub levels: Range<usize>,
    pub events: Range<usize>,
    pub score: i16,
}

fn quantised(level: f32) -> i16 {
    if level.is_nan() { GAP } else { (level.clamp(-8.0, 8.0) * UNITS) as i16 }
}

#[inline(always)]
fn load(cells: &[i16]) -> i16x8 {
    i16x8::from_array(cells[..LANES].try_into().unwrap())
}

/// Rows begin with two cells of padding. `note` is called with each block's best scores.
#[inline(always)]
fn fill_row(
    event: i16,
    levels: &[i16],
    above: &[i16],
    row: &mut [i16],
    costs: Costs,
    mut note: impl FnMut(usize, i16x8),
) {
    let [event, reward, max_distance, stay, skip, zero] =
        [event, costs.reward, costs.max_distance, costs.stay, costs.skip, 0].map(i16x8::splat);
    for (block, (levels, row)) in levels.chunks_exact(BLOCK).zip(row[2..].chunks_exact_mut(BLOCK)).enumerate() {
        let above = &above[block * BLOCK..][..BLOCK + 2];
        let mut best = zero;
        for at in (0..BLOCK / LANES).map(|vector| vector * LANES) {
            let before = (load(&above[at..]) - skip).max(load(&above[at + 1..])).max(load(&above[at + 2..]) - stay);
            let score = (before + reward - (load(&levels[at..]) - event).abs().min(max_distance)).max(zero);
            row[at..at + LANES].copy_from_slice(&score.to_array());
            best = best.max(score);
        }
        note(block, best);
    }
}

/// The best score of all, and how many events and levels lie up to the end of its path.
fn best_end(events: &[i16], levels: &[i16], costs: Costs) -> (i16, usize, usize) {
    let mut levels = levels.to_vec();
    levels.resize(levels.len().next_multiple_of(BLOCK), GAP);
    let (mut above, mut row) = (vec![0; levels.len() + 2], vec![0; levels.len() + 2]);
    let mut best = (0, 0, 0);
    for (index, &event) in events.iter().enumerate() {
        let mut tops = i16x8::splat(0);
        fill_row(event, &levels, &above, &mut row, costs, |_, scores| tops = tops.max(scores));
        let top = tops.reduce_max();
        if top > best.0 {
            best = (top, index + 1, row[2..].iter().take_while(|&&score| score != top).count() + 1);
        }
        std::mem::swap(&mut above, &mut row);
    }
    best
}

pub struct Warper {
    levels: Vec<i16>,
    costs: Costs,
    events: Vec<i16>,
    block_scores: Vec<i16x8>,
}

impl Warper {
    /// `levels` are in standard deviations, and NaN where there is none.
    pub fn new(levels: &[f32], costs: Costs) -> Self {
        let mut levels: Vec<i16> = levels.iter().map(|&level| quantised(level)).collect();
        levels.resize(levels.len().next_multiple_of(BLOCK), GAP);
        Self { levels, costs, events: Vec::new(), block_scores: Vec::new() }
    }

    /// The best `count` paths that share no levels, best first.
    pub fn place(&mut self, events: &[Event], count: usize) -> Vec<Placement> {
        self.events.clear();
        self.events.extend(events.iter().take(MAX_EVENTS).map(|event| quantised(event.level)));
        self.score_blocks();
        let mut scores: Vec<i16> = self.block_scores.iter().map(|scores| scores.reduce_max()).collect();
        let mut placements: Vec<Placement> = Vec::new();
        while placements.len() < count {
            let Some((block, _)) = scores.iter().enumerate().filter(|top| *top.1 > 0).max_by_key(|top| top.1) else {
                break;
            };
            let placement = self.trace(block);
            // Cells after a good path inherit its score until mismatches use it up, so they are masked too.
            let last = (block + 2 * self.events.len().div_ceil(BLOCK)).min(scores.len() - 1);
            scores[(placement.levels.start / BLOCK).min(block)..=last].fill(0);
            let overlaps = |other: &Placement| {
                other.levels.start < placement.levels.end && placement.levels.start < other.levels.end
            };
            if !placements.iter().any(overlaps) {
                placements.push(placement);
            }
        }
        placements
    }

    fn score_blocks(&mut self) {
        let Self { levels, costs, events, block_scores } = self;
        block_scores.clear();
        block_scores.resize(levels.len() / BLOCK, i16x8::splat(0));
        // Each row's last two cells in the tile before.
        let mut edges = vec![[0; 2]; events.len()];
        for (tile, tops) in levels.chunks(TILE).zip(block_scores.chunks_mut(TILE / BLOCK)) {
            let (mut above, mut row) = (vec![0; tile.len() + 2], vec![0; tile.len() + 2]);
            for (&event, edge) in events.iter().zip(&mut edges) {
                row[..2].copy_from_slice(edge);
                fill_row(event, tile, &above, &mut row, *costs, |block, scores| tops[block] = tops[block].max(scores));
                edge.copy_from_slice(&row[tile.len()..]);
                std::mem::swap(&mut above, &mut row);
            }
        }
    }

    /// Finds the end of the best path into a block, and then its start by warping backwards from there.
    fn trace(&self, block: usize) -> Placement {
        let end = (block + 1) * BLOCK;
        let first = end.saturating_sub(2 * self.events.len() + BLOCK);
        let (score, events_end, levels_end) = best_end(&self.events, &self.levels[first..end], self.costs);
        let reversed = |values: &[i16]| values.iter().rev().copied().collect::<Vec<_>>();
        let end = first + levels_end;
        let (_, events, levels) =
            best_end(&reversed(&self.events[..events_end]), &reversed(&self.levels[first..end]), self.costs);
        Placement { levels: end - levels..end, events: events_end - events..events_end, score }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    const COSTS: Costs = Costs { reward: 24, max_distance: 64, stay: 14, skip: 16 };

    fn levels(random: &mut Random, count: usize) -> Vec<f32> {
        (0..count).map(|_| random.below(400) as f32 / 100.0 - 2.0).collect()
    }

    fn events(levels: &[f32]) -> Vec<Event> {
        levels.iter().map(|&level| Event { level, end: 0, samples: 1 }).collect()
    }

    fn plain_best(events: &[f32], levels: &[f32]) -> i16 {
        let (mut above, mut best) = (vec![0; levels.len() + 2], 0);
        for &event in events {
            let mut row = vec![0; levels.len() + 2];
            for (at, &level) in levels.iter().enumerate() {
                let before = (above[at] - COSTS.skip).max(above[at + 1]).max(above[at + 2] - COSTS.stay);
                let distance = (quantised(level) - quantised(event)).abs().min(COSTS.max_distance);
                row[at + 2] = (before + COSTS.reward - distance).max(0);
                best = best.max(row[at + 2]);
            }
            above = row;
        }
        best
    }

    #[test]
    fn scores_as_the_plain_recurrence_does() {
        let mut random = Random::new(1);
        for _ in 0..30 {
            let sizes = [1 + random.below(60), 1 + random.below(2 * TILE)];
            let [query, reference] = sizes.map(|size| levels(&mut random, size));
            let placements = Warper::new(&reference, COSTS).place(&events(&query), 1);
            assert_eq!(placements.first().map_or(0, |best| best.score), plain_best(&query, &reference));
        }
    }

    #[test]
    fn follows_stays_and_skips_across_tiles_and_passes_over_an_adapter() {
        let reference = levels(&mut Random::new(2), 2 * TILE);
        let span = TILE - 50..TILE + 50;
        let warped =
            span.clone().flat_map(|at| vec![reference[at]; [1, 1, 1, 2, 1, 1, 0, 1, 1, 1][(at - span.start) % 10]]);
        let query: Vec<f32> = std::iter::repeat_n(7.0, 30).chain(warped).collect();
        let placements = Warper::new(&reference, COSTS).place(&events(&query), 2);
        assert_eq!((&placements[0].levels, &placements[0].events), (&span, &(30..130)));
        assert!(placements[1].score < placements[0].score / 4);
    }
}
