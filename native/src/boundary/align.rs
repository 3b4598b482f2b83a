//! Mapping reads with an alignment index.

use crate::align::{Hit, Index, LETTERS, Layout, Mapper, Place, Scoring, Settings, Storage, write_cigar};

pub struct Session<S> {
    mapper: Mapper<S>,
    report: Vec<u32>,
    places: Vec<f64>,
    letters: Vec<u8>,
}

impl<S: Storage> Session<S> {
    /// `options` are four scores and the other [`Settings`] in their order, each negative for its default.
    /// Gives none for scores that cannot be used.
    pub fn open(k: usize, w: usize, accuracy: f64, storage: S, lengths: &[u32], options: &[i32; 8]) -> Option<Self> {
        let bases = lengths.iter().map(|&length| u64::from(length) + 1).sum();
        let usual = Settings::for_accuracy(accuracy);
        let given = |index: usize| u32::try_from(options[index]).ok();
        let [matched, mismatch, gap_open, gap_extend] = [0, 1, 2, 3].map(|index| options[index] as i16);
        let settings = Settings {
            scoring: given(0).map_or(usual.scoring, |_| Scoring { matched, mismatch, gap_open, gap_extend }),
            max_secondary: given(4).map_or(usual.max_secondary, |value| value as usize),
            max_drift: given(5).unwrap_or(usual.max_drift),
            min_anchors: given(6).map_or(usual.min_anchors, |value| value as usize),
            min_chain_score: given(7).map_or(usual.min_chain_score, |value| value as i32),
        };
        let mapper = Mapper::new(Index::new(Layout::new(bases, k, w), storage, lengths), settings)?;
        Some(Self { mapper, report: Vec::new(), places: Vec::new(), letters: Vec::new() })
    }

    /// Returns the number of hits, and for each its [`fields`] and its CIGAR as text, padded to whole words.
    pub fn map(&mut self, letters: &[u8], with_cigar: bool) -> &[u32] {
        let Self { mapper, report, letters: text, .. } = self;
        let hits = mapper.map(letters);
        report.clear();
        report.push(hits.len() as u32);
        for hit in hits {
            text.clear();
            if with_cigar {
                write_cigar(&hit.cigar, text);
            }
            report.extend(fields(hit, text.len()).map(|field| field as u32));
            text.extend([0; 3]);
            report.extend(text.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)));
        }
        report
    }

    /// For the last read: the probability that its place was missed, and then five numbers for each place found.
    pub fn places(&mut self) -> &[f64] {
        let Self { mapper, places, .. } = self;
        places.clear();
        places.push(mapper.missed_probability());
        for Place { contig, reverse, target, probability } in mapper.places() {
            places.extend([*contig, usize::from(*reverse), target.start, target.end].map(|field| field as f64));
            places.push(*probability);
        }
        places
    }

    /// The letters of a stretch of a contig.
    pub fn subsequence(&mut self, contig: usize, start: u32, end: u32) -> &[u8] {
        let Self { mapper: Mapper { index, .. }, letters, .. } = self;
        let origin = index.contig_range(contig).start;
        index.read_bases(origin + u64::from(start)..origin + u64::from(end), letters);
        letters.iter_mut().for_each(|code| *code = LETTERS[*code as usize]);
        letters
    }
}

fn fields(hit: &Hit, cigar_bytes: usize) -> [usize; 17] {
    [
        hit.contig,
        hit.reverse.into(),
        hit.target.start,
        hit.target.end,
        hit.query.start,
        hit.query.end,
        hit.role as usize,
        hit.mapq.into(),
        hit.score as usize,
        hit.matches,
        hit.columns,
        hit.unknown,
        hit.gaps,
        hit.gap_bases,
        hit.chain_score as usize,
        hit.anchors,
        cigar_bytes,
    ]
}
