//! How an index is laid out. A change here needs a new version of the index file.
//!
//! The contigs are joined, each followed by one unknown base, and packed into *segments* of [`SEGMENT_BYTES`].
//! The buffers of an index are its segments and then its *shards*. A minimizer's key is split, from its top bit:
//!
//! ```text
//! key     | shard | bucket within the shard | tag | unused |
//! shard   | u32 first entry of each bucket, and one past the last | entries, sorted | 8 or more spare bytes |
//! entry   | tag | position | reverse |            little-endian, `entry_bytes` long
//! ```

use super::bases::BASES_PER_BYTE;
use super::tuning::ACCURATE_IDENTITY;

pub const SEGMENT_BYTES: usize = 1 << 24;
/// Only the first so many places of a minimizer are kept: enough to place a read in *some* copy of a repeat.
pub const MAX_OCCURRENCES: usize = 500;
/// A shard is sorted as 8-byte records in one WebAssembly memory.
const MAX_SHARD_ENTRIES: u64 = 120_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The length of the joined contigs.
    pub bases: u64,
    pub k: usize,
    pub w: usize,
    pub shard_bits: u32,
    /// The bits of a key that choose its bucket within a shard.
    pub bucket_bits: u32,
    pub tag_bits: u32,
    /// The bits of an entry that hold a position and its strand.
    pub place_bits: u32,
    pub entry_bytes: usize,
}

fn expected_entries(bases: u64, w: usize) -> u64 {
    2 * bases / (w as u64 + 1)
}

impl Layout {
    pub fn new(bases: u64, k: usize, w: usize) -> Self {
        let shards = expected_entries(bases, w).div_ceil(MAX_SHARD_ENTRIES).next_power_of_two();
        Self::with_shards(bases, k, w, shards.ilog2())
    }

    pub fn with_shards(bases: u64, k: usize, w: usize, shard_bits: u32) -> Self {
        let key_bits = 2 * k as u32;
        // 8 to 16 entries per bucket, which is about a cache line.
        let address_bits = (expected_entries(bases, w).max(1 << 11).ilog2() - 3).min(key_bits);
        let bucket_bits = address_bits - shard_bits;
        let place_bits = bases.max(1).ilog2() + 2;
        let spare_key_bits = key_bits - address_bits;
        // A long k-mer's key is cut short. The few false seeds that follow do not survive alignment.
        let entry_bytes = (place_bits + spare_key_bits.min(7)).div_ceil(8).max(4);
        let tag_bits = spare_key_bits.min(8 * entry_bytes - place_bits).min(64 - place_bits - bucket_bits);
        Self { bases, k, w, shard_bits, bucket_bits, tag_bits, place_bits, entry_bytes: entry_bytes as usize }
    }

    /// The densest index that is affordable at this size; sparser where calls are accurate.
    pub fn choose_w(bases: u64, accuracy: f64) -> usize {
        let dense = match bases / 1_000_000 {
            0..20 => 1,
            20..400 => 2,
            400..1000 => 3,
            1000..2000 => 4,
            2000..3300 => 6,
            _ => 8,
        };
        if accuracy < ACCURATE_IDENTITY { dense } else { dense + 2 }
    }

    /// The shortest k-mer that meets the index by chance only a few times, or for accurate calls hardly ever.
    pub fn choose_k(bases: u64, w: usize, accuracy: f64) -> usize {
        let tolerated = if accuracy < ACCURATE_IDENTITY { 6.0 } else { 0.5 };
        (10..28).find(|&k| Self::new(bases, k, w).chance_hits() <= tolerated).unwrap_or(28)
    }

    /// Entries that a random k-mer finds.
    pub fn chance_hits(&self) -> f64 {
        2.0 * expected_entries(self.bases, self.w) as f64 / (1u64 << (2 * self.k)) as f64
    }

    pub fn segments(&self) -> u32 {
        self.bases.div_ceil((SEGMENT_BYTES * BASES_PER_BYTE) as u64) as u32
    }

    pub fn shards(&self) -> u32 {
        1 << self.shard_bits
    }

    pub fn entries_per_shard(&self) -> u64 {
        expected_entries(self.bases, self.w) >> self.shard_bits
    }

    pub fn table_words(&self) -> usize {
        (1 << self.bucket_bits) + 1
    }

    /// The size of the whole index. Repeats make it smaller.
    pub fn estimated_bytes(&self) -> u64 {
        let shard = 4 * self.table_words() as u64 + self.entries_per_shard() * self.entry_bytes as u64;
        self.bases / BASES_PER_BYTE as u64 + (shard << self.shard_bits)
    }

    /// The shard of a key, and its bucket and tag as one number.
    pub fn split(&self, key: u64) -> (u32, u64) {
        let local_bits = self.bucket_bits + self.tag_bits;
        let used = key >> (64 - self.shard_bits - local_bits);
        ((used >> local_bits) as u32, used & low_bits(local_bits))
    }
}

pub fn low_bits(count: u32) -> u64 {
    (1 << count) - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_human_index_is_under_six_gigabytes() {
        let bases = 3_100_000_000;
        let w = Layout::choose_w(bases, 0.85);
        assert!(Layout::new(bases, Layout::choose_k(bases, w, 0.85), w).estimated_bytes() < 6_000_000_000);
    }

    #[test]
    fn records_and_entries_hold_their_fields_at_any_size() {
        for bases in [1, 1000, 5_000_000, 3_100_000_000, 1 << 32, 17_000_000_000, (1 << 37) - 1] {
            for (k, w) in [(8, 1), (11, 1), (15, 10), (19, 19), (28, 255)] {
                let layout = Layout::new(bases, k, w);
                assert!((bases << 1 | 1) <= low_bits(layout.place_bits));
                assert!(layout.tag_bits + layout.place_bits <= 8 * layout.entry_bytes as u32);
                assert!(layout.bucket_bits + layout.tag_bits + layout.place_bits <= 64);
                assert_eq!(layout.split(u64::MAX).0, layout.shards() - 1);
            }
        }
    }
}
