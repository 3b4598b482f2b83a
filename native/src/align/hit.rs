//! Cuts a path into the stretches that align well, and measures each.

use super::bases::{UNKNOWN, agree};
use super::cigar::{self, DELETION, INSERTION, MATCH};
use super::path::{Path, Point};
use super::scoring::Scoring;
use super::tuning::Z_DROP_MATCHES;
use std::ops::Range;
use wide::u8x16;

#[derive(Clone, Copy, Default, Debug, PartialEq)]
pub enum Role {
    #[default]
    Primary,
    /// The best place for another part of the read.
    Supplementary,
    /// Another place for a part of the read that has a better one.
    Secondary,
}

#[derive(Clone, Default, Debug)]
pub struct Hit {
    pub contig: usize,
    pub reverse: bool,
    pub target: Range<usize>,
    /// Along the read as it was given.
    pub query: Range<usize>,
    /// Bases at the read's end that do not align, although the contig goes on.
    pub unaligned_tail: usize,
    pub role: Role,
    pub mapq: u8,
    /// Other places that were found for the same bases, whether or not they are reported.
    pub rivals: usize,
    pub score: i32,
    /// The score without what short repeats and a skewed composition would give by chance.
    pub adjusted_score: i32,
    pub matches: usize,
    /// Columns, other than those with an unknown base.
    pub columns: usize,
    pub unknown: usize,
    pub gaps: usize,
    pub gap_bases: usize,
    pub chain_score: i32,
    pub anchors: usize,
    /// Along the reference.
    pub cigar: Vec<u32>,
}

/// One strand of a read.
#[derive(Default)]
pub struct Strand {
    pub codes: Vec<u8>,
    /// 1 within short tandem repeats.
    pub repetitive: Vec<u8>,
}

/// A place within a match run of a path.
#[derive(Clone, Copy, Default)]
pub struct PathPosition {
    run: usize,
    offset: usize,
    point: Point,
}

fn column_score(a: u8, b: u8, scoring: Scoring) -> i32 {
    let penalty = if a.max(b) == UNKNOWN { 1 } else { scoring.mismatch };
    i32::from(if agree(a, b) { scoring.matched } else { -penalty })
}

/// How many bases agree before the first that does not, up to `limit`. It takes 16 at a time.
fn leading_matches(query: &[u8], target: &[u8], limit: usize) -> usize {
    let mut count = 0;
    while let (Some(&a), Some(&b)) = (query[count..].first_chunk(), target[count..].first_chunk()) {
        let (a, b) = (u8x16::from_array(a), u8x16::from_array(b));
        let found = (a.simd_eq(b) & !a.simd_eq(u8x16::splat(UNKNOWN))).to_bitmask().trailing_ones() as usize;
        count += found;
        if found < 16 || count >= limit {
            return count.min(limit);
        }
    }
    count + query[count..limit].iter().zip(&target[count..]).take_while(|&(&a, &b)| agree(a, b)).count()
}

/// The locally best stretches of a path that score at least `min_score`.
pub fn stretches(path: &Path, query: &[u8], scoring: Scoring, min_score: i32) -> Vec<Range<PathPosition>> {
    let drop = Z_DROP_MATCHES * i32::from(scoring.matched);
    let mut found = Vec::new();
    let (mut point, mut score, mut top) = (path.start, 0, 0);
    let mut stretch = PathPosition::default()..PathPosition::default();
    for (run, &encoded) in path.cigar.iter().enumerate() {
        let (operation, length) = cigar::decode(encoded);
        if operation != MATCH {
            score -= scoring.gap_cost(length as u32);
            *(if operation == INSERTION { &mut point.query } else { &mut point.target }) += length;
            continue;
        }
        let position = |offset| PathPosition {
            run,
            offset,
            point: Point { query: point.query + offset, target: point.target + offset },
        };
        let (query, target) = (&query[point.query..], &path.target[point.target..]);
        let mut offset = 0;
        while offset < length {
            if score <= 0.max(top - drop) {
                if top >= min_score {
                    found.push(stretch.clone());
                }
                (stretch.start, score, top) = (position(offset), 0, 0);
            }
            let matches = leading_matches(&query[offset..], &target[offset..], length - offset);
            score += matches as i32 * i32::from(scoring.matched);
            offset += matches;
            if score > top {
                (stretch.end, top) = (position(offset), score);
            }
            if offset < length {
                score += column_score(query[offset], target[offset], scoring);
                offset += 1;
            }
        }
        point = position(length).point;
    }
    if top >= min_score {
        found.push(stretch);
    }
    found
}

/// The five codes, and then any base within a short repeat.
const CLASSES: usize = 6;

fn class_of(code: u8, is_repeat: u8) -> u8 {
    code.max(is_repeat * (CLASSES as u8 - 1))
}

fn count_classes(codes: &[u8], repetitive: &[u8]) -> [u32; CLASSES] {
    // Counts of eight bits fill a vector best.
    const BLOCK: usize = 224;
    let mut counts = [0; CLASSES];
    for (codes, repetitive) in codes.chunks(BLOCK).zip(repetitive.chunks(BLOCK)) {
        let mut block = [0u8; CLASSES];
        for (&code, &is_repeat) in codes.iter().zip(repetitive) {
            for (class, count) in block.iter_mut().enumerate() {
                *count += u8::from(class_of(code, is_repeat) == class as u8);
            }
        }
        counts.iter_mut().zip(block).for_each(|(count, more)| *count += u32::from(more));
    }
    counts
}

/// Turns a stretch into a hit. The caller fills in its role, its MAPQ and its chain's figures.
pub fn measure(
    path: &Path,
    stretch: Range<PathPosition>,
    read: &Strand,
    reverse: bool,
    scoring: Scoring,
    lambda: f64,
) -> Hit {
    let Range { start, end } = stretch;
    let length = read.codes.len();
    let mut hit = Hit {
        contig: path.contig,
        reverse,
        target: path.origin + start.point.target..path.origin + end.point.target,
        query: if reverse {
            length - end.point.query..length - start.point.query
        } else {
            start.point.query..end.point.query
        },
        cigar: path.cigar[start.run..=end.run].to_vec(),
        ..Hit::default()
    };
    let room = if reverse { hit.target.start } else { path.contig_length - hit.target.end };
    hit.unaligned_tail = room.min(length - hit.query.end);
    hit.cigar[end.run - start.run] = (end.offset as u32) << 4 | MATCH;
    hit.cigar[0] -= (start.offset as u32) << 4;

    // Counting the read's bases in one sweep, and taking off those that do not match, is quicker than going by columns.
    let span = start.point.query..end.point.query;
    let all = count_classes(&read.codes[span.clone()], &read.repetitive[span]);
    let mut unmatched = [0; CLASSES];
    let (mut point, mut in_repeats) = (start.point, 0);
    for &run in &hit.cigar {
        let (operation, length) = cigar::decode(run);
        let (query, target) = (&read.codes[point.query..], &path.target[point.target..]);
        let repetitive = &read.repetitive[point.query..];
        let mut unmatch = |at: usize| unmatched[usize::from(class_of(query[at], repetitive[at]))] += 1;
        if operation == MATCH {
            let mut at = leading_matches(query, target, length);
            while at < length {
                let score = column_score(query[at], target[at], scoring);
                hit.score += score;
                in_repeats += score * i32::from(repetitive[at]);
                hit.unknown += usize::from(query[at].max(target[at]) == UNKNOWN);
                unmatch(at);
                at += 1 + leading_matches(&query[at + 1..], &target[at + 1..], length - at - 1);
            }
        } else {
            let cost = scoring.gap_cost(length as u32);
            let skipped = if operation == INSERTION { query } else { target };
            hit.score -= cost;
            in_repeats -= cost * i32::from(repetitive[0]);
            hit.unknown += skipped[..length].iter().filter(|&&code| code == UNKNOWN).count();
            (0..if operation == INSERTION { length } else { 0 }).for_each(unmatch);
            hit.gaps += 1;
            hit.gap_bases += length;
        }
        hit.columns += length;
        point.query += if operation == DELETION { 0 } else { length };
        point.target += if operation == INSERTION { 0 } else { length };
    }
    let matched: [u32; CLASSES] = std::array::from_fn(|class| all[class] - unmatched[class]);
    hit.matches = matched.iter().sum::<u32>() as usize;
    hit.score += hit.matches as i32 * i32::from(scoring.matched);
    in_repeats += matched[CLASSES - 1] as i32 * i32::from(scoring.matched);
    hit.columns -= hit.unknown;
    hit.adjusted_score = hit.score - in_repeats.max(0) - (composition_bias(&matched[..4]) / lambda) as i32;
    hit
}

/// Nats by which bases of this composition match more easily than even ones do.
fn composition_bias(counts: &[u32]) -> f64 {
    let even = f64::from(counts.iter().sum::<u32>()) / 4.0;
    counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count) * (f64::from(count) / even).ln()).sum()
}
