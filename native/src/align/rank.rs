//! Sorts a read's hits into primary, supplementary and secondary, and says how sure each is.

use super::hit::{Hit, Role};
use super::tuning;
use std::ops::Range;

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// Whether two intervals are mostly the same part of the read.
pub fn compete(a: &Range<usize>, b: &Range<usize>) -> bool {
    2 * overlap(a, b) > a.len().min(b.len())
}

pub struct Ranking<'a> {
    pub lambda: f64,
    /// The adjusted score that a read's best hit needs.
    pub significant_score: i32,
    pub max_secondary: usize,
    /// The share of an interval's seeds that were too common to follow everywhere.
    pub common_share: &'a dyn Fn(&Range<usize>) -> f64,
}

/// Somewhere that a reported part of the read aligns, whether or not it is good enough to be a hit.
#[derive(Clone, Debug)]
pub struct Place {
    pub contig: usize,
    pub reverse: bool,
    pub target: Range<usize>,
    /// That the part comes from here, and not from another of its places.
    pub probability: f64,
}

/// The hits that cover the same bases as a better one.
#[derive(Clone, Copy, Default)]
struct Rivals {
    count: usize,
    /// The sum of their odds of being the true place, relative to the better hit.
    odds: f64,
    /// The same, without the caution that MAPQ takes.
    fair_odds: f64,
}

/// Whether the hit is probably another member of a repeat family, found because errors hid the read's own place.
/// A longer call will find that place, whereas reporting this one could have the read ejected.
fn is_wrong_copy(hit: &Hit, rivals: Rivals) -> bool {
    let min_identity = if rivals.count >= tuning::LARGE_FAMILY_RIVALS {
        tuning::LARGE_FAMILY_WRONG_COPY_IDENTITY_PERCENT
    } else {
        tuning::WRONG_COPY_IDENTITY_PERCENT
    };
    hit.chain_score < tuning::SURE_CHAIN_SCORE
        && rivals.odds > tuning::WRONG_COPY_ODDS
        && is_identity_under(hit, min_identity)
}

fn is_identity_under(hit: &Hit, percent: usize) -> bool {
    100 * hit.matches < percent * hit.columns
}

impl Ranking<'_> {
    /// Leaves the hits to report, best first, and their places.
    pub fn rank(&self, hits: &mut Vec<Hit>, places: &mut Vec<Place>) {
        places.clear();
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
                rivals[winner].odds += self.odds(&distinct[winner].0, &hit, tuning::PHRED_PER_NAT);
                rivals[winner].fair_odds += self.odds(&distinct[winner].0, &hit, tuning::FAIR_PHRED_PER_NAT);
            }
            distinct.push((hit, winner.unwrap_or(distinct.len())));
        }
        let mut reported_as = vec![None; distinct.len()];
        let mut secondaries = 0;
        for (at, (mut hit, winner)) in distinct.into_iter().enumerate() {
            let (contig, reverse, target) = (hit.contig, hit.reverse, hit.target.clone());
            let place =
                |odds: f64| Place { contig, reverse, target, probability: odds / (1.0 + rivals[winner].fair_odds) };
            if winner == at {
                hit.role = if hits.is_empty() { Role::Primary } else { Role::Supplementary };
                (hit.mapq, hit.rivals) = (self.mapq(&hit, rivals[at]), rivals[at].count);
                if hit.adjusted_score >= self.required_score(&hit) && !is_wrong_copy(&hit, rivals[at]) {
                    reported_as[at] = Some(hits.len());
                    places.push(place(1.0));
                    hits.push(hit);
                }
            } else if let Some(winner) = reported_as[winner].map(|at| &hits[at]) {
                places.push(place(self.odds(winner, &hit, tuning::FAIR_PHRED_PER_NAT)));
                if secondaries < self.max_secondary && self.is_close(winner, &hit) {
                    secondaries += 1;
                    hits.push(Hit { role: Role::Secondary, ..hit });
                }
            }
        }
        places.retain(|place| place.probability >= tuning::MIN_PLACE_PROBABILITY);
    }

    /// That the rival is the true place, and not the winner.
    fn odds(&self, winner: &Hit, rival: &Hit, phred_per_nat: f64) -> f64 {
        10f64.powf(-phred_per_nat * self.lead(winner, rival) / 10.0)
    }

    /// How much better the winner fits, in nats.
    fn lead(&self, winner: &Hit, rival: &Hit) -> f64 {
        self.lambda * f64::from(winner.score - rival.score)
    }

    fn is_close(&self, winner: &Hit, rival: &Hit) -> bool {
        let is_near = |own: i32, other: i32| f64::from(own) >= tuning::MIN_SECONDARY_SHARE * f64::from(other);
        rival.adjusted_score >= self.significant_score
            && is_near(rival.score, winner.score)
            && (self.lead(winner, rival) < tuning::CLEAR_LEAD_NATS || is_near(rival.chain_score, winner.chain_score))
    }

    /// The adjusted score that a hit needs. A second part of a read changes what the rules decide, and a hit that stops
    /// short of the read's end is often a shared repeat, so both have more to prove.
    fn required_score(&self, hit: &Hit) -> i32 {
        let is_second = hit.role == Role::Supplementary;
        // Assemblies made from nanopore reads can have adapters and barcodes left in them.
        if hit.query.end <= tuning::ADAPTER_BASES && (is_second || hit.unaligned_tail > tuning::SUSPECT_ADAPTER_TAIL) {
            let is_adapter = is_second || hit.unaligned_tail > tuning::MAX_ADAPTER_TAIL;
            return if is_adapter { i32::MAX } else { tuning::SUSPECT_ADAPTER_SCORE_FACTOR * self.significant_score };
        }
        let extra = if is_second { self.significant_score } else { hit.unaligned_tail as i32 / 2 };
        self.significant_score + extra.min(self.significant_score)
    }

    /// The lowest of three qualities: against the rivals that were found, one that was missed, and a chance match.
    fn mapq(&self, hit: &Hit, rivals: Rivals) -> u8 {
        let against_rivals = -10.0 * rivals.odds.log10();
        let unique_chain = f64::from(hit.chain_score) * (1.0 - (self.common_share)(&hit.query));
        let mut against_missed =
            tuning::PHRED_PER_UNIQUE_CHAIN_BASE * unique_chain - rivals.count.min(tuning::LARGE_FAMILY_RIVALS) as f64;
        if rivals.count >= tuning::LARGE_FAMILY_RIVALS && is_identity_under(hit, tuning::WRONG_COPY_IDENTITY_PERCENT) {
            against_missed = against_missed.min(tuning::POOR_FAMILY_MAX_MAPQ);
        }
        let excess_nats = self.lambda * f64::from(hit.adjusted_score - self.significant_score);
        let against_chance = tuning::PHRED_PER_NAT * excess_nats + tuning::BARELY_SIGNIFICANT_MAPQ;
        against_rivals.min(against_missed).min(against_chance).clamp(0.0, tuning::MAX_MAPQ).round() as u8
    }
}

/// Whether two hits are one alignment, reached from different chains. Shifted copies in a tandem repeat are not.
fn same_place(a: &Hit, b: &Hit) -> bool {
    let diagonals = |hit: &Hit| {
        let (start, end) = (hit.query.start as isize, hit.query.end as isize);
        let (first, last) = if hit.reverse { (-end, -start) } else { (start, end) };
        [hit.target.start as isize - first, hit.target.end as isize - last]
    };
    let shares_an_end =
        || diagonals(a).into_iter().zip(diagonals(b)).any(|(a, b)| a.abs_diff(b) <= tuning::SAME_PLACE_DIAGONALS);
    let shorter = a.target.len().min(b.target.len());
    let is_within = || 100 * overlap(&a.target, &b.target) >= tuning::SAME_PLACE_OVERLAP_PERCENT * shorter;
    a.contig == b.contig && a.reverse == b.reverse && compete(&a.query, &b.query) && (shares_an_end() || is_within())
}
