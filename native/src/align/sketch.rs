//! Minimizers: the k-mers that come first, in a random order, among some `w` neighbours.
//!
//! Those of a wide window are among those of a narrow one, so a read may be sketched with any window.

use super::bases::UNKNOWN;

/// The rank of a k-mer that has an unknown base, or no strand.
const UNRANKED: i32 = i32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Minimizer {
    /// A hash of the canonical k-mer, in the top `2k` bits. No two k-mers share one.
    pub key: u64,
    pub position: u32,
    /// The canonical k-mer is the reverse complement.
    pub reverse: bool,
}

#[derive(Default)]
pub struct Sketcher {
    /// Canonical k-mer and strand, by last base.
    kmers: Vec<u64>,
    ranks: Vec<i32>,
    window: Vec<i32>,
    spare: Vec<i32>,
    chosen: Vec<u32>,
}

impl Sketcher {
    pub fn sketch(&mut self, codes: &[u8], k: usize, w: usize) -> impl Iterator<Item = Minimizer> {
        self.rank_kmers(codes, k);
        // A k-mer is the least of some window when it equals the greatest of the minima of the windows that hold it.
        // Put that way there are no branches, and the loops compile to SIMD.
        self.window.clear();
        self.window.resize(w - 1, UNRANKED);
        self.window.extend_from_slice(&self.ranks);
        self.window.resize(codes.len() + 2 * (w - 1), UNRANKED);
        self.slide(w, i32::min);
        self.slide(w, i32::max);
        self.chosen.resize(codes.len(), 0);
        let mut count = 0;
        for (end, (&rank, &least)) in self.ranks.iter().zip(&self.window).enumerate() {
            self.chosen[count] = end as u32;
            count += usize::from((rank == least) & (rank != UNRANKED));
        }
        let kmers = &self.kmers;
        self.chosen[..count].iter().map(move |&end| {
            let kmer = kmers[end as usize];
            let key = (kmer >> 1).wrapping_mul(0xd6e8_feb8_6659_fd93) << (64 - 2 * k);
            Minimizer { key, position: end + 1 - k as u32, reverse: kmer & 1 == 1 }
        })
    }

    fn rank_kmers(&mut self, codes: &[u8], k: usize) {
        self.kmers.resize(codes.len(), 0);
        self.ranks.resize(codes.len(), 0);
        let (mask, top) = ((1u64 << (2 * k)) - 1, 2 * k - 2);
        let (mut forward, mut backward, mut known) = (0u64, 0u64, 0);
        for ((&code, kmer), rank) in codes.iter().zip(&mut self.kmers).zip(&mut self.ranks) {
            let base = u64::from(code & 3);
            forward = (forward << 2 | base) & mask;
            backward = backward >> 2 | (3 - base) << top;
            known = if code == UNKNOWN { 0 } else { known + 1 };
            let canonical = forward.min(backward);
            *kmer = canonical << 1 | u64::from(backward < forward);
            let hash = ((canonical ^ 0x5bd1_e995_2545_f491).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 34) as i32;
            *rank = if (known >= k) & (forward != backward) { hash } else { UNRANKED };
        }
    }

    /// Folds each `w` neighbours into one, by doubling.
    fn slide(&mut self, w: usize, pick: impl Fn(i32, i32) -> i32) {
        let mut covered = 1;
        while covered < w {
            let step = covered.min(w - covered);
            self.spare.clear();
            self.spare.extend(self.window.iter().zip(&self.window[step..]).map(|(&a, &b)| pick(a, b)));
            std::mem::swap(&mut self.window, &mut self.spare);
            covered += step;
        }
    }
}
