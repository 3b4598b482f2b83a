//! Cuts a path into the stretches that align well, and measures each.

use super::bases::{UNKNOWN, agree};
use super::cigar::{self, DELETION, INSERTION, MATCH};
use super::path::{Path, Point};
use super::scoring::Scoring;
use super::tuning::Z_DROP_MATCHES;
use std::ops::Range;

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
        for (offset, (&a, &b)) in query[point.query..][..length].iter().zip(&path.target[point.target..]).enumerate() {
            if score <= 0.max(top - drop) {
                if top >= min_score {
                    found.push(stretch.clone());
                }
                (stretch.start, score, top) = (position(offset), 0, 0);
            }
            score += column_score(a, b, scoring);
            if score > top {
                (stretch.end, top) = (position(offset + 1), score);
            }
        }
        point = position(length).point;
    }
    if top >= min_score {
        found.push(stretch);
    }
    found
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

    let (mut point, mut in_repeats, mut composition) = (start.point, 0, [0u32; 5]);
    for &run in &hit.cigar {
        let (operation, length) = cigar::decode(run);
        let (query, target) = (&read.codes[point.query..], &path.target[point.target..]);
        let repetitive = &read.repetitive[point.query..];
        if operation == MATCH {
            for ((&a, &b), &is_repeat) in query[..length].iter().zip(target).zip(repetitive) {
                let score = column_score(a, b, scoring);
                hit.score += score;
                in_repeats += score * i32::from(is_repeat);
                hit.matches += usize::from(score > 0);
                hit.unknown += usize::from(a.max(b) == UNKNOWN);
                composition[a as usize] += u32::from((score > 0) & (is_repeat == 0));
            }
        } else {
            let cost = scoring.gap_cost(length as u32);
            let skipped = if operation == INSERTION { query } else { target };
            hit.score -= cost;
            in_repeats -= cost * i32::from(repetitive[0]);
            hit.unknown += skipped[..length].iter().filter(|&&code| code == UNKNOWN).count();
            hit.gaps += 1;
            hit.gap_bases += length;
        }
        hit.columns += length;
        point.query += if operation == DELETION { 0 } else { length };
        point.target += if operation == INSERTION { 0 } else { length };
    }
    hit.columns -= hit.unknown;
    hit.adjusted_score = hit.score - in_repeats.max(0) - (composition_bias(&composition[..4]) / lambda) as i32;
    hit
}

/// Nats by which bases of this composition match more easily than even ones do.
fn composition_bias(counts: &[u32]) -> f64 {
    let even = f64::from(counts.iter().sum::<u32>()) / 4.0;
    counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count) * (f64::from(count) / even).ln()).sum()
}
