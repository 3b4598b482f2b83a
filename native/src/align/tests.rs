//! The aligner's parts against plain implementations, and the whole on made-up references.

use super::band::{Band, XDrop};
use super::bases::{UNKNOWN, agree, complement};
use super::cigar::{self, DELETION, INSERTION, MATCH};
use super::layout::SEGMENT_BYTES;
use super::sketch::{Sketcher, rank};
use super::*;
use crate::random::Random;
use crate::simd::Level;

impl Random {
    fn codes(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.below(4) as u8).collect()
    }

    /// Substitutions, insertions and deletions in equal parts.
    fn mutate(&mut self, codes: &[u8], percent: usize) -> Vec<u8> {
        let mut changed = Vec::new();
        for &code in codes {
            match self.below(300) / percent {
                0 => changed.push((code + 1 + self.below(3) as u8) % 4),
                1 => changed.extend([code, self.below(4) as u8]),
                2 => {}
                _ => changed.push(code),
            }
        }
        changed
    }
}

fn letters(codes: &[u8]) -> Vec<u8> {
    codes.iter().map(|&code| LETTERS[code as usize]).collect()
}

fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&code| complement(code)).collect()
}

fn packed(letters: &[u8]) -> Vec<u8> {
    let mut bytes = letters.to_vec();
    let length = pack(&mut bytes);
    bytes.resize(length.next_multiple_of(4), 0);
    bytes
}

fn build(contigs: &[Vec<u8>], shard_bits: u32, threads: usize) -> (Layout, Vec<Vec<u8>>) {
    let joined: Vec<u8> = contigs.iter().flat_map(|contig| [letters(contig), vec![b'N']].concat()).collect();
    let layout = Layout::with_shards(joined.len() as u64, 11, 3, shard_bits);
    let mut buffers = vec![packed(&joined)];
    for shard in 0..layout.shards() {
        let (mut builder, mut built) = (ShardBuilder::new(layout, shard, threads), Vec::new());
        builder.scan(&buffers[..], 0..layout.bases / 3);
        builder.scan(&buffers[..], layout.bases / 3..layout.bases);
        builder.finish().drain(|_, piece| built.extend_from_slice(piece));
        buffers.push(built);
    }
    (layout, buffers)
}

fn map_all(contigs: &[Vec<u8>], shard_bits: u32, reads: &[Vec<u8>]) -> Vec<Vec<Hit>> {
    let (layout, buffers) = build(contigs, shard_bits, 1);
    let lengths: Vec<u32> = contigs.iter().map(|contig| contig.len() as u32).collect();
    let mut mapper = Mapper::new(Index::new(layout, &buffers[..], &lengths), Settings::for_accuracy(0.85)).unwrap();
    reads.iter().map(|read| mapper.map(&letters(read)).to_vec()).collect()
}

/// Gotoh's full matrix of best scores from the origin.
fn full_matrix(query: &[u8], target: &[u8], scoring: Scoring) -> Vec<Vec<i32>> {
    let (open, extend) = (i32::from(scoring.gap_open), i32::from(scoring.gap_extend));
    let mut best = vec![vec![-1_000_000; target.len() + 1]; query.len() + 1];
    let (mut insertion, mut deletion) = (best.clone(), best.clone());
    best[0][0] = 0;
    for (i, j) in (0..=query.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j))) {
        if i > 0 {
            insertion[i][j] = insertion[i - 1][j].max(best[i - 1][j] - open) - extend;
        }
        if j > 0 {
            deletion[i][j] = deletion[i][j - 1].max(best[i][j - 1] - open) - extend;
        }
        if i > 0 && j > 0 {
            best[i][j] = best[i - 1][j - 1] + pair_score(query[i - 1], target[j - 1], scoring);
        }
        best[i][j] = best[i][j].max(insertion[i][j]).max(deletion[i][j]);
    }
    best
}

fn pair_score(a: u8, b: u8, scoring: Scoring) -> i32 {
    i32::from(if agree(a, b) { scoring.matched } else { -scoring.mismatch })
}

/// The bases of each that the band's path uses, and its score.
fn replay(band: &Band, query: &[u8], target: &[u8], scoring: Scoring) -> (usize, usize, i32) {
    let (mut i, mut j, mut score) = (0, 0, 0);
    for (operation, length) in band.path.iter().rev().map(|&run| cigar::decode(run)) {
        score += match operation {
            MATCH => (0..length).map(|at| pair_score(query[i + at], target[j + at], scoring)).sum(),
            _ => -i32::from(scoring.gap_open) - length as i32 * i32::from(scoring.gap_extend),
        };
        i += if operation == DELETION { 0 } else { length };
        j += if operation == INSERTION { 0 } else { length };
    }
    (i, j, score)
}

#[test]
fn a_fill_is_as_good_as_the_full_matrix() {
    let (mut random, mut band) = (Random::new(1), Band::default());
    for round in 0..600 {
        let scoring = [Scoring::NOISY, Scoring::ACCURATE][round % 2];
        let mut target = random.codes(1 + round % 70);
        let query = if round % 3 == 0 { random.codes(round / 3 % 20) } else { random.mutate(&target, 25) };
        target[round % 5 * (round % 70) / 5] = UNKNOWN;
        band.fill(&query, &target, (-(target.len() as isize), query.len() as isize), scoring);
        let best = full_matrix(&query, &target, scoring)[query.len()][target.len()];
        assert_eq!(replay(&band, &query, &target, scoring), (query.len(), target.len(), best));
    }
}

#[test]
fn a_fill_reaches_the_very_edges_of_its_band() {
    let (mut random, mut band) = (Random::new(2), Band::default());
    for gap in 1..50 {
        let long = random.codes(300 + gap);
        let short = [&long[..150], &long[150 + gap..]].concat();
        let best = 600 - 4 - 2 * gap as i32;
        band.fill(&long, &short, (0, gap as isize), Scoring::ACCURATE);
        assert_eq!(replay(&band, &long, &short, Scoring::ACCURATE).2, best);
        band.fill(&short, &long, (-(gap as isize), 0), Scoring::ACCURATE);
        assert_eq!(replay(&band, &short, &long, Scoring::ACCURATE).2, best);
    }
}

#[test]
fn an_extension_steers_to_the_best_cell_of_the_full_matrix() {
    let (mut random, mut band, scoring) = (Random::new(3), Band::default(), Scoring::NOISY);
    for round in 0..120 {
        let shared = random.codes(round * 5);
        // Losing every tenth base drifts off a fixed band.
        let thinned: Vec<u8> = shared.chunks(10).flat_map(|chunk| &chunk[1..]).copied().collect();
        let mut pair =
            [[random.mutate(&thinned, 8), random.codes(round % 40)].concat(), [shared, random.codes(30)].concat()];
        pair.rotate_left(round % 2);
        let [query, target] = &pair;
        let end = band.extend(query.iter(), target.iter(), scoring, XDrop { least: 100, most: 100 });
        assert_eq!(Some(end.score), full_matrix(query, target, scoring).concat().into_iter().max());
        assert_eq!(replay(&band, query, target, scoring), (end.query, end.target, end.score));
    }
}

#[test]
fn every_instruction_set_gives_the_same_alignments() {
    for level in Level::supported() {
        assert!(is_sound(level), "{level:?}");
    }
}

#[test]
fn minimizers_are_those_of_the_plain_definition() {
    let mut codes = Random::new(7).codes(700);
    codes[300..302].fill(UNKNOWN);
    codes[500..540].fill(0);
    let number = |codes: &[u8]| codes.iter().fold(0, |number, &code| number << 2 | u64::from(code));
    for (k, w, length) in [(8, 1, 700), (15, 6, 640), (16, 18, 699), (17, 3, 700), (28, 255, 700), (13, 5, 12)] {
        let strands: Vec<_> = codes[..length].windows(k).map(|kmer| (kmer, reverse_complement(kmer))).collect();
        let ranks: Vec<_> = strands
            .iter()
            .map(|(kmer, other)| rank(number(kmer).min(number(other)), kmer != other && !kmer.contains(&UNKNOWN)))
            .collect();
        let is_least = |at: usize, end: usize| {
            (end.saturating_sub(w - 1)..ranks.len().min(end + 1)).all(|other| ranks[at] <= ranks[other])
        };
        let expected =
            (0..ranks.len()).filter(|&at| ranks[at] != i32::MAX && (at..at + w).any(|end| is_least(at, end)));
        let expected: Vec<_> = expected.map(|at| (at as u32, &strands[at].1[..] < strands[at].0)).collect();
        for level in Level::supported() {
            let found: Vec<_> = Sketcher::new(level)
                .sketch(&codes[..length], k, w)
                .map(|found| (found.position, found.reverse))
                .collect();
            assert_eq!(found, expected, "k {k}, w {w}, {level:?}");
        }
    }
}

#[test]
fn any_number_of_threads_builds_the_same_index() {
    let mut random = Random::new(8);
    let contigs = [random.codes(37).repeat(900), random.codes(40_000), vec![1; 3000]];
    assert!(build(&contigs, 1, 1).1 == build(&contigs, 1, 5).1);
}

#[test]
fn lambda_is_near_the_values_published_for_blast() {
    for (gap_open, gap_extend, published) in [(4, 4, 0.63), (5, 2, 0.625), (4, 2, 0.61), (0, 4, 0.55)] {
        let lambda = Scoring { matched: 2, mismatch: 3, gap_open, gap_extend }.lambda().unwrap();
        assert!((lambda - published).abs() < 0.02, "{lambda} for {published}");
    }
    assert_eq!(Scoring { matched: 4, mismatch: 1, gap_open: 0, gap_extend: 1 }.lambda(), None);
}

#[test]
fn minimizers_cover_every_window_and_do_not_depend_on_the_strand() {
    let (codes, k) = (Random::new(4).codes(5000), 13);
    let keys =
        |codes: &[u8], w| Sketcher::default().sketch(codes, k, w).map(|minimizer| minimizer.key).collect::<Vec<_>>();
    for w in [1, 2, 5, 16] {
        let positions: Vec<u32> =
            Sketcher::default().sketch(&codes, k, w).map(|minimizer| minimizer.position).collect();
        assert!(positions.windows(2).all(|pair| pair[1] - pair[0] <= w as u32));
        assert!((positions.len() as f64 * (w + 1) as f64 / 10_000.0 - 1.0).abs() < 0.08);
        assert!(keys(&reverse_complement(&codes), w).iter().rev().eq(&keys(&codes, w)));
        let narrower = keys(&codes, w);
        assert!(keys(&codes, w + 3).iter().all(|key| narrower.contains(key)));
    }
}

#[test]
fn bases_are_read_across_segments() {
    let buffers = [vec![0; SEGMENT_BYTES], packed(b"CATGCATGCATG")];
    let border = 3 * SEGMENT_BYTES as u64;
    let mut codes = Vec::new();
    Index::new(Layout::new(border + 12, 11, 1), &buffers[..], &[]).read_bases(border - 4..border + 7, &mut codes);
    assert_eq!(letters(&codes), b"AAAACATGCAT");
}

#[test]
fn noisy_reads_map_alike_from_one_shard_and_from_eight() {
    let mut random = Random::new(5);
    let contigs = [random.codes(30_000), vec![], random.codes(50_000)];
    let reads: Vec<Vec<u8>> = (0..60)
        .map(|read| {
            let bases = &contigs[2][read * 800..][..400];
            let strand = if read % 2 == 0 { bases.to_vec() } else { reverse_complement(bases) };
            [random.codes(80), random.mutate(&strand, 15)].concat()
        })
        .collect();
    let found = map_all(&contigs, 0, &reads);
    for (read, hits) in found.iter().enumerate() {
        let [hit] = &hits[..] else { panic!("{hits:?}") };
        assert_eq!((hit.contig, hit.reverse), (2, read % 2 == 1));
        assert!(hit.target.start.abs_diff(read * 800) < 30 && hit.target.end.abs_diff(read * 800 + 400) < 30);
    }
    assert_eq!(format!("{found:?}"), format!("{:?}", map_all(&contigs, 3, &reads)));
}

#[test]
fn a_repeat_that_overfills_its_shard_still_gives_a_hit() {
    let mut random = Random::new(6);
    let unit = random.codes(171);
    let contigs = [vec![0; 200_000], unit.repeat(1000), random.codes(2000)];
    let found = map_all(&contigs, 2, &[unit.repeat(2), contigs[2][500..900].to_vec()]);
    assert_eq!((found[0][0].contig, found[0][0].mapq, found[0][0].matches), (1, 0, 342));
    assert_eq!((found[1][0].contig, found[1][0].target.clone()), (2, 500..900));
}
