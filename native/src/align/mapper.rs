//! Maps one read: a quick pass with few seeds, then passes with more of them for as long as its place is in doubt.

use super::bases::{complement, encode};
use super::chain::{Chain, Chainer};
use super::complexity::RepeatFinder;
use super::hit::{self, Hit, Strand};
use super::path::Path;
use super::rank::{Place, Ranking, compete, overlap};
use super::scoring::Scoring;
use super::seed::{MAX_QUERY_BASES, Seeder};
use super::storage::{Index, Storage};
use super::tuning::{self, Pass};
use std::ops::Range;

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
    places: Vec<Place>,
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
            places: Vec::new(),
        })
    }

    /// The read's hits, best first.
    pub fn map(&mut self, letters: &[u8]) -> &[Hit] {
        let (layout, length) = (self.index.layout, letters.len());
        self.hits.clear();
        self.places.clear();
        if length < layout.k || length > MAX_QUERY_BASES {
            return &self.hits;
        }
        self.load_read(letters);
        for pass in tuning::passes(&layout, length) {
            self.run_pass(&pass);
            if self.is_settled(length, pass.min_unique_share) {
                break;
            }
        }
        &self.hits
    }

    /// Where the last read may come from.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// The probability that the last read's true place is none of those, since a repeat has more copies than are aligned.
    pub fn missed_probability(&self) -> f64 {
        let Some(best) = self.hits.first() else { return 0.0 };
        let contenders = self.chainer.chains.partition_point(|chain| !is_far_weaker(chain, best));
        let odds = tuning::missed_odds(contenders, self.unique_chain_score(best));
        odds / (1.0 + odds)
    }

    /// The part of a hit's chain score that comes from seeds which were followed everywhere.
    fn unique_chain_score(&self, hit: &Hit) -> f64 {
        f64::from(hit.chain_score) * (1.0 - common_share(&self.seeder, &hit.query))
    }

    fn load_read(&mut self, letters: &[u8]) {
        let [forward, reverse] = &mut self.strands;
        forward.codes.clear();
        forward.codes.extend(letters.iter().map(|&letter| encode(letter)));
        self.repeats.mark(&forward.codes, &mut forward.repetitive);
        reverse.codes.clear();
        reverse.codes.extend(forward.codes.iter().rev().map(|&code| complement(code)));
        reverse.repetitive.clear();
        reverse.repetitive.extend(forward.repetitive.iter().rev());
    }

    /// Whether a further pass is unlikely to change the hits.
    fn is_settled(&self, length: usize, min_unique_share: f64) -> bool {
        let Some(best) = self.hits.first() else { return false };
        let placed: usize =
            self.hits.iter().filter(|hit| hit.role != hit::Role::Secondary).map(|hit| hit.query.len()).sum();
        let is_covered = length.saturating_sub(placed) <= tuning::max_unplaced_bases(length);
        let common = common_share(&self.seeder, &best.query);
        // Seeds that match a wrong copy are free of errors, so they match the true place too and make it a rival.
        let is_alone = best.rivals == 0 && self.unique_chain_score(best) >= tuning::SURE_LONE_CHAIN_SCORE;
        let is_strong =
            f64::from(best.chain_score) * (1.0 - common).max(min_unique_share) >= f64::from(tuning::SURE_CHAIN_SCORE);
        is_covered && (is_alone || is_strong)
    }

    /// The score that chance reaches only at [`tuning::CHANCE_HIT_RATE`], for this read on this reference.
    fn significant_score(&self, length: usize) -> i32 {
        let cells = 2.0 * self.index.layout.bases as f64 * length as f64;
        ((tuning::INDEPENDENT_STARTS * cells / tuning::CHANCE_HIT_RATE).ln() / self.lambda).ceil() as i32
    }

    fn run_pass(&mut self, pass: &Pass) {
        let Strand { codes, repetitive } = &self.strands[0];
        let length = codes.len();
        self.seeder.seed(&mut self.index, codes, repetitive, pass.window, pass.anchors_per_seed);
        let max_drift = self.settings.max_drift.min(length as u32);
        let min_score = pass.min_chain_score.max(self.settings.min_chain_score);
        self.chainer.chain(&self.index, &mut self.seeder.anchors, length, max_drift, min_score);
        let significant_score = self.significant_score(length);
        self.hits.clear();
        self.align_chains(pass, significant_score);
        let common_share = &|interval: &Range<usize>| common_share(&self.seeder, interval);
        let (lambda, max_secondary) = (self.lambda, self.settings.max_secondary);
        Ranking { lambda, significant_score, max_secondary, common_share }.rank(&mut self.hits, &mut self.places);
    }

    fn align_chains(&mut self, pass: &Pass, significant_score: i32) {
        let Settings { scoring, max_secondary, min_anchors, .. } = self.settings;
        let (k, length) = (self.index.layout.k, self.strands[0].codes.len());
        let max_rivals = max_secondary.max(tuning::MIN_RIVALS) + pass.extra_rivals;
        let min_score = significant_score * tuning::MIN_RIVAL_SCORE_PERCENT / 100;
        let mut failures = 0;
        for chain in self.chainer.chains.iter().filter(|chain| chain.anchors.len() >= min_anchors) {
            let anchors = &self.chainer.members[chain.anchors.clone()];
            let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
            let (reverse, start, end) = (first.reverse(), first.query() as usize, last.query() as usize + k);
            let interval = if reverse { length - end..length - start } else { start..end };
            let rivals = || self.hits.iter().filter(|hit| compete(&hit.query, &interval));
            // A chain far weaker than that of a hit on the same bases will not align nearly as well.
            let is_outclassed = |hit: &Hit| {
                let covers = 100 * overlap(&hit.query, &interval) >= tuning::OUTCLASSED_COVER_PERCENT * interval.len();
                covers && is_far_weaker(chain, hit) && hit.adjusted_score >= significant_score
            };
            if rivals().any(is_outclassed) || rivals().count() > max_rivals {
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
            let stretches = hit::stretches(&self.path, &read.codes, scoring, min_score);
            if stretches.is_empty() {
                let is_placed = rivals().any(|hit| hit.adjusted_score >= significant_score);
                failures += if is_placed { tuning::PLACED_FAILURE_WEIGHT } else { 1 };
                if failures >= pass.max_failures {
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

fn is_far_weaker(chain: &Chain, hit: &Hit) -> bool {
    100 * (chain.score + tuning::OUTCLASSED_SCORE_MARGIN) < tuning::OUTCLASSED_SCORE_PERCENT * hit.chain_score
}

/// Whether a chain over these intervals of the read and the contig lies along the hit.
fn retraces(hit: &Hit, query: &Range<usize>, target: &Range<usize>) -> bool {
    if overlap(&hit.query, query) < query.len() || overlap(&hit.target, target) < target.len() {
        return false;
    }
    let along_query = if hit.reverse { hit.query.end - query.end } else { query.start - hit.query.start };
    let expected = (along_query as u64 * hit.target.len() as u64 / hit.query.len() as u64) as usize;
    expected.abs_diff(target.start - hit.target.start) <= tuning::max_retrace_drift(hit.query.len())
}

/// The share of an interval's seeds that were too common to follow everywhere.
fn common_share(seeder: &Seeder, interval: &Range<usize>) -> f64 {
    let within = |positions: &[u32]| {
        let before = |limit: usize| positions.partition_point(|&position| (position as usize) < limit);
        (before(interval.end) - before(interval.start)) as f64
    };
    within(&seeder.common) / within(&seeder.tried).max(1.0)
}
