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

impl Ranking<'_> {
    /// Leaves the hits to report, best first.
    pub fn rank(&self, hits: &mut Vec<Hit>) {
        hits.sort_by_key(|hit| (-hit.score, hit.contig, hit.target.start));
        let mut kept: Vec<Hit> = Vec::new();
        // For each kept hit, the summed odds of its rivals against it.
        let mut odds: Vec<f64> = Vec::new();
        let mut secondaries = 0;
        for mut hit in hits.drain(..) {
            if kept.iter().any(|other| same_place(other, &hit)) {
                continue;
            }
            let parent =
                kept.iter().position(|other| other.role != Role::Secondary && compete(&other.query, &hit.query));
            let is_reported = if let Some(parent) = parent {
                let lead = self.lambda * f64::from(kept[parent].score - hit.score);
                odds[parent] += 10f64.powf(-PHRED_PER_NAT * lead / 10.0);
                let is_near = |own: i32, other: i32| f64::from(own) >= SECONDARY_SHARE * f64::from(other);
                let is_reported = secondaries < self.max_secondary
                    && hit.evidence >= self.threshold
                    && is_near(hit.score, kept[parent].score)
                    && (lead < CLEAR_LEAD || is_near(hit.chain_score, kept[parent].chain_score));
                secondaries += usize::from(is_reported);
                hit.role = Role::Secondary;
                is_reported
            } else if kept.is_empty() {
                hit.evidence >= self.threshold
            } else {
                // A second part changes what the rules decide, so it has more to prove.
                hit.role = Role::Supplementary;
                hit.evidence >= 2 * self.threshold
            };
            if is_reported {
                kept.push(hit);
                odds.push(0.0);
            }
        }
        for (hit, odds) in kept.iter_mut().zip(odds).filter(|(hit, _)| hit.role != Role::Secondary) {
            hit.mapq = self.mapq(hit, odds);
        }
        *hits = kept;
    }

    /// The least of three doubts: a rival that was found, one that was missed, and a chance match.
    fn mapq(&self, hit: &Hit, odds: f64) -> u8 {
        let against_rivals = if odds > 0.0 { -10.0 * odds.log10() } else { MAX_MAPQ };
        let common = (self.common_share)(&hit.query);
        let against_missed = f64::from(hit.chain_score) * 0.25 / (common + 0.02).sqrt() * (1.0 - common);
        let against_chance = 10.0 + PHRED_PER_NAT * self.lambda * f64::from(hit.evidence - self.threshold);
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
