//! Turns a chain into a base-level path: fills between its anchors, and extends beyond its ends.

use super::band::{Band, MAX_EXTENSION, XDrop};
use super::chain::link_score;
use super::cigar::{self, MATCH};
use super::scoring::Scoring;
use super::seed::Anchor;
use super::storage::{Index, Storage};
use super::tuning::{self, LONG_GAP, MAX_OVERHANG, MIN_FILL_BASES};

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub query: usize,
    pub target: usize,
}

#[derive(Default)]
pub struct Path {
    pub cigar: Vec<u32>,
    pub start: Point,
    pub contig: usize,
    pub contig_length: usize,
    /// The reference around the chain. Target positions count along it.
    pub target: Vec<u8>,
    /// Where in the contig `target` begins.
    pub origin: usize,
    band: Band,
}

/// A chance match near either end can join a chain, and would drag the path off course. Extension finds the true end.
fn without_loose_ends(mut anchors: &[Anchor], k: usize) -> &[Anchor] {
    let is_loose = |a: Anchor, b: Anchor| {
        let step = b.query() - a.query();
        step > tuning::MAX_END_STEP || link_score(a, b, k as u32, tuning::max_end_drift(step)).is_none()
    };
    while anchors.len() > 1 && is_loose(anchors[0], anchors[1]) {
        anchors = &anchors[1..];
    }
    while anchors.len() > 1 && is_loose(anchors[anchors.len() - 2], anchors[anchors.len() - 1]) {
        anchors = &anchors[..anchors.len() - 1];
    }
    anchors
}

impl Path {
    /// `query` is the strand of the read that the anchors lie on.
    pub fn follow(&mut self, index: &mut Index<impl Storage>, query: &[u8], chain: &[Anchor], scoring: Scoring) {
        let k = index.layout.k;
        let trimmed = without_loose_ends(chain, k);
        let anchors = if 2 * trimmed.len() >= chain.len() { trimmed } else { chain };
        let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
        self.contig = index.contig_at(first.target());
        let contig = index.contig_range(self.contig);
        self.contig_length = (contig.end - contig.start) as usize;
        let flank = |overhang: usize| tuning::flank_bases(overhang) as u64;
        let from = first.target().saturating_sub(flank(first.query() as usize)).max(contig.start);
        let to = (last.target() + flank(query.len() - last.query() as usize)).min(contig.end);
        index.read_bases(from..to, &mut self.target);
        self.origin = (from - contig.start) as usize;
        // The middle of a k-mer is surer to lie on the best path than its ends are.
        let middle = |anchor: &Anchor| Point {
            query: anchor.query() as usize + k / 2,
            target: (anchor.target() - from) as usize + k / 2,
        };
        let mut earned = (anchors.len() as i32 - 1) * tuning::EARNED_MATCHES_PER_ANCHOR * i32::from(scoring.matched);

        self.cigar.clear();
        self.start = self.extend(query, middle(&first), true, scoring, &mut earned);
        self.cigar.reverse();
        self.fill(query, anchors.iter().map(middle), scoring);
        self.extend(query, middle(&last), false, scoring, &mut earned);
        cigar::left_align(&mut self.cigar, &query[self.start.query..], &self.target[self.start.target..]);
    }

    /// Appends the path outwards from `at`, and returns where it ends. The more score the alignment has `earned`,
    /// the longer a poor stretch it will try to cross, so false chains are dropped cheaply.
    fn extend(&mut self, query: &[u8], mut at: Point, leftwards: bool, scoring: Scoring, earned: &mut i32) -> Point {
        let unit = i32::from(scoring.matched);
        for _ in 0..MAX_OVERHANG / MAX_EXTENSION {
            let x_drop = XDrop {
                least: tuning::MIN_X_DROP_MATCHES * unit + *earned,
                most: (tuning::MIN_X_DROP_MATCHES + tuning::MAX_EARNED_X_DROP_MATCHES) * unit,
            };
            let room = if leftwards {
                at
            } else {
                Point { query: query.len() - at.query, target: self.target.len() - at.target }
            };
            let (along_query, along_target) = (room.query.min(MAX_EXTENSION), room.target.min(MAX_EXTENSION * 5 / 4));
            let end = if leftwards {
                let (query, target) =
                    (&query[at.query - along_query..at.query], &self.target[at.target - along_target..at.target]);
                self.band.extend(query.iter().rev(), target.iter().rev(), scoring, x_drop)
            } else {
                let (query, target) = (&query[at.query..][..along_query], &self.target[at.target..][..along_target]);
                self.band.extend(query.iter(), target.iter(), scoring, x_drop)
            };
            cigar::append(&mut self.cigar, self.band.path.iter().rev());
            *earned += end.score;
            let step = |from: usize, by: usize| if leftwards { from - by } else { from + by };
            at = Point { query: step(at.query, end.query), target: step(at.target, end.target) };
            if along_query == room.query || end.query < MAX_EXTENSION / 2 {
                break;
            }
        }
        at
    }

    fn fill(&mut self, query: &[u8], points: impl Iterator<Item = Point>, scoring: Scoring) {
        let diagonal = |point: Point| point.query as isize - point.target as isize;
        let mut points = points.peekable();
        let Some(mut from) = points.next() else { return };
        let (mut previous, mut lowest, mut highest, mut widest_step) = (from, 0, 0, 0);
        while let Some(point) = points.next() {
            let offset = diagonal(point) - diagonal(from);
            (lowest, highest) = (offset.min(lowest), offset.max(highest));
            widest_step = widest_step.max(point.query - previous.query);
            let jumps = |a: Point, b: Point| diagonal(a).abs_diff(diagonal(b)) > LONG_GAP;
            let has_long_gap = jumps(previous, point);
            previous = point;
            if point.query - from.query < MIN_FILL_BASES
                && !has_long_gap
                && points.peek().is_some_and(|&next| !jumps(point, next))
            {
                continue;
            }
            let (bases, target) = (&query[from.query..point.query], &self.target[from.target..point.target]);
            if bases == target {
                cigar::push(&mut self.cigar, MATCH, bases.len());
            } else {
                let margin = tuning::band_margin(widest_step) as isize;
                // Cheap openings would shred a long gap to pick up chance matches within it.
                let is_one_gap = has_long_gap && 2 * bases.len().min(target.len()) < bases.len().max(target.len());
                let gap_open =
                    scoring.gap_open + i16::from(is_one_gap) * tuning::LONG_GAP_OPEN_MATCHES * scoring.matched;
                self.band.fill(bases, target, (lowest - margin, highest + margin), Scoring { gap_open, ..scoring });
                cigar::append(&mut self.cigar, self.band.path.iter().rev());
            }
            (from, lowest, highest, widest_step) = (point, 0, 0, 0);
        }
    }
}
