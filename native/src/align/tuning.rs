//! The numbers that trade the aligner's speed against its sensitivity, stage by stage.
//!
//! Lengths and chain scores are in bases. Numbers that a stored index depends on are in `layout.rs`.

use super::layout::Layout;

/// Calls of at least this identity get a sparser index and stricter scores.
pub const ACCURATE_IDENTITY: f64 = 0.93;
/// The most that the stall, the adapter and the barcode take up at the start of a call.
pub const ADAPTER_BASES: usize = 150;

// Passes

/// How hard one pass over a read tries.
pub struct Pass {
    /// The minimizer window that the read is sketched with.
    pub window: usize,
    /// The mean number of anchors that a seed may give. The commonest seeds are dropped to stay within it.
    pub anchors_per_seed: f64,
    pub min_chain_score: i32,
    /// Chains that may fail to align before the rest are given up.
    pub max_failures: usize,
    /// Places that are aligned for one part of the read, beyond those that can be reported.
    pub extra_rivals: usize,
    /// The share of a chain that counts as unique, however repetitive the read, when deciding to skip later passes.
    pub min_unique_share: f64,
}

/// The passes for a read of this length, from the quickest to the most thorough.
pub fn passes(layout: &Layout, length: usize) -> impl Iterator<Item = Pass> + use<> {
    let k = layout.k as i32;
    // The reference holds only minimizers, so those of the read find more than a random k-mer does.
    let chance_hits = layout.chance_hits() * (layout.w as f64 + 1.0) / 2.0;
    let quick = Pass {
        window: layout.w.max(18),
        anchors_per_seed: 3.0 + 1.5 * chance_hits,
        min_chain_score: k + 12,
        max_failures: 6 + length / 2000,
        extra_rivals: 1,
        min_unique_share: 0.5,
    };
    let middle = Pass {
        window: layout.w.max(5),
        anchors_per_seed: 2.0 * quick.anchors_per_seed,
        min_chain_score: k + 8,
        max_failures: quick.max_failures,
        extra_rivals: 3,
        min_unique_share: 1.0,
    };
    let thorough = Pass {
        window: (length / 1500).clamp(1, 8),
        anchors_per_seed: if length < 20_000 { 16.0 } else { 4.0 } + 2.0 * chance_hits,
        min_chain_score: k + 1,
        max_failures: 40 + length / 2000,
        extra_rivals: 10,
        min_unique_share: 1.0,
    };
    let is_distinct = thorough.window < middle.window && middle.window < quick.window;
    [Some(quick), is_distinct.then_some(middle), Some(thorough)].into_iter().flatten()
}

/// A chain of this score has so many seeds that a place as good would have shown some too.
pub const SURE_CHAIN_SCORE: i32 = 50;
/// The same, for a chain that has no rival, counting only seeds that are not common.
pub const SURE_LONE_CHAIN_SCORE: f64 = 35.0;

/// The bases of a read that may be left without a hit, and later passes still be skipped.
pub fn max_unplaced_bases(length: usize) -> usize {
    (ADAPTER_BASES + 20).max(length / 4)
}

// Seeding

/// Seeds are looked up, and rationed, this many at a time, so that every part of a long read gets its share of anchors.
pub const SEEDS_PER_BATCH: usize = 400;
pub const MIN_ANCHORS_PER_BATCH: usize = 64;

// Chaining

/// The furthest that one anchor may lie from the next.
pub const MAX_ANCHOR_GAP: u32 = 5000;
/// The nearest anchors that are tried as the predecessor of each. The best one so far is tried too.
pub const MAX_PREDECESSORS: usize = 48;
/// Chain scores are summed in these parts of a base.
pub const CHAIN_SCORE_SCALE: i32 = 16;

/// In those parts, for a link that skips `gap` bases and moves `drift` diagonals.
pub fn link_cost(gap: u32, drift: u32) -> u32 {
    8 * ((gap + 1).ilog2() + (2 * drift + 1).ilog2()) + 2 * drift + gap / 8
}

// Choosing chains to align

/// A chain is skipped where a hit covers this much of it…
pub const OUTCLASSED_COVER_PERCENT: usize = 80;
/// …and its score, with the margin added, is under this much of that hit's chain score.
pub const OUTCLASSED_SCORE_PERCENT: i32 = 60;
pub const OUTCLASSED_SCORE_MARGIN: i32 = 12;
/// Rivals that are aligned even where no secondary hit is asked for, since MAPQ needs them.
pub const MIN_RIVALS: usize = 2;
/// Once some bases have a hit, the weaker chains on them are mostly chance, so a failure there counts as this many.
pub const PLACED_FAILURE_WEIGHT: usize = 5;

/// How far from the diagonal of a hit of this length a chain may lie, and be taken for the same alignment.
pub fn max_retrace_drift(length: usize) -> usize {
    20 + length / 50
}

// Aligning

/// The most read bases that are aligned beyond a chain's end.
pub const MAX_OVERHANG: usize = 5000;
/// An end anchor that lies further than this from its neighbour may be a chance match, and is dropped.
pub const MAX_END_STEP: u32 = 200;
/// Anchors closer than this only guide the band: the path need not pass through them.
pub const MIN_FILL_BASES: usize = 120;
/// A greater step between neighbouring anchors' diagonals is taken for one long gap.
pub const LONG_GAP: usize = 40;
/// What opening a gap costs in addition there, in matches.
pub const LONG_GAP_OPEN_MATCHES: i16 = 4;
/// An extension ends when its score has fallen by this many matches' worth…
pub const MIN_X_DROP_MATCHES: i32 = 16;
/// …and by the score that the alignment has earned so far, up to this many.
pub const MAX_EARNED_X_DROP_MATCHES: i32 = 80;
/// Each anchor of a chain but the first counts as this many matches earned.
pub const EARNED_MATCHES_PER_ANCHOR: i32 = 4;
/// A path is cut in two where its score falls by this many matches' worth.
pub const Z_DROP_MATCHES: i32 = 200;

/// How far off its neighbour's diagonal an end anchor may lie, at this distance from it.
pub fn max_end_drift(step: u32) -> u32 {
    6 + step / 10
}

/// The reference that is fetched beyond a chain's end, for this many read bases there.
pub fn flank_bases(overhang: usize) -> usize {
    overhang.min(MAX_OVERHANG) * 5 / 4 + 32
}

/// The diagonals that a fill covers on either side of its anchors', given the longest step between them.
pub fn band_margin(longest_step: usize) -> usize {
    (6 + longest_step / 16).min(150)
}

// Ranking

/// How often a random read may be given a hit.
pub const CHANCE_HIT_RATE: f64 = 1e-4;
/// Karlin and Altschul's K: the share of a search's cells that are independent starts.
pub const INDEPENDENT_STARTS: f64 = 0.1;
/// Hits with this much of the significant score are never reported, but cast doubt on one a little over it.
pub const MIN_RIVAL_SCORE_PERCENT: i32 = 75;
/// A secondary hit is reported when it scores at least this share of the better hit.
pub const MIN_SECONDARY_SHARE: f64 = 0.8;
/// Beyond this lead, in nats, a rival must also have matched nearly as many seeds to be worth reporting.
pub const CLEAR_LEAD_NATS: f64 = 12.0;
/// Two hits are one alignment where an end of each lies within this many diagonals of the other's…
pub const SAME_PLACE_DIAGONALS: usize = 16;
/// …or where this much of the shorter lies within the longer.
pub const SAME_PLACE_OVERLAP_PERCENT: usize = 90;
/// This many rivals mark an interspersed repeat, as against a gene with a few copies.
pub const LARGE_FAMILY_RIVALS: usize = 10;
/// A hit with a weak chain is not reported where its rivals' summed odds pass this…
pub const WRONG_COPY_ODDS: f64 = 0.01;
/// …and its identity is under this…
pub const WRONG_COPY_IDENTITY_PERCENT: usize = 80;
/// …or, in a large family, under this.
pub const LARGE_FAMILY_WRONG_COPY_IDENTITY_PERCENT: usize = 90;
/// A hit within the adapter's bases is suspect where the read goes on unaligned for more than this…
pub const SUSPECT_ADAPTER_TAIL: usize = 30;
/// …when it needs this many times the significant score…
pub const SUSPECT_ADAPTER_SCORE_FACTOR: i32 = 3;
/// …and it is never reported where the read goes on for more than this.
pub const MAX_ADAPTER_TAIL: usize = 100;

// Mapping quality

pub const MAX_MAPQ: f64 = 60.0;
/// Cautious, because a basecaller's errors are not independent.
pub const PHRED_PER_NAT: f64 = 2.5;
/// How fast the doubt that a better place was missed falls with the unique part of a chain's score.
pub const PHRED_PER_UNIQUE_CHAIN_BASE: f64 = 0.9;
/// For a hit that only just reaches the significant score.
pub const BARELY_SIGNIFICANT_MAPQ: f64 = 5.0;
/// For the best of a large family of poor matches: the read may well be from a copy that the reference lacks.
pub const POOR_FAMILY_MAX_MAPQ: f64 = 10.0;

// Places

/// The value in theory. Calls of simulated signal fit 5 best, so this still leaves a little room for doubt.
pub const FAIR_PHRED_PER_NAT: f64 = 4.3;
/// A place that is less likely than this cannot change a decision.
pub const MIN_PLACE_PROBABILITY: f64 = 1e-4;

/// The odds that the true place was not aligned, given the chains that are nearly as strong as the best hit's.
/// It is a logistic regression, rounded, on 8,000 simulated read starts against a synthetic genome of 3.1 Gb.
pub fn missed_odds(contenders: usize, unique_chain_score: f64) -> f64 {
    0.025 * (contenders as f64).powf(1.5) / (1.0 + unique_chain_score).powi(2)
}
