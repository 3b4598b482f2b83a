//! Turns a chain into a base-level path: fills between its anchors, and extends beyond its ends.

use super::band::{Band, MAX_EXTENSION};
use super::chain::link_score;
use super::cigar::{self, MATCH};
use super::scoring::Scoring;
use super::seed::Anchor;
use super::storage::{Index, Storage};

/// The most read bases that are aligned beyond a chain's end.
const MAX_OVERHANG: usize = 5000;
/// Anchors closer than this only guide the band: the path need not pass through them.
const FILL_BASES: usize = 120;
/// A greater step between neighbouring anchors' diagonals is taken for one long gap.
const LONG_GAP: usize = 40;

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
    /// The reference around the chain, which target positions count along, and where in the contig it begins.
    pub target: Vec<u8>,
    pub origin: usize,
    band: Band,
}

/// A chance match near either end can join a chain, and would drag the path off course. Extension finds the true end.
fn without_loose_ends(mut anchors: &[Anchor], k: usize) -> &[Anchor] {
    let is_loose = |a: Anchor, b: Anchor| {
        let step = b.query() - a.query();
        step > 200 || link_score(a, b, k as u32, 6 + step / 10).is_none()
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
        let flank = |overhang: usize| (overhang.min(MAX_OVERHANG) * 5 / 4 + 32) as u64;
        let from = first.target().saturating_sub(flank(first.query() as usize)).max(contig.start);
        let to = (last.target() + flank(query.len() - last.query() as usize)).min(contig.end);
        index.read_bases(from..to, &mut self.target);
        self.origin = (from - contig.start) as usize;
        // The middle of a k-mer is surer to lie on the best path than its ends are.
        let middle = |anchor: &Anchor| Point {
            query: anchor.query() as usize + k / 2,
            target: (anchor.target() - from) as usize + k / 2,
        };
        let mut credit = (anchors.len() as i32 - 1) * 4 * i32::from(scoring.matched);

        self.cigar.clear();
        self.start = self.extend(query, middle(&first), true, scoring, &mut credit);
        self.cigar.reverse();
        self.fill(query, anchors.iter().map(middle), scoring);
        self.extend(query, middle(&last), false, scoring, &mut credit);
        cigar::left_align(&mut self.cigar, &query[self.start.query..], &self.target[self.start.target..]);
    }

    /// Appends the path outwards from `at`, and returns where it ends. The more `credit` the alignment has earned,
    /// the longer a poor stretch it will try to cross, so false chains are dropped cheaply.
    fn extend(&mut self, query: &[u8], mut at: Point, leftwards: bool, scoring: Scoring, credit: &mut i32) -> Point {
        let unit = i32::from(scoring.matched);
        for _ in 0..MAX_OVERHANG / MAX_EXTENSION {
            let patience = |score: i32| 16 * unit + (*credit + score).min(80 * unit);
            let room = if leftwards {
                at
            } else {
                Point { query: query.len() - at.query, target: self.target.len() - at.target }
            };
            let (along_query, along_target) = (room.query.min(MAX_EXTENSION), room.target.min(MAX_EXTENSION * 5 / 4));
            let reach = if leftwards {
                let (query, target) =
                    (&query[at.query - along_query..at.query], &self.target[at.target - along_target..at.target]);
                self.band.extend(query.iter().rev(), target.iter().rev(), scoring, &patience)
            } else {
                let (query, target) = (&query[at.query..][..along_query], &self.target[at.target..][..along_target]);
                self.band.extend(query.iter(), target.iter(), scoring, &patience)
            };
            cigar::append(&mut self.cigar, self.band.path.iter().rev());
            *credit += reach.score;
            let step = |from: usize, by: usize| if leftwards { from - by } else { from + by };
            at = Point { query: step(at.query, reach.query), target: step(at.target, reach.target) };
            if along_query == room.query || reach.query < MAX_EXTENSION / 2 {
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
            if point.query - from.query < FILL_BASES
                && !has_long_gap
                && points.peek().is_some_and(|&next| !jumps(point, next))
            {
                continue;
            }
            let (bases, target) = (&query[from.query..point.query], &self.target[from.target..point.target]);
            if bases == target {
                cigar::push(&mut self.cigar, MATCH, bases.len());
            } else {
                let slack = (6 + widest_step / 16).min(150) as isize;
                // Cheap openings would shred a long gap to pick up chance matches within it.
                let is_one_gap = has_long_gap && 2 * bases.len().min(target.len()) < bases.len().max(target.len());
                let gap_open = if is_one_gap { scoring.gap_open + 4 * scoring.matched } else { scoring.gap_open };
                self.band.fill(bases, target, (lowest - slack, highest + slack), Scoring { gap_open, ..scoring });
                cigar::append(&mut self.cigar, self.band.path.iter().rev());
            }
            (from, lowest, highest, widest_step) = (point, 0, 0, 0);
        }
    }
}
