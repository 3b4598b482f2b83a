//! Builds one shard of an index, from a pass over the whole packed reference.

use super::layout::{Layout, MAX_OCCURRENCES, low_bits};
use super::sketch::Sketcher;
use super::storage::{Index, Storage};
use std::ops::Range;

/// Small enough for the sketcher's arrays to stay in cache.
const BLOCK_BASES: u64 = 1 << 13;

pub struct ShardBuilder<S> {
    index: Index<S>,
    shard: u32,
    /// Bucket, tag and place of each minimizer; after `finish`, the entries.
    records: Vec<u64>,
    table: Vec<u32>,
    sketcher: Sketcher,
    codes: Vec<u8>,
}

fn record_capacity(layout: &Layout) -> u64 {
    layout.entries_per_shard() * 17 / 16 + 4 * BLOCK_BASES
}

impl Layout {
    /// What a [`ShardBuilder`] needs.
    pub fn working_bytes(&self) -> u64 {
        8 * record_capacity(self) + 4 * self.table_words() as u64
    }
}

impl<S: Storage> ShardBuilder<S> {
    /// `storage` needs to hold only the segments.
    pub fn new(layout: Layout, storage: S, shard: u32) -> Self {
        Self {
            index: Index::new(layout, storage, &[]),
            shard,
            records: Vec::with_capacity(record_capacity(&layout) as usize),
            table: vec![0; layout.table_words()],
            sketcher: Sketcher::default(),
            codes: Vec::new(),
        }
    }

    /// Adds the minimizers that begin in this stretch.
    pub fn scan(&mut self, range: Range<u64>) {
        let layout = self.index.layout;
        let margin = (layout.k + layout.w) as u64;
        for start in range.clone().step_by(BLOCK_BASES as usize) {
            self.make_room();
            let block = start..range.end.min(start + BLOCK_BASES);
            let origin = start.saturating_sub(margin);
            self.index.read_bases(origin..layout.bases.min(block.end + margin), &mut self.codes);
            for minimizer in self.sketcher.sketch(&self.codes, layout.k, layout.w) {
                let (shard, local) = layout.split(minimizer.key);
                let position = origin + u64::from(minimizer.position);
                if shard == self.shard && block.contains(&position) {
                    self.records.push(local << layout.place_bits | position << 1 | u64::from(minimizer.reverse));
                }
            }
        }
    }

    /// The two parts of the shard: its table and its entries.
    pub fn finish(&mut self) -> [&[u8]; 2] {
        self.sort_and_thin();
        let Layout { place_bits, tag_bits, entry_bytes, .. } = self.index.layout;
        let count = self.records.len();
        self.records.extend([0, 0]);
        for index in 0..count {
            let record = self.records[index];
            self.table[(record >> (place_bits + tag_bits)) as usize + 1] += 1;
            // In place: an entry is shorter than a record, so writing never overtakes reading.
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.records);
            let entry = record & low_bits(place_bits + tag_bits);
            bytes[index * entry_bytes..][..8].copy_from_slice(&entry.to_le_bytes());
        }
        for bucket in 1..self.table.len() {
            self.table[bucket] += self.table[bucket - 1];
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.records);
        let entries = &mut bytes[..(count * entry_bytes + 8).next_multiple_of(4)];
        entries[count * entry_bytes..].fill(0);
        [bytemuck::cast_slice(&self.table), entries]
    }

    /// Repeats can overfill a shard. Thinning them comes before growing, which doubles the memory for a moment.
    fn make_room(&mut self) {
        let needed = BLOCK_BASES as usize + 2;
        if self.records.capacity() - self.records.len() < needed {
            self.sort_and_thin();
            self.records.reserve_exact(needed + self.records.len() / 16);
        }
    }

    fn sort_and_thin(&mut self) {
        self.records.sort_unstable();
        let place_bits = self.index.layout.place_bits;
        let (mut current, mut seen) = (u64::MAX, 0);
        self.records.retain(|record| {
            let key = record >> place_bits;
            seen = if key == current { seen + 1 } else { 1 };
            current = key;
            seen <= MAX_OCCURRENCES
        });
    }
}
