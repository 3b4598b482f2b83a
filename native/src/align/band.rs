//! Affine-gap alignment within a band, one antidiagonal at a time, eight cells to a vector.
//!
//! Cell `(i, j)` has used `i` bases of the query and `j` of the target. The band's lane `l` on antidiagonal `i + j` is
//! the cell with `i = low + l`, and from each antidiagonal to the next `low` stays or grows by one. Both sequences are
//! padded with values that match nothing, so the matrix's edges need no code of their own.

use super::bases::UNKNOWN;
use super::cigar::{self, DELETION, INSERTION, MATCH};
use super::scoring::Scoring;
use wide::i16x8;

const LANES: usize = 8;
/// Spans 64 diagonals.
const EXTENSION_LANES: usize = 32;
/// The most that one call may extend by, which keeps scores and cell tags within 16 bits.
pub const MAX_EXTENSION: usize = 1024;
const UNREACHABLE: i16 = i16::MIN;

// What the trace records of a cell.
const ENDS_IN_INSERTION: i16 = 1;
const ENDS_IN_DELETION: i16 = 2;
const INSERTION_GOES_ON: i16 = 4;
const DELETION_GOES_ON: i16 = 8;

/// Where an extension scores most.
#[derive(Clone, Copy, Default, Debug)]
pub struct Reach {
    pub query: usize,
    pub target: usize,
    pub score: i32,
}

/// One antidiagonal's scores, with a vector of unreachable cells on either side.
#[derive(Default)]
struct Front {
    best: Vec<i16>,
    insertion: Vec<i16>,
    deletion: Vec<i16>,
}

#[derive(Default)]
pub struct Band {
    /// The last alignment, from its end back to its start.
    pub path: Vec<u32>,
    lanes: usize,
    query: Vec<i16>,
    /// Reversed, so that it too ascends with the lanes.
    target: Vec<i16>,
    padding: isize,
    /// Antidiagonal `d` is in `fronts[d % 3]`.
    fronts: [Front; 3],
    lows: Vec<isize>,
    trace: Vec<i16x8>,
}

fn vectors(values: &[i16], start: usize, lanes: usize) -> &[[i16; LANES]] {
    values[start..start + lanes].as_chunks().0
}

fn vectors_mut(values: &mut [i16], lanes: usize) -> &mut [[i16; LANES]] {
    values[LANES..LANES + lanes].as_chunks_mut().0
}

impl Band {
    /// Aligns both sequences from end to end, through at least the diagonals (`i - j`) from `lowest` to `highest`.
    pub fn fill(&mut self, query: &[u8], target: &[u8], (lowest, highest): (isize, isize), scoring: Scoring) {
        let lanes = ((highest - lowest) as usize / 2 + 2).next_multiple_of(LANES);
        let lowest = (lowest + highest) / 2 - lanes as isize + 1;
        let low = |antidiagonal: usize| (antidiagonal as isize + lowest + 1) >> 1;
        self.begin(query.iter(), target.iter(), lanes, low(0));
        for antidiagonal in 1..=query.len() + target.len() {
            self.advance(low(antidiagonal), scoring, |_, _| {});
        }
        self.trace_back(query.len(), target.len());
    }

    /// Aligns from the start of both for as long as it pays. The band steers towards its better edge, and gives up
    /// once every cell is `patience(best score)` below the best.
    pub fn extend<'a, Bases>(
        &mut self,
        query: Bases,
        target: Bases,
        scoring: Scoring,
        patience: impl Fn(i32) -> i32,
    ) -> Reach
    where
        Bases: DoubleEndedIterator<Item = &'a u8> + ExactSizeIterator,
    {
        const VECTORS: usize = EXTENSION_LANES / LANES;
        let (query_length, target_length) = (query.len() as isize, target.len() as isize);
        let mut low = -(EXTENSION_LANES as isize) / 2;
        self.begin(query, target, EXTENSION_LANES, low);
        let (mut tops, mut tags) = (i16x8::splat(0), i16x8::splat(0));
        for antidiagonal in 1..=query_length + target_length {
            let edges = &self.fronts[(antidiagonal as usize - 1) % 3].best[LANES..LANES + EXTENSION_LANES];
            let (first, last) = (edges[0], edges[EXTENSION_LANES - 1]);
            let is_opening = antidiagonal <= EXTENSION_LANES as isize + 2;
            low += if is_opening || first == last { antidiagonal & 1 } else { isize::from(last > first) };
            if low > query_length || antidiagonal - low - EXTENSION_LANES as isize >= target_length {
                break;
            }
            let mut front = i16x8::splat(UNREACHABLE);
            self.advance(low, scoring, |vector, scores| {
                let tag = i16x8::splat((antidiagonal as usize * VECTORS + vector) as i16);
                tags = scores.simd_gt(tops).select(tag, tags);
                tops = tops.max(scores);
                front = front.max(scores);
            });
            if antidiagonal % 16 == 0 {
                let top = i32::from(tops.reduce_max());
                if i32::from(front.reduce_max()) < top - patience(top) {
                    break;
                }
            }
        }
        let (tops, tags) = (tops.to_array(), tags.to_array());
        let lane = (0..LANES).max_by_key(|&lane| (tops[lane], -tags[lane])).unwrap_or(0);
        let mut reach = Reach::default();
        if tops[lane] > 0 {
            let (antidiagonal, vector) = (tags[lane] as usize / VECTORS, tags[lane] as usize % VECTORS);
            let query = (self.lows[antidiagonal] + (vector * LANES + lane) as isize) as usize;
            reach = Reach { query, target: antidiagonal - query, score: tops[lane].into() };
        }
        self.trace_back(reach.query, reach.target);
        reach
    }

    fn begin<'a, Bases>(&mut self, query: Bases, target: Bases, lanes: usize, low: isize)
    where
        Bases: DoubleEndedIterator<Item = &'a u8>,
    {
        fn pad<'a>(padded: &mut Vec<i16>, codes: impl Iterator<Item = &'a u8>, padding: usize, odd: i16) {
            padded.clear();
            padded.resize(padding, odd);
            padded.extend(codes.map(|&code| if code == UNKNOWN { odd } else { code.into() }));
            padded.resize(padded.len() + padding, odd);
        }
        let padding = lanes + 2;
        pad(&mut self.query, query, padding, -1);
        pad(&mut self.target, target.rev(), padding, -2);
        (self.lanes, self.padding) = (lanes, padding as isize);
        for Front { best, insertion, deletion } in &mut self.fronts {
            for scores in [best, insertion, deletion] {
                scores.clear();
                scores.resize(lanes + 2 * LANES, UNREACHABLE);
            }
        }
        self.fronts[0].best[(LANES as isize - low) as usize] = 0;
        self.lows.clear();
        self.lows.push(low);
        let cells = (self.query.len() + self.target.len() - 4 * padding + 1) * (lanes / LANES);
        if self.trace.len() < cells {
            self.trace.resize(cells, i16x8::splat(0));
        }
    }

    /// Computes the next antidiagonal, and shows `watch` each of its vectors.
    #[inline(always)]
    fn advance(&mut self, low: isize, scoring: Scoring, mut watch: impl FnMut(usize, i16x8)) {
        let (antidiagonal, lanes) = (self.lows.len(), self.lanes);
        let left = LANES + (low - self.lows[antidiagonal - 1]) as usize;
        let corner = LANES + (low - self.lows[antidiagonal.saturating_sub(2)]) as usize - 1;
        self.lows.push(low);
        let [a, b, c] = &mut self.fronts;
        let (current, previous, before) = match antidiagonal % 3 {
            0 => (a, &*c, &*b),
            1 => (b, &*a, &*c),
            _ => (c, &*b, &*a),
        };
        let target_start = self.target.len() as isize - self.padding - antidiagonal as isize + low;
        let query = vectors(&self.query, (self.padding + low - 1) as usize, lanes);
        let target = vectors(&self.target, target_start as usize, lanes);
        let corners = vectors(&before.best, corner, lanes);
        let (above, above_gap) =
            (vectors(&previous.best, left - 1, lanes), vectors(&previous.insertion, left - 1, lanes));
        let (beside, beside_gap) = (vectors(&previous.best, left, lanes), vectors(&previous.deletion, left, lanes));
        let bests = vectors_mut(&mut current.best, lanes);
        let insertions = vectors_mut(&mut current.insertion, lanes);
        let deletions = vectors_mut(&mut current.deletion, lanes);
        let trace = &mut self.trace[antidiagonal * (lanes / LANES)..][..lanes / LANES];

        let (swing, mismatch) = (i16x8::splat(scoring.matched + scoring.mismatch), i16x8::splat(scoring.mismatch));
        let (open, extend) = (i16x8::splat(scoring.gap_open), i16x8::splat(scoring.gap_extend));
        for vector in 0..lanes / LANES {
            let load = |values: &[[i16; LANES]]| i16x8::from_array(values[vector]);
            let gap = |from: i16x8, going: i16x8| {
                let opened = from.saturating_sub(open);
                (opened.max(going).saturating_sub(extend), going.simd_gt(opened))
            };
            let (insertion, insertion_goes_on) = gap(load(above), load(above_gap));
            let (deletion, deletion_goes_on) = gap(load(beside), load(beside_gap));
            let paired = load(corners).saturating_add((load(query).simd_eq(load(target)) & swing) - mismatch);
            let without_deletion = paired.max(insertion);
            let best = without_deletion.max(deletion);
            trace[vector] = (insertion.simd_gt(paired) & i16x8::splat(ENDS_IN_INSERTION))
                | (deletion.simd_gt(without_deletion) & i16x8::splat(ENDS_IN_DELETION))
                | (insertion_goes_on & i16x8::splat(INSERTION_GOES_ON))
                | (deletion_goes_on & i16x8::splat(DELETION_GOES_ON));
            bests[vector] = best.to_array();
            insertions[vector] = insertion.to_array();
            deletions[vector] = deletion.to_array();
            watch(vector, best);
        }
    }

    fn trace_back(&mut self, mut i: usize, mut j: usize) {
        let trace: &[i16] = bytemuck::cast_slice(&self.trace);
        let flags = |i: usize, j: usize| {
            let lane = i as isize - self.lows[i + j];
            // Only a path whose scores have saturated can leave the band.
            if (0..self.lanes as isize).contains(&lane) { trace[(i + j) * self.lanes + lane as usize] } else { 0 }
        };
        self.path.clear();
        while i > 0 && j > 0 {
            let cell = flags(i, j);
            if cell & ENDS_IN_DELETION != 0 {
                let length = 1 + (0..j - 1).take_while(|back| flags(i, j - back) & DELETION_GOES_ON != 0).count();
                cigar::push(&mut self.path, DELETION, length);
                j -= length;
            } else if cell & ENDS_IN_INSERTION != 0 {
                let length = 1 + (0..i - 1).take_while(|back| flags(i - back, j) & INSERTION_GOES_ON != 0).count();
                cigar::push(&mut self.path, INSERTION, length);
                i -= length;
            } else {
                let is_paired = |&back: &usize| flags(i - back, j - back) & (ENDS_IN_DELETION | ENDS_IN_INSERTION) == 0;
                let length = 1 + (1..i.min(j)).take_while(is_paired).count();
                cigar::push(&mut self.path, MATCH, length);
                (i, j) = (i - length, j - length);
            }
        }
        cigar::push(&mut self.path, INSERTION, i);
        cigar::push(&mut self.path, DELETION, j);
    }
}
