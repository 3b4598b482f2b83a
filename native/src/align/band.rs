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
const EXTENSION_VECTORS: usize = 4;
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
pub struct ExtensionEnd {
    pub query: usize,
    pub target: usize,
    pub score: i32,
}

/// Eight neighbouring cells of an antidiagonal.
#[derive(Clone, Copy)]
struct Cells {
    best: i16x8,
    insertion: i16x8,
    deletion: i16x8,
    /// The best scores of `(i - 1, j)` and `(i, j - 1)`, one of which is the next antidiagonal's `(i - 1, j - 1)`.
    above: i16x8,
    beside: i16x8,
}

const NOWHERE: i16x8 = i16x8::splat(UNREACHABLE);
const EMPTY: Cells = Cells { best: NOWHERE, insertion: NOWHERE, deletion: NOWHERE, above: NOWHERE, beside: NOWHERE };

/// The eight lanes from `FIRST` on, of two vectors side by side. It compiles to one shuffle.
#[inline(always)]
fn straddle<const FIRST: usize>(low: i16x8, high: i16x8) -> i16x8 {
    let (low, high) = (low.to_array(), high.to_array());
    i16x8::from_array(std::array::from_fn(|lane| {
        if lane + FIRST < LANES { low[lane + FIRST] } else { high[lane + FIRST - LANES] }
    }))
}

/// The matrix as it is being filled. Narrow bands keep their cells in an array, and so in registers.
struct Sweep<'a, Front> {
    front: Front,
    antidiagonal: usize,
    low: isize,
    query: &'a [i16],
    target: &'a [i16],
    lows: &'a mut [i32],
    trace: &'a mut [i16x8],
    scoring: Scoring,
}

impl<Front: AsMut<[Cells]>> Sweep<'_, Front> {
    /// Computes the next antidiagonal, whose `low` is greater by one if it `GROWS`.
    #[inline(always)]
    fn advance<const GROWS: bool>(&mut self) {
        let front = self.front.as_mut();
        let (vectors, scoring) = (front.len(), self.scoring);
        let padding = padding(vectors) as isize;
        self.antidiagonal += 1;
        self.low += isize::from(GROWS);
        self.lows[self.antidiagonal] = self.low as i32;
        let target_start = self.target.len() as isize - self.antidiagonal as isize - padding + self.low;
        let query = self.query[(padding + self.low - 1) as usize..][..vectors * LANES].as_chunks().0;
        let target = self.target[target_start as usize..][..vectors * LANES].as_chunks().0;
        let trace = &mut self.trace[self.antidiagonal * vectors..][..vectors];

        let (swing, mismatch) = (i16x8::splat(scoring.matched + scoring.mismatch), i16x8::splat(scoring.mismatch));
        let (open, extend) = (i16x8::splat(scoring.gap_open), i16x8::splat(scoring.gap_extend));
        let gap = |from: i16x8, going: i16x8| {
            let opened = from.saturating_sub(open);
            (opened.max(going).saturating_sub(extend), going.simd_gt(opened))
        };
        let mut lower = EMPTY;
        for vector in 0..vectors {
            let old = front[vector];
            let (corner, above, above_gap, beside, beside_gap) = if GROWS {
                let higher = front.get(vector + 1).unwrap_or(&EMPTY);
                (
                    old.beside,
                    old.best,
                    old.insertion,
                    straddle::<1>(old.best, higher.best),
                    straddle::<1>(old.deletion, higher.deletion),
                )
            } else {
                (
                    old.above,
                    straddle::<7>(lower.best, old.best),
                    straddle::<7>(lower.insertion, old.insertion),
                    old.best,
                    old.deletion,
                )
            };
            let (insertion, insertion_goes_on) = gap(above, above_gap);
            let (deletion, deletion_goes_on) = gap(beside, beside_gap);
            let agree = i16x8::from_array(query[vector]).simd_eq(i16x8::from_array(target[vector]));
            let paired = corner.saturating_add((agree & swing) - mismatch);
            let without_deletion = paired.max(insertion);
            // A mask is -1, so this gathers the four flags, negated, and needs no constants.
            let flags = [insertion_goes_on, deletion.simd_gt(without_deletion), insertion.simd_gt(paired)];
            trace[vector] = flags.into_iter().fold(deletion_goes_on, |sum, flag| sum + sum + flag);
            front[vector] = Cells { best: without_deletion.max(deletion), insertion, deletion, above, beside };
            lower = old;
        }
    }
}

fn padding(vectors: usize) -> usize {
    vectors * LANES + 8
}

#[derive(Default)]
pub struct Band {
    /// The last alignment, from its end back to its start.
    pub path: Vec<u32>,
    lanes: usize,
    query: Vec<i16>,
    /// Reversed, so that it too ascends with the lanes.
    target: Vec<i16>,
    lows: Vec<i32>,
    trace: Vec<i16x8>,
}

impl Band {
    /// Aligns both sequences from end to end, through at least the diagonals (`i - j`) from `lowest` to `highest`.
    pub fn fill(&mut self, query: &[u8], target: &[u8], (lowest, highest): (isize, isize), scoring: Scoring) {
        // The band covers two diagonals a lane, from an even one on, so it needs one to spare.
        let needed = (highest - lowest) as usize + 2;
        let vectors = needed.div_ceil(2 * LANES);
        self.load(query.iter(), target.iter(), vectors);
        let low = (lowest - (2 * vectors * LANES - needed) as isize / 2) >> 1;
        let pairs = (query.len() + target.len()).div_ceil(2);
        match vectors {
            1 => self.sweep_straight([EMPTY; 1], low, pairs, scoring),
            2 => self.sweep_straight([EMPTY; 2], low, pairs, scoring),
            _ => self.sweep_straight(vec![EMPTY; vectors], low, pairs, scoring),
        }
        self.trace_back(query.len(), target.len());
    }

    #[inline(never)]
    fn sweep_straight(&mut self, front: impl AsMut<[Cells]>, low: isize, pairs: usize, scoring: Scoring) {
        let mut sweep = self.sweep(front, low, scoring);
        for _ in 0..pairs {
            sweep.advance::<true>();
            sweep.advance::<false>();
        }
    }

    /// Aligns from the start of both, until every cell of the band is `x_drop(best score)` below the best.
    pub fn extend<'a, Bases>(
        &mut self,
        query: Bases,
        target: Bases,
        scoring: Scoring,
        x_drop: &dyn Fn(i32) -> i32,
    ) -> ExtensionEnd
    where
        Bases: DoubleEndedIterator<Item = &'a u8> + ExactSizeIterator,
    {
        let lengths = (query.len() as isize, target.len() as isize);
        self.load(query, target, EXTENSION_VECTORS);
        let end = self.sweep_steered(lengths, scoring, x_drop);
        self.trace_back(end.query, end.target);
        end
    }

    #[inline(never)]
    fn sweep_steered(
        &mut self,
        (query_length, target_length): (isize, isize),
        scoring: Scoring,
        x_drop: &dyn Fn(i32) -> i32,
    ) -> ExtensionEnd {
        const WIDTH: isize = (EXTENSION_VECTORS * LANES) as isize;
        let mut sweep = self.sweep([EMPTY; EXTENSION_VECTORS], -WIDTH / 2, scoring);
        // The best score in each lane of any vector, and the antidiagonal and vector where it was.
        let (mut tops, mut tags) = (i16x8::splat(0), i16x8::splat(0));
        let (mut tag, mut lean, mut recent) = (i16x8::splat(EXTENSION_VECTORS as i16), 0, NOWHERE);
        let margin = 4 * i32::from(scoring.gap_extend);
        loop {
            let step = sweep.antidiagonal;
            if step.is_multiple_of(8) && step >= WIDTH as usize {
                // The band leans towards its better edge, which keeps the path near its middle.
                let edges =
                    [sweep.front[0].best.to_array()[0], sweep.front[EXTENSION_VECTORS - 1].best.to_array()[LANES - 1]];
                lean = ((i32::from(edges[1]) - i32::from(edges[0])) / margin).clamp(-2, 2);
                let top = i32::from(tops.reduce_max());
                if i32::from(std::mem::replace(&mut recent, NOWHERE).reduce_max()) < top - x_drop(top) {
                    break;
                }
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
            for cells in &sweep.front {
                tags = tags.max(cells.best.simd_gt(tops) & tag);
                tops = tops.max(cells.best);
                recent = recent.max(cells.best);
                tag += i16x8::splat(1);
            }
        }
        let (tops, tags) = (tops.to_array(), tags.to_array());
        let lane = (0..LANES).max_by_key(|&lane| (tops[lane], -tags[lane])).unwrap_or(0);
        if tops[lane] == 0 {
            return ExtensionEnd::default();
        }
        let (antidiagonal, vector) = (tags[lane] as usize / EXTENSION_VECTORS, tags[lane] as usize % EXTENSION_VECTORS);
        let query = (self.lows[antidiagonal] + (vector * LANES + lane) as i32) as usize;
        ExtensionEnd { query, target: antidiagonal - query, score: tops[lane].into() }
    }

    fn load<'a, Bases: DoubleEndedIterator<Item = &'a u8>>(&mut self, query: Bases, target: Bases, vectors: usize) {
        fn pad<'a>(padded: &mut Vec<i16>, codes: impl Iterator<Item = &'a u8>, padding: usize, odd: i16) {
            padded.clear();
            padded.resize(padding, odd);
            padded.extend(codes.map(|&code| if code == UNKNOWN { odd } else { code.into() }));
            padded.resize(padded.len() + padding, odd);
        }
        pad(&mut self.query, query, padding(vectors), -1);
        pad(&mut self.target, target.rev(), padding(vectors), -2);
        self.lanes = vectors * LANES;
        let antidiagonals = self.query.len() + self.target.len() - 4 * padding(vectors) + 2;
        self.lows.resize(self.lows.len().max(antidiagonals), 0);
        self.trace.resize(self.trace.len().max(antidiagonals * vectors), NOWHERE);
    }

    /// Begins at antidiagonal 0, where only the cell `(0, 0)` can be reached.
    #[inline(always)]
    fn sweep<Front: AsMut<[Cells]>>(&mut self, mut front: Front, low: isize, scoring: Scoring) -> Sweep<'_, Front> {
        for (vector, cells) in front.as_mut().iter_mut().enumerate() {
            let rows =
                i16x8::from_array([0, 1, 2, 3, 4, 5, 6, 7]) + i16x8::splat((low + (vector * LANES) as isize) as i16);
            cells.best = !rows.simd_eq(i16x8::splat(0)) & NOWHERE;
        }
        let Self { query, target, lows, trace, .. } = self;
        lows[0] = low as i32;
        Sweep { front, antidiagonal: 0, low, query, target, lows, trace, scoring }
    }

    fn trace_back(&mut self, mut i: usize, mut j: usize) {
        let trace: &[i16] = bytemuck::cast_slice(&self.trace);
        let flags = |i: usize, j: usize| {
            let lane = i as isize - self.lows[i + j] as isize;
            // Only a path whose scores have saturated can leave the band.
            if (0..self.lanes as isize).contains(&lane) { -trace[(i + j) * self.lanes + lane as usize] } else { 0 }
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
