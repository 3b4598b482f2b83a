//! Sorts a read's hits into primary, supplementary and secondary, and says how sure each is.

use super::hit::{Hit, Role};
use std::ops::Range;

const MAX_MAPQ: f64 = 60.0;
/// Phred a nat. In theory 4.3; less here because a basecaller's errors are not independent.
const PHRED_PER_NAT: f64 = 2.5;
/// A secondary hit is reported when it scores at least this share of the better hit.
const SECONDARY_SHARE: f64 = 0.8;
/// Beyond this lead, in nats, a rival must also have matched nearly as many seeds to be worth reporting.
const CLEAR_LEAD: f64 = 12.0;
/// A chain of this score has so many seeds that a place as good would have shown some too.
pub const SURE_CHAIN: i32 = 50;
/// Rivals that mark an interspersed repeat, as against a gene with a few copies.
const LARGE_FAMILY: usize = 10;
/// The most that the stall, the adapter and the barcode take up at the start of a call.
pub const ADAPTER_BASES: usize = 150;

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// Whether two intervals are mostly the same part of the read.
pub fn compete(a: &Range<usize>, b: &Range<usize>) -> bool {
    2 * overlap(a, b) > a.len().min(b.len())
}

pub struct Ranking<'a> {
    pub lambda: f64,
    /// The evidence that a read's best hit needs.
    pub threshold: i32,
    pub max_secondary: usize,
    /// The share of an interval's seeds that were too common to follow everywhere.
    pub common_share: &'a dyn Fn(&Range<usize>) -> f64,
}

/// The hits that lost to one.
#[derive(Clone, Copy, Default)]
struct Rivals {
    count: usize,
    /// Summed, against the winner.
    odds: f64,
}

/// Whether the hit is probably another member of a repeat family, found because errors hid the read's own place.
/// A longer call will find that place, whereas reporting this one could have the read ejected.
fn is_lookalike(hit: &Hit, rivals: Rivals) -> bool {
    let least_percent = if rivals.count >= LARGE_FAMILY { 90 } else { 80 };
    hit.chain_score < SURE_CHAIN && rivals.odds > 0.01 && 100 * hit.matches < least_percent * hit.columns
}

impl Ranking<'_> {
    /// Leaves the hits to report, best first.
    pub fn rank(&self, hits: &mut Vec<Hit>) {
        hits.sort_by_key(|hit| (-hit.score, hit.contig, hit.target.start));
        // Each hit with the number of the one that it lost to, or its own.
        let mut distinct: Vec<(Hit, usize)> = Vec::new();
        let mut rivals = vec![Rivals::default(); hits.len()];
        for hit in hits.drain(..) {
            if distinct.iter().any(|(other, _)| same_place(other, &hit)) {
                continue;
            }
            let beats = |&at: &usize| distinct[at].1 == at && compete(&distinct[at].0.query, &hit.query);
            let winner = (0..distinct.len()).find(beats);
            if let Some(winner) = winner {
                rivals[winner].count += 1;
                rivals[winner].odds += 10f64.powf(-PHRED_PER_NAT * self.lead(&distinct[winner].0, &hit) / 10.0);
            }
            distinct.push((hit, winner.unwrap_or(distinct.len())));
        }
        let mut reported_as = vec![None; distinct.len()];
        let mut secondaries = 0;
        for (at, (mut hit, winner)) in distinct.into_iter().enumerate() {
            if winner == at {
                hit.role = if hits.is_empty() { Role::Primary } else { Role::Supplementary };
                (hit.mapq, hit.rivals) = (self.mapq(&hit, rivals[at]), rivals[at].count);
                if hit.evidence >= self.burden(&hit) && !is_lookalike(&hit, rivals[at]) {
                    reported_as[at] = Some(hits.len());
                    hits.push(hit);
                }
            } else if secondaries < self.max_secondary
                && reported_as[winner].is_some_and(|at| self.is_close(&hits[at], &hit))
            {
                secondaries += 1;
                hits.push(Hit { role: Role::Secondary, ..hit });
            }
        }
    }

    /// In nats.
    fn lead(&self, winner: &Hit, rival: &Hit) -> f64 {
        self.lambda * f64::from(winner.score - rival.score)
    }

    fn is_close(&self, winner: &Hit, rival: &Hit) -> bool {
        let is_near = |own: i32, other: i32| f64::from(own) >= SECONDARY_SHARE * f64::from(other);
        rival.evidence >= self.threshold
            && is_near(rival.score, winner.score)
            && (self.lead(winner, rival) < CLEAR_LEAD || is_near(rival.chain_score, winner.chain_score))
    }

    /// The evidence that a hit needs. A second part of a read changes what the rules decide, and a hit that stops short
    /// of the read's end is often a shared repeat, so both have more to prove.
    fn burden(&self, hit: &Hit) -> i32 {
        let is_second = hit.role == Role::Supplementary;
        // Assemblies made from nanopore reads can have adapters and barcodes left in them.
        if hit.query.end <= ADAPTER_BASES && (is_second || hit.shortfall > 30) {
            return if is_second || hit.shortfall > 100 { i32::MAX } else { 3 * self.threshold };
        }
        let extra = if is_second { self.threshold } else { hit.shortfall as i32 / 2 };
        self.threshold + extra.min(self.threshold)
    }

    /// The least of three doubts: a rival that was found, one that was missed, and a chance match.
    fn mapq(&self, hit: &Hit, rivals: Rivals) -> u8 {
        let against_rivals = -10.0 * rivals.odds.log10();
        let unique_chain = f64::from(hit.chain_score) * (1.0 - (self.common_share)(&hit.query));
        let mut against_missed = 0.9 * unique_chain - rivals.count.min(LARGE_FAMILY) as f64;
        if rivals.count >= LARGE_FAMILY && 5 * hit.matches < 4 * hit.columns {
            // The best of many poor matches: the read may well be from a copy that the reference lacks.
            against_missed = against_missed.min(10.0);
        }
        let against_chance = PHRED_PER_NAT * self.lambda * f64::from(hit.evidence - self.threshold) + 5.0;
        against_rivals.min(against_missed).min(against_chance).clamp(0.0, MAX_MAPQ).round() as u8
    }
}

/// Whether two hits are one alignment, reached from different chains. Shifted copies in a tandem repeat are not.
fn same_place(a: &Hit, b: &Hit) -> bool {
    let diagonals = |hit: &Hit| {
        let (start, end) = (hit.query.start as isize, hit.query.end as isize);
        let (first, last) = if hit.reverse { (-end, -start) } else { (start, end) };
        [hit.target.start as isize - first, hit.target.end as isize - last]
    };
    let shares_an_end = || diagonals(a).into_iter().zip(diagonals(b)).any(|(a, b)| a.abs_diff(b) <= 16);
    let is_within = || 10 * overlap(&a.target, &b.target) >= 9 * a.target.len().min(b.target.len());
    a.contig == b.contig && a.reverse == b.reverse && compete(&a.query, &b.query) && (shares_an_end() || is_within())
}
