//! Affine-gap alignment within a band, one antidiagonal at a time, several cells to a vector.
//!
//! Cell `(i, j)` has used `i` bases of the query and `j` of the target. The band's lane `l` on antidiagonal `i + j` is
//! the cell with `i = low + l`, and from each antidiagonal to the next `low` stays or grows by one. Both sequences are
//! padded with values that match nothing, so the matrix's edges need no code of their own.

use super::bases::UNKNOWN;
use super::cigar::{self, DELETION, INSERTION, MATCH};
use super::lanes::{BandIsa, Lanes};
use super::scoring::Scoring;
use crate::simd::{Level, dispatch};
use wide::i16x8;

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

/// How far an extension's score may fall: by `least` and what it has scored, but by no more than `most`.
#[derive(Clone, Copy)]
pub struct XDrop {
    pub least: i32,
    pub most: i32,
}

/// Where an extension scores most.
#[derive(Clone, Copy, Default, Debug)]
pub struct ExtensionEnd {
    pub query: usize,
    pub target: usize,
    pub score: i32,
}

/// Neighbouring cells of an antidiagonal.
#[derive(Clone, Copy)]
struct Cells<V> {
    best: V,
    insertion: V,
    deletion: V,
    /// The best scores of `(i - 1, j)` and `(i, j - 1)`, one of which is the next antidiagonal's `(i - 1, j - 1)`.
    above: V,
    beside: V,
}

impl<V: Lanes> Cells<V> {
    #[inline(always)]
    fn empty() -> Self {
        let nowhere = V::splat(UNREACHABLE);
        Self { best: nowhere, insertion: nowhere, deletion: nowhere, above: nowhere, beside: nowhere }
    }
}

/// The matrix as it is being filled. Narrow bands keep their `front` in an array, and so in registers.
struct Sweep<'a, V> {
    front: &'a mut [Cells<V>],
    antidiagonal: usize,
    low: isize,
    query: &'a [i16],
    target: &'a [i16],
    lows: &'a mut [i32],
    trace: &'a mut [i16],
    scoring: Scoring,
}

impl<V: Lanes> Sweep<'_, V> {
    /// The score of ending in a gap, and whether that gap was already open.
    #[inline(always)]
    fn gap(scoring: Scoring, from: V, going: V) -> (V, V) {
        let opened = from.saturating_sub(V::splat(scoring.gap_open));
        (opened.max(going).saturating_sub(V::splat(scoring.gap_extend)), going.exceeds(opened))
    }

    /// Computes the next antidiagonal, whose `low` is greater by one if it `GROWS`.
    #[inline(always)]
    fn advance<const GROWS: bool>(&mut self) {
        let (vectors, scoring) = (self.front.len(), self.scoring);
        let lanes = vectors * V::COUNT;
        let padding = padding(lanes) as isize;
        self.antidiagonal += 1;
        self.low += isize::from(GROWS);
        self.lows[self.antidiagonal] = self.low as i32;
        let target_start = self.target.len() as isize - self.antidiagonal as isize - padding + self.low;
        let query = &self.query[(padding + self.low - 1) as usize..][..lanes];
        let target = &self.target[target_start as usize..][..lanes];
        let trace = &mut self.trace[self.antidiagonal * lanes..][..lanes];

        let (swing, mismatch) = (V::splat(scoring.matched + scoring.mismatch), V::splat(-scoring.mismatch));
        let mut lower = Cells::empty();
        for vector in 0..vectors {
            let (old, first) = (self.front[vector], vector * V::COUNT);
            let (corner, above, above_gap, beside, beside_gap) = if GROWS {
                let higher = if vector + 1 < vectors { self.front[vector + 1] } else { Cells::empty() };
                (
                    old.beside,
                    old.best,
                    old.insertion,
                    old.best.shift_down(higher.best),
                    old.deletion.shift_down(higher.deletion),
                )
            } else {
                (
                    old.above,
                    old.best.shift_up(lower.best),
                    old.insertion.shift_up(lower.insertion),
                    old.best,
                    old.deletion,
                )
            };
            let (insertion, insertion_goes_on) = Self::gap(scoring, above, above_gap);
            let (deletion, deletion_goes_on) = Self::gap(scoring, beside, beside_gap);
            let agree = V::load(&query[first..]).equals(V::load(&target[first..]));
            let paired = corner.saturating_add(agree.and(swing).add(mismatch));
            let without_deletion = paired.max(insertion);
            // A mask is -1, so this gathers the four flags, negated, and needs no constants.
            let mut flags = deletion_goes_on;
            for flag in [insertion_goes_on, deletion.exceeds(without_deletion), insertion.exceeds(paired)] {
                flags = flags.add(flags).add(flag);
            }
            flags.store(&mut trace[first..]);
            self.front[vector] = Cells { best: without_deletion.max(deletion), insertion, deletion, above, beside };
            lower = old;
        }
    }
}

fn padding(lanes: usize) -> usize {
    lanes + 8
}

/// Every instruction set gives the same alignments.
pub struct Band {
    /// The last alignment, from its end back to its start.
    pub path: Vec<u32>,
    level: Level,
    lanes: usize,
    query: Vec<i16>,
    /// Reversed, so that it too ascends with the lanes.
    target: Vec<i16>,
    lows: Vec<i32>,
    trace: Vec<i16>,
}

impl Default for Band {
    fn default() -> Self {
        Self::new(Level::current())
    }
}

impl Band {
    pub fn new(level: Level) -> Self {
        Self { path: vec![], level, lanes: 0, query: vec![], target: vec![], lows: vec![], trace: vec![] }
    }

    /// Aligns both sequences from end to end, through at least the diagonals (`i - j`) from `lowest` to `highest`.
    pub fn fill(&mut self, query: &[u8], target: &[u8], (lowest, highest): (isize, isize), scoring: Scoring) {
        // The band covers two diagonals a lane, from an even one on, so it needs one to spare.
        let needed = (highest - lowest) as usize + 2;
        let lanes = if needed <= 16 { 8 } else { needed.div_ceil(2).next_multiple_of(16) };
        self.load(query.iter(), target.iter(), lanes);
        let low = (lowest - (2 * lanes - needed) as isize / 2) >> 1;
        let pairs = (query.len() + target.len()).div_ceil(2);
        dispatch!(self.level, I => {
            type Wide = <I as BandIsa>::Wide;
            match lanes {
                8 => self.sweep_straight(&mut [Cells::<i16x8>::empty()], low, pairs, scoring),
                16 => self.sweep_straight(&mut [Cells::<Wide>::empty(); 16 / Wide::COUNT], low, pairs, scoring),
                _ => self.sweep_straight(&mut vec![Cells::<Wide>::empty(); lanes / Wide::COUNT], low, pairs, scoring),
            }
        });
        self.trace_back(query.len(), target.len());
    }

    #[inline(always)]
    fn sweep_straight<V: Lanes>(&mut self, front: &mut [Cells<V>], low: isize, pairs: usize, scoring: Scoring) {
        let mut sweep = self.sweep(front, low, scoring);
        for _ in 0..pairs {
            sweep.advance::<true>();
            sweep.advance::<false>();
        }
    }

    /// Aligns from the start of both, until every cell of the band is too far below the best.
    pub fn extend<'a, Bases>(&mut self, query: Bases, target: Bases, scoring: Scoring, x_drop: XDrop) -> ExtensionEnd
    where
        Bases: DoubleEndedIterator<Item = &'a u8> + ExactSizeIterator,
    {
        let lengths = (query.len() as isize, target.len() as isize);
        self.load(query, target, EXTENSION_LANES);
        let end = self.steer(lengths, scoring, x_drop);
        self.trace_back(end.query, end.target);
        end
    }

    fn steer(&mut self, lengths: (isize, isize), scoring: Scoring, x_drop: XDrop) -> ExtensionEnd {
        dispatch!(self.level, I => {
            type Wide = <I as BandIsa>::Wide;
            self.sweep_steered(&mut [Cells::<Wide>::empty(); EXTENSION_LANES / Wide::COUNT], lengths, scoring, x_drop)
        })
    }

    #[inline(always)]
    fn sweep_steered<V: Lanes>(
        &mut self,
        front: &mut [Cells<V>],
        (query_length, target_length): (isize, isize),
        scoring: Scoring,
        x_drop: XDrop,
    ) -> ExtensionEnd {
        const WIDTH: isize = EXTENSION_LANES as isize;
        let vectors = front.len();
        let mut sweep = self.sweep(front, -WIDTH / 2, scoring);
        // The best score in each lane of any vector, and the antidiagonal and vector where it was.
        let (mut tops, mut tags) = (V::splat(0), V::splat(0));
        let (mut tag, mut lean, mut recent) = (V::splat(vectors as i16), 0, V::splat(UNREACHABLE));
        let margin = 4 * i32::from(scoring.gap_extend);
        loop {
            let step = sweep.antidiagonal;
            if step.is_multiple_of(8) && step >= WIDTH as usize {
                // The band leans towards its better edge, which keeps the path near its middle.
                let edges = [sweep.front[0].best.lane(0), sweep.front[vectors - 1].best.lane(V::COUNT - 1)];
                let tilt = i32::from(edges[1]) - i32::from(edges[0]);
                lean = tilt.signum() * (i32::from(tilt.abs() >= margin) + i32::from(tilt.abs() >= 2 * margin));
                let top = i32::from(tops.greatest());
                if i32::from(recent.greatest()) < top - x_drop.most.min(x_drop.least + top) {
                    break;
                }
                recent = V::splat(UNREACHABLE);
            }
            let is_past_end = sweep.low > query_length || step as isize - sweep.low - WIDTH >= target_length;
            if is_past_end || step as isize >= query_length + target_length {
                break;
            }
            let wanted = step.is_multiple_of(2);
            let is_overruled = if wanted { lean < 0 } else { lean > 0 };
            lean -= lean.signum() * i32::from(is_overruled);
            if wanted != is_overruled {
                sweep.advance::<true>()
            } else {
                sweep.advance::<false>()
            }
            for vector in 0..vectors {
                let best = sweep.front[vector].best;
                tags = tags.max(best.exceeds(tops).and(tag));
                tops = tops.max(best);
                recent = recent.max(best);
                tag = tag.add(V::splat(1));
            }
        }
        let top = tops.greatest();
        if top == 0 {
            return ExtensionEnd::default();
        }
        let first_reached =
            (0..V::COUNT).filter(|&lane| tops.lane(lane) == top).map(|lane| (tags.lane(lane), lane)).min();
        let (tag, lane) = first_reached.unwrap_or_default();
        let (antidiagonal, vector) = (tag as usize / vectors, tag as usize % vectors);
        let query = (self.lows[antidiagonal] + (vector * V::COUNT + lane) as i32) as usize;
        ExtensionEnd { query, target: antidiagonal - query, score: top.into() }
    }

    fn load<'a, Bases: DoubleEndedIterator<Item = &'a u8>>(&mut self, query: Bases, target: Bases, lanes: usize) {
        fn pad<'a>(padded: &mut Vec<i16>, codes: impl Iterator<Item = &'a u8>, padding: usize, odd: i16) {
            padded.clear();
            padded.resize(padding, odd);
            padded.extend(codes.map(|&code| if code == UNKNOWN { odd } else { code.into() }));
            padded.resize(padded.len() + padding, odd);
        }
        pad(&mut self.query, query, padding(lanes), -1);
        pad(&mut self.target, target.rev(), padding(lanes), -2);
        self.lanes = lanes;
        let antidiagonals = self.query.len() + self.target.len() - 4 * padding(lanes) + 2;
        self.lows.resize(self.lows.len().max(antidiagonals), 0);
        self.trace.resize(self.trace.len().max(antidiagonals * lanes), 0);
    }

    /// Begins at antidiagonal 0, where only the cell `(0, 0)` can be reached.
    #[inline(always)]
    fn sweep<'a, V: Lanes>(&'a mut self, front: &'a mut [Cells<V>], low: isize, scoring: Scoring) -> Sweep<'a, V> {
        const RAMP: [i16; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        for (vector, cells) in front.iter_mut().enumerate() {
            let is_origin = V::load(&RAMP).equals(V::splat(-(low + (vector * V::COUNT) as isize) as i16));
            cells.best = is_origin.and(V::splat(UNREACHABLE)).add(V::splat(UNREACHABLE));
        }
        let Self { query, target, lows, trace, .. } = self;
        lows[0] = low as i32;
        Sweep { front, antidiagonal: 0, low, query, target, lows, trace, scoring }
    }

    fn trace_back(&mut self, mut i: usize, mut j: usize) {
        let flags = |i: usize, j: usize| {
            let lane = i as isize - self.lows[i + j] as isize;
            // Only a path whose scores have saturated can leave the band.
            if (0..self.lanes as isize).contains(&lane) { -self.trace[(i + j) * self.lanes + lane as usize] } else { 0 }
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
