//! Maps one read: a quick look with few seeds, and where that leaves doubt, closer ones, until all are used.

use super::bases::{complement, encode};
use super::chain::Chainer;
use super::complexity::RepeatFinder;
use super::hit::{self, Hit, Strand};
use super::path::Path;
use super::rank::{ADAPTER_BASES, Ranking, SURE_CHAIN, compete, overlap};
use super::scoring::Scoring;
use super::seed::{MAX_QUERY_BASES, Seeder};
use super::storage::{Index, Storage};
use std::ops::Range;

/// How often a random read may be given a hit.
const CHANCE_HIT_RATE: f64 = 1e-4;
/// Karlin and Altschul's K: the share of a search's cells that are independent starts.
const INDEPENDENT_STARTS: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Settings {
    pub scoring: Scoring,
    pub max_secondary: usize,
    /// The longest gap within one hit.
    pub max_drift: u32,
    pub min_anchors: usize,
    pub min_chain_score: i32,
}

impl Settings {
    pub fn for_accuracy(accuracy: f64) -> Self {
        Self {
            scoring: Scoring::for_accuracy(accuracy),
            max_secondary: 5,
            max_drift: 2000,
            min_anchors: 1,
            min_chain_score: 0,
        }
    }
}

/// How hard one look at a read tries.
struct Effort {
    window: usize,
    /// Anchors a seed.
    allowance: f64,
    least_chain: i32,
    /// Chains that may fail to align before the rest are given up.
    failures: usize,
    /// Places that are aligned for one part of the read, beyond those that can be reported.
    spare_rivals: usize,
    /// The least share of a chain's score that counts towards looking no further, however repetitive the read.
    trust: f64,
}

pub struct Mapper<S> {
    pub index: Index<S>,
    settings: Settings,
    lambda: f64,
    strands: [Strand; 2],
    repeats: RepeatFinder,
    seeder: Seeder,
    chainer: Chainer,
    path: Path,
    hits: Vec<Hit>,
}

impl<S: Storage> Mapper<S> {
    /// `None` where the scoring cannot tell related sequences from unrelated ones.
    pub fn new(index: Index<S>, settings: Settings) -> Option<Self> {
        Some(Self {
            index,
            settings,
            lambda: settings.scoring.lambda()?,
            strands: Default::default(),
            repeats: RepeatFinder::default(),
            seeder: Seeder::default(),
            chainer: Chainer::default(),
            path: Path::default(),
            hits: Vec::new(),
        })
    }

    /// The read's hits, best first.
    pub fn map(&mut self, letters: &[u8]) -> &[Hit] {
        let (layout, length) = (self.index.layout, letters.len());
        self.hits.clear();
        if length < layout.k || length > MAX_QUERY_BASES {
            return &self.hits;
        }
        self.take_read(letters);
        let k = layout.k as i32;
        // The reference holds only minimizers, so those of the read find more than a random k-mer does.
        let chance_hits = layout.chance_hits() * (layout.w as f64 + 1.0) / 2.0;
        let allowance = 3.0 + 1.5 * chance_hits;
        let window = layout.w.max(18);
        let quick =
            Effort { window, allowance, least_chain: k + 12, failures: 6 + length / 2000, spare_rivals: 1, trust: 0.5 };
        let closer = Effort {
            window: layout.w.max(5),
            allowance: 2.0 * allowance,
            least_chain: k + 8,
            spare_rivals: 3,
            trust: 1.0,
            ..quick
        };
        let thorough = Effort {
            window: (length / 1500).clamp(1, 8),
            allowance: if length < 20_000 { 16.0 } else { 4.0 } + 2.0 * chance_hits,
            least_chain: k + 1,
            failures: 40 + length / 2000,
            spare_rivals: 10,
            trust: 1.0,
        };
        let is_distinct = closer.window > thorough.window && closer.window < window;
        for effort in [Some(quick), is_distinct.then_some(closer), Some(thorough)].iter().flatten() {
            self.look(effort);
            if self.is_settled(length, effort.trust) {
                break;
            }
        }
        &self.hits
    }

    fn take_read(&mut self, letters: &[u8]) {
        let [forward, reverse] = &mut self.strands;
        forward.codes.clear();
        forward.codes.extend(letters.iter().map(|&letter| encode(letter)));
        self.repeats.mark(&forward.codes, &mut forward.repetitive);
        reverse.codes.clear();
        reverse.codes.extend(forward.codes.iter().rev().map(|&code| complement(code)));
        reverse.repetitive.clear();
        reverse.repetitive.extend(forward.repetitive.iter().rev());
    }

    fn is_settled(&self, length: usize, trust: f64) -> bool {
        let Some(best) = self.hits.first() else { return false };
        let placed: usize =
            self.hits.iter().filter(|hit| hit.role != hit::Role::Secondary).map(|hit| hit.query.len()).sum();
        let is_covered = length.saturating_sub(placed) <= (ADAPTER_BASES + 20).max(length / 4);
        let common = common_share(&self.seeder, &best.query);
        // Seeds that match a wrong copy are free of errors, so they match the true place too and make it a rival.
        let is_alone = best.rivals == 0 && best.chain_score >= SURE_CHAIN * 2 / 3;
        let is_strong = f64::from(best.chain_score) * (1.0 - common).max(trust) >= f64::from(SURE_CHAIN);
        is_covered && (is_alone || is_strong)
    }

    /// The evidence that chance reaches only at [`CHANCE_HIT_RATE`], for this read on this reference.
    fn threshold(&self, length: usize) -> i32 {
        let cells = 2.0 * self.index.layout.bases as f64 * length as f64;
        ((INDEPENDENT_STARTS * cells / CHANCE_HIT_RATE).ln() / self.lambda).ceil() as i32
    }

    fn look(&mut self, effort: &Effort) {
        let Strand { codes, repetitive } = &self.strands[0];
        let length = codes.len();
        self.seeder.seed(&mut self.index, codes, repetitive, effort.window, effort.allowance);
        let max_drift = self.settings.max_drift.min(length as u32);
        let least = effort.least_chain.max(self.settings.min_chain_score);
        self.chainer.chain(&self.index, &mut self.seeder.anchors, length, max_drift, least);
        let threshold = self.threshold(length);
        self.hits.clear();
        self.align_chains(effort, threshold);
        let common_share = &|interval: &Range<usize>| common_share(&self.seeder, interval);
        let (lambda, max_secondary) = (self.lambda, self.settings.max_secondary);
        Ranking { lambda, threshold, max_secondary, common_share }.rank(&mut self.hits);
    }

    fn align_chains(&mut self, effort: &Effort, threshold: i32) {
        let Settings { scoring, max_secondary, min_anchors, .. } = self.settings;
        let (k, length) = (self.index.layout.k, self.strands[0].codes.len());
        let mut failures = 0;
        for chain in self.chainer.chains.iter().filter(|chain| chain.anchors.len() >= min_anchors) {
            let anchors = &self.chainer.members[chain.anchors.clone()];
            let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
            let (reverse, start, end) = (first.reverse(), first.query() as usize, last.query() as usize + k);
            let interval = if reverse { length - end..length - start } else { start..end };
            let rivals = || self.hits.iter().filter(|hit| compete(&hit.query, &interval));
            // A chain far weaker than that of a hit on the same bases will not align nearly as well.
            let is_outclassed = |hit: &Hit| {
                let covers = 5 * overlap(&hit.query, &interval) >= 4 * interval.len() && hit.evidence >= threshold;
                covers && 10 * (chain.score + 12) < 6 * hit.chain_score
            };
            if rivals().any(is_outclassed) || rivals().count() > max_secondary.max(2) + effort.spare_rivals {
                continue;
            }
            let contig = self.index.contig_at(first.target());
            let origin = (first.target() - self.index.contig_range(contig).start) as usize;
            let place = origin..origin + (last.target() - first.target()) as usize + k;
            if rivals().any(|hit| hit.contig == contig && hit.reverse == reverse && retraces(hit, &interval, &place)) {
                continue;
            }
            let read = &self.strands[usize::from(reverse)];
            self.path.follow(&mut self.index, &read.codes, anchors, scoring);
            // Hits a little under the threshold are never reported, but cast doubt on one a little over it.
            let stretches = hit::stretches(&self.path, &read.codes, scoring, threshold * 3 / 4);
            if stretches.is_empty() {
                // Once these bases have a place, the weaker chains on them are mostly chance.
                failures += if rivals().any(|hit| hit.evidence >= threshold) { 5 } else { 1 };
                if failures >= effort.failures {
                    break;
                }
            }
            for stretch in stretches {
                let hit = hit::measure(&self.path, stretch, read, reverse, scoring, self.lambda);
                // Where the path was cut, each piece has its share of the chain.
                let share = |whole: usize| {
                    (whole as u64 * overlap(&hit.query, &interval) as u64).div_ceil(interval.len() as u64)
                };
                let (chain_score, anchors) = (share(chain.score as usize) as i32, share(anchors.len()) as usize);
                self.hits.push(Hit { chain_score, anchors, ..hit });
            }
        }
    }
}

/// Whether a chain over these intervals of the read and the contig lies along the hit.
fn retraces(hit: &Hit, query: &Range<usize>, target: &Range<usize>) -> bool {
    if overlap(&hit.query, query) < query.len() || overlap(&hit.target, target) < target.len() {
        return false;
    }
    let along_query = if hit.reverse { hit.query.end - query.end } else { query.start - hit.query.start };
    let expected = (along_query as u64 * hit.target.len() as u64 / hit.query.len() as u64) as usize;
    expected.abs_diff(target.start - hit.target.start) <= 20 + hit.query.len() / 50
}

fn common_share(seeder: &Seeder, interval: &Range<usize>) -> f64 {
    let within = |positions: &[u32]| {
        let before = |limit: usize| positions.partition_point(|&position| (position as usize) < limit);
        (before(interval.end) - before(interval.start)) as f64
    };
    within(&seeder.common) / within(&seeder.tried).max(1.0)
}
