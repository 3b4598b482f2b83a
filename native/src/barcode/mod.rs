//! Finds which barcode a read begins with.
//!
//! Each barcode is aligned whole, between as much of its two flanks as matches, sixteen barcodes to a vector. The best
//! is accepted only if it beats both the next best and a blank: the flanks with any 24 bases between them. The blank
//! is what turns away a garbled barcode, or one from another kit, however well its flanks match.

use wide::i8x16;

pub const BARCODE_BASES: usize = 24;
/// A barcode is looked for within this many bases of a read's start.
pub const WINDOW_BASES: usize = 250;
/// The part of each flank that is used, so that scores fit in a byte.
const FLANK_BASES: usize = 18;
const LANES: usize = 16;

const MATCH: i8 = 2;
const MISMATCH: i8 = -2;
const GAP: i8 = 3;
/// A flawless barcode leads the blank by 48, and each error costs about 4. This is for a lone barcode: each doubling of
/// their number doubles the odds of a chance match, and so needs one more.
const LEAD_OVER_BLANK: i8 = 21;
const LEAD_OVER_NEXT: i8 = 8;

/// Barcodes that share their flanks.
struct Arrangement {
    /// The flanks. Both are stored running towards the barcode, so the rear one is reversed.
    front: Vec<u8>,
    rear: Vec<u8>,
    labels: Vec<u32>,
    /// For each sixteen barcodes, and each base that a read may have, the score at each of their positions.
    profiles: Vec<[Profile; 5]>,
}

type Profile = [i8x16; BARCODE_BASES];

#[derive(Default)]
pub struct Classifier {
    arrangements: Vec<Arrangement>,
    /// The best score of each label.
    scores: Vec<i8>,
}

fn code(letter: u8) -> usize {
    b"ACGT".iter().position(|&base| base == letter.to_ascii_uppercase()).unwrap_or(4)
}

fn pair_score(a: usize, b: usize) -> i8 {
    if a == b { MATCH } else { MISMATCH }
}

impl Classifier {
    /// Barcodes with the same label are one sample, so they do not compete with each other.
    pub fn add(&mut self, front: &[u8], rear: &[u8], barcodes: &[[u8; BARCODE_BASES]], labels: &[u32]) {
        let profile = |group: &[[u8; BARCODE_BASES]], base: usize| -> Profile {
            let score = |lane: usize, at: usize| {
                group.get(lane).map_or(MISMATCH, |barcode| pair_score(code(barcode[at]), base))
            };
            std::array::from_fn(|at| i8x16::from_array(std::array::from_fn(|lane| score(lane, at))))
        };
        self.arrangements.push(Arrangement {
            front: front[front.len().saturating_sub(FLANK_BASES)..].iter().map(|&letter| code(letter) as u8).collect(),
            rear: rear.iter().take(FLANK_BASES).rev().map(|&letter| code(letter) as u8).collect(),
            labels: labels.to_vec(),
            profiles: barcodes.chunks(LANES).map(|group| std::array::from_fn(|base| profile(group, base))).collect(),
        });
        let label_count = labels.iter().map(|&label| label as usize + 1).max().unwrap_or(0);
        self.scores.resize(self.scores.len().max(label_count), 0);
    }

    /// The label of the read's barcode, if it is beyond doubt.
    pub fn classify(&mut self, letters: &[u8]) -> Option<u32> {
        let mut codes = [0; WINDOW_BASES];
        codes.iter_mut().zip(letters).for_each(|(slot, &letter)| *slot = code(letter) as u8);
        let read = &codes[..letters.len().min(WINDOW_BASES)];
        self.scores.fill(0);
        let mut blank = 0;
        for Arrangement { front, rear, labels, profiles } in &self.arrangements {
            let entries = flank_scores(front, read.iter());
            let mut exits = flank_scores(rear, read.iter().rev());
            exits[..=read.len()].reverse();
            let align = |profile: &[Profile; 5]| align_between(profile, read, &entries, &exits).to_array();
            blank = blank.max(align(&[[i8x16::splat(0); BARCODE_BASES]; 5])[0]);
            for (&label, score) in labels.iter().zip(profiles.iter().flat_map(align)) {
                self.scores[label as usize] = self.scores[label as usize].max(score);
            }
        }
        let (label, &best) = self.scores.iter().enumerate().max_by_key(|&(_, score)| score)?;
        let doublings = self.scores.len().ilog2() as i8;
        let is_clear = self.scores.iter().filter(|&&score| best - score < LEAD_OVER_NEXT).count() == 1;
        (is_clear && best - blank >= LEAD_OVER_BLANK + doublings).then_some(label as u32)
    }
}

type Scores = [i8; WINDOW_BASES + 1];

/// After each number of the read's bases, the best score of an alignment that ends there with the flank's end.
fn flank_scores<'a>(flank: &[u8], read: impl Iterator<Item = &'a u8>) -> Scores {
    let mut scores = [0; WINDOW_BASES + 1];
    let mut column = [0i8; FLANK_BASES];
    for (&base, score) in read.zip(&mut scores[1..]) {
        let (mut corner, mut above) = (0, 0);
        for (&expected, cell) in flank.iter().zip(&mut column) {
            above = (corner + pair_score(base.into(), expected.into())).max(*cell - GAP).max(0).max(above - GAP);
            corner = std::mem::replace(cell, above);
        }
        *score = above;
    }
    scores
}

/// For each lane, the best sum of a front flank's score (`entries`), the whole barcode's and a rear flank's (`exits`).
#[inline(never)]
fn align_between(profiles: &[Profile; 5], read: &[u8], entries: &Scores, exits: &Scores) -> i8x16 {
    let gap = i8x16::splat(GAP);
    let mut column: Profile = std::array::from_fn(|at| i8x16::splat(-GAP * (at as i8 + 1)));
    let mut best = i8x16::splat(0);
    for (at, &base) in read.iter().enumerate() {
        let (mut corner, mut above) = (i8x16::splat(entries[at]), i8x16::splat(entries[at + 1]));
        for (&score, cell) in profiles[base as usize].iter().zip(&mut column) {
            above = (corner + score).max(*cell - gap).max(above - gap);
            corner = std::mem::replace(cell, above);
        }
        best = best.max(above + i8x16::splat(exits[at + 1]));
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRONT: &[u8] = b"TTGACCGATAGGCATTCAGGAT";
    const REAR: &[u8] = b"CCATGAGTTCAAGCTTGGACTA";
    const ONE: [u8; BARCODE_BASES] = *b"ACGGTCATTGCAGAACTTCGGTAC";
    const TWO: [u8; BARCODE_BASES] = *b"GTTCAGGACCTATGCGTAACCAGT";

    fn classify(barcodes: &[[u8; BARCODE_BASES]], labels: &[u32], middle: &[u8]) -> Option<u32> {
        let mut classifier = Classifier::default();
        classifier.add(FRONT, REAR, barcodes, labels);
        classifier.classify(&[b"TTTTTTTT", FRONT, middle, REAR].concat())
    }

    #[test]
    fn finds_a_barcode_with_errors_in_any_lane() {
        let mut barcodes = [TWO; 20];
        barcodes[17] = ONE;
        let labels: Vec<u32> = (0..20).collect();
        assert_eq!(classify(&barcodes, &labels, &ONE), Some(17));
        assert_eq!(classify(&barcodes, &labels, b"acggtcttgcagaagcttcgntac"), Some(17));
    }

    #[test]
    fn flanks_alone_are_not_enough() {
        assert_eq!(classify(&[ONE], &[0], &TWO), None);
        assert_eq!(classify(&[ONE], &[0], b""), None);
        assert_eq!(Classifier::default().classify(b""), None);
    }

    #[test]
    fn two_barcodes_that_fit_alike_give_neither_unless_they_share_a_label() {
        let mut near = ONE;
        near[5] = b'A';
        assert_eq!(classify(&[ONE, near], &[0, 1], &ONE), None);
        assert_eq!(classify(&[ONE, near], &[1, 1], &ONE), Some(1));
    }
}
