//! Minimizers: the k-mers that come first, in a random order, among some `w` neighbours.
//!
//! Those of a wide window are among those of a narrow one, so a read may be sketched with any window.

use super::bases::UNKNOWN;
use crate::simd::{Level, dispatch};
use wide::i32x4;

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

/// Every step is a loop without branches in which no item depends on the last, and so compiles to vectors.
pub struct Sketcher {
    level: Level,
    /// The 4 and the 16 bases from each position on, and their reverse complements, with two bits per base.
    fours: [Vec<u8>; 2],
    sixteens: [Vec<u32>; 2],
    padded: Vec<u8>,
    /// By first base.
    ranks: Vec<i32>,
    window: Vec<i32>,
    spare: Vec<i32>,
    chosen: Vec<u32>,
}

/// A k-mer and its reverse complement, from those of the two 16-mers that begin with it.
#[inline(always)]
fn strands([forward, backward]: [u32; 2], [next_forward, next_backward]: [u32; 2], k: usize) -> (u64, u64) {
    let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
    (join(forward, next_forward) >> (64 - 2 * k), join(next_backward, backward) & ((1 << (2 * k)) - 1))
}

#[inline(always)]
pub fn rank(canonical: u64, has_strand: bool) -> i32 {
    let hash = ((canonical ^ 0x5bd1_e995_2545_f491).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 34) as i32;
    if has_strand { hash } else { UNRANKED }
}

impl Default for Sketcher {
    fn default() -> Self {
        Self::new(Level::current())
    }
}

impl Sketcher {
    pub fn new(level: Level) -> Self {
        let (fours, sixteens, padded, ranks, window, spare, chosen) = Default::default();
        Self { level, fours, sixteens, padded, ranks, window, spare, chosen }
    }

    pub fn sketch(&mut self, codes: &[u8], k: usize, w: usize) -> impl Iterator<Item = Minimizer> {
        let count = dispatch!(self.level, I => self.choose(codes, k, w));
        let [forward, backward] = &self.sixteens;
        self.chosen[..count].iter().map(move |&position| {
            let sixteen = |at: usize| [forward[at], backward[at]];
            let (forward, backward) = strands(sixteen(position as usize), sixteen(position as usize + 16), k);
            let key = forward.min(backward).wrapping_mul(0xd6e8_feb8_6659_fd93) << (64 - 2 * k);
            Minimizer { key, position, reverse: backward < forward }
        })
    }

    /// Leaves the minimizers' positions at the start of `chosen`, and returns their number.
    #[inline(always)]
    fn choose(&mut self, codes: &[u8], k: usize, w: usize) -> usize {
        // Whole vectors, so that no loop ends in a slow remainder.
        let length = codes.len().next_multiple_of(32);
        self.spell(codes, length + 32);
        self.rank_kmers(length, k);
        self.ranks[codes.len().saturating_sub(k - 1)..].fill(UNRANKED);
        if codes.contains(&UNKNOWN) {
            for (at, _) in codes.iter().enumerate().filter(|&(_, &code)| code == UNKNOWN) {
                self.ranks[at.saturating_sub(k - 1)..=at].fill(UNRANKED);
            }
        }
        // A k-mer is the least of some window when it equals the greatest of the minima of the windows that hold it.
        self.window.clear();
        self.window.resize(w - 1, UNRANKED);
        self.window.extend_from_slice(&self.ranks);
        self.window.resize(length + 2 * (w - 1), UNRANKED);
        self.slide(w, i32::min);
        self.slide(w, i32::max);
        self.compact()
    }

    #[inline(always)]
    fn spell(&mut self, codes: &[u8], length: usize) {
        self.padded.clear();
        self.padded.extend_from_slice(codes);
        self.padded.resize(length + 64, 0);
        let [forward, backward] = &mut self.fours;
        let [a, b, c, d] = [0, 1, 2, 3].map(|from| &self.padded[from..][..length + 32]);
        let (forward, backward) = (sized(forward, a.len()), sized(backward, a.len()));
        for at in 0..a.len() {
            let (a, b, c, d) = (a[at] & 3, b[at] & 3, c[at] & 3, d[at] & 3);
            (forward[at], backward[at]) = (a << 6 | b << 4 | c << 2 | d, !(d << 6 | c << 4 | b << 2 | a));
        }
        for (strand, order) in [[12, 8, 4, 0], [0, 4, 8, 12]].into_iter().enumerate() {
            let [a, b, c, d] = order.map(|from| &self.fours[strand][from..][..length]);
            let sixteens = sized(&mut self.sixteens[strand], length);
            for at in 0..length {
                sixteens[at] =
                    u32::from(a[at]) | u32::from(b[at]) << 8 | u32::from(c[at]) << 16 | u32::from(d[at]) << 24;
            }
        }
    }

    #[inline(always)]
    fn rank_kmers(&mut self, length: usize, k: usize) {
        let ranks = sized(&mut self.ranks, length);
        let [forward, backward] = [0, 1].map(|strand| &self.sixteens[strand][..length]);
        if k <= 16 {
            // Twice as many fit a vector.
            let unused = 32 - 2 * k;
            for at in 0..length {
                let (forward, backward) = (forward[at] >> unused, backward[at] & u32::MAX >> unused);
                ranks[at] = rank(forward.min(backward).into(), forward != backward);
            }
        } else {
            let [next_forward, next_backward] = [0, 1].map(|strand| &self.sixteens[strand][16..][..length]);
            for at in 0..length {
                let (forward, backward) =
                    strands([forward[at], backward[at]], [next_forward[at], next_backward[at]], k);
                ranks[at] = rank(forward.min(backward), forward != backward);
            }
        }
    }

    /// Folds each `w` neighbours into one, by doubling.
    #[inline(always)]
    fn slide(&mut self, w: usize, pick: impl Fn(i32, i32) -> i32) {
        let mut covered = 1;
        while covered < w {
            let step = covered.min(w - covered);
            let folded = sized(&mut self.spare, self.window.len() - step);
            for ((slot, &a), &b) in folded.iter_mut().zip(&self.window).zip(&self.window[step..]) {
                *slot = pick(a, b);
            }
            std::mem::swap(&mut self.window, &mut self.spare);
            covered += step;
        }
    }

    #[inline(always)]
    fn compact(&mut self) -> usize {
        let chosen = sized(&mut self.chosen, self.ranks.len());
        let mut count = 0;
        for (group, (&ranks, &least)) in self.ranks.as_chunks().0.iter().zip(self.window.as_chunks().0).enumerate() {
            let ranks = i32x4::from_array(ranks);
            let is_chosen = ranks.simd_eq(i32x4::from_array(least)) & ranks.simd_lt(i32x4::splat(UNRANKED));
            let (lanes, found) = SET_BITS[is_chosen.to_bitmask() as usize & 15];
            let positions = i32x4::from_array(lanes) + i32x4::splat(4 * group as i32);
            chosen[count..][..4].copy_from_slice(bytemuck::cast_slice(positions.as_array()));
            count += found;
        }
        count
    }
}

/// For each mask of four bits, the bits that are set and their number.
const SET_BITS: [([i32; 4], usize); 16] = {
    let mut table = [([0; 4], 0); 16];
    let mut entry = 0;
    while entry < 64 {
        let (mask, bit) = (entry / 4, entry % 4);
        if mask >> bit & 1 == 1 {
            table[mask].0[table[mask].1] = bit as i32;
            table[mask].1 += 1;
        }
        entry += 1;
    }
    table
};

/// Scratch space of this length, whose contents are left as they were.
#[inline(always)]
fn sized<T: Copy + Default>(values: &mut Vec<T>, length: usize) -> &mut [T] {
    values.resize(length, T::default());
    &mut values[..length]
}
