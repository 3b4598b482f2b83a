//! Builds one shard of an index, from a pass over the whole packed reference. Any number of threads give the same bytes.

use super::layout::{Layout, MAX_OCCURRENCES, low_bits};
use super::sketch::Sketcher;
use super::storage::{Index, Storage};
use std::ops::Range;
use std::sync::Mutex;

/// Small enough for the sketcher's arrays to stay in cache.
const BLOCK_BASES: u64 = 1 << 11;
/// A shard's buckets are grouped into bins, by this many of their top bits, and each bin is sorted by itself.
const MAX_BIN_BITS: u32 = 9;
/// Follow the last entry, so that any entry can be read as eight bytes.
const SPARE_BYTES: usize = 8;

/// The bucket, tag and place of a minimizer, from the top bit.
type Record = u64;

pub struct ShardBuilder {
    layout: Layout,
    shard: u32,
    /// For each thread, the records that it has found for each bin.
    found: Vec<Vec<Vec<Record>>>,
}

/// A finished shard, in pieces.
#[derive(Default)]
pub struct Shard {
    table: Vec<u32>,
    entries: Vec<Vec<u8>>,
}

impl Shard {
    pub fn bytes(&self) -> usize {
        4 * self.table.len() + self.entries.iter().map(Vec::len).sum::<usize>()
    }

    /// Gives each piece with its offset, and then frees it.
    pub fn drain(self, mut take: impl FnMut(usize, &[u8])) {
        take(0, bytemuck::cast_slice(&self.table));
        let mut at = 4 * self.table.len();
        for piece in self.entries {
            take(at, &piece);
            at += piece.len();
        }
    }
}

impl Layout {
    /// What a [`ShardBuilder`] needs.
    pub fn working_bytes(&self) -> u64 {
        8 * self.record_capacity() + 4 * self.table_words() as u64
    }

    fn record_capacity(&self) -> u64 {
        self.entries_per_shard() * 17 / 16
    }

    fn bin_bits(&self) -> u32 {
        self.bucket_bits.min(MAX_BIN_BITS)
    }
}

/// Shares the jobs among the threads. One is the caller's own, so WebAssembly, which has no others, can run this too.
fn share_out<Job: Send>(threads: usize, jobs: impl Iterator<Item = Job> + Send, work: impl Fn(Job) + Sync) {
    let jobs = Mutex::new(jobs);
    let take_jobs = || std::iter::from_fn(|| jobs.lock().ok()?.next()).for_each(&work);
    std::thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(take_jobs);
        }
        take_jobs();
    });
}

impl ShardBuilder {
    pub fn new(layout: Layout, shard: u32, threads: usize) -> Self {
        let capacity = (layout.record_capacity() >> layout.bin_bits()) as usize / threads;
        let bins = || (0..1 << layout.bin_bits()).map(|_| Vec::with_capacity(capacity)).collect();
        Self { layout, shard, found: (0..threads).map(|_| bins()).collect() }
    }

    /// Adds the minimizers that begin in this stretch. `segments` needs to hold no shards.
    pub fn scan(&mut self, segments: &(impl Storage + Sync + ?Sized), range: Range<u64>) {
        let (layout, shard, threads) = (self.layout, self.shard, self.found.len());
        let edge = |thread: usize| range.start + (range.end - range.start) * thread as u64 / threads as u64;
        share_out(threads, self.found.iter_mut().enumerate(), |(thread, bins)| {
            scan_into(bins, Index::new(layout, segments, &[]), shard, edge(thread)..edge(thread + 1));
        });
    }

    pub fn finish(mut self) -> Shard {
        let (layout, bins) = (self.layout, 1 << self.layout.bin_bits());
        let mut table = vec![0; layout.table_words()];
        let mut entries = vec![Vec::new(); bins];
        let threads = self.found.len();
        let records = (0..bins).map(|bin| self.found.iter_mut().map(|found| std::mem::take(&mut found[bin])).collect());
        let jobs = records.zip(table[1..].chunks_mut((layout.table_words() - 1) / bins)).zip(&mut entries);
        share_out(threads, jobs, |((records, sizes), entries)| *entries = sort_bin(&layout, records, sizes));
        for bucket in 1..table.len() {
            table[bucket] += table[bucket - 1];
        }
        let bytes: usize = entries.iter().map(Vec::len).sum();
        entries.push(vec![0; (bytes + SPARE_BYTES).next_multiple_of(4) - bytes]);
        Shard { table, entries }
    }
}

fn scan_into(bins: &mut [Vec<Record>], mut index: Index<impl Storage>, shard: u32, range: Range<u64>) {
    let layout = index.layout;
    let margin = (layout.k + layout.w) as u64;
    let bin_shift = layout.place_bits + layout.tag_bits + layout.bucket_bits - layout.bin_bits();
    let (mut sketcher, mut codes) = (Sketcher::default(), Vec::new());
    let mut records = vec![0; BLOCK_BASES as usize + 1];
    for start in range.clone().step_by(BLOCK_BASES as usize) {
        let block = start..range.end.min(start + BLOCK_BASES);
        let origin = start.saturating_sub(margin);
        index.read_bases(origin..layout.bases.min(block.end + margin), &mut codes);
        // Without a branch, since no processor can guess which minimizers are this shard's.
        let mut count = 0;
        for minimizer in sketcher.sketch(&codes, layout.k, layout.w) {
            let (home, local) = layout.split(minimizer.key);
            let position = origin + u64::from(minimizer.position);
            records[count] = local << layout.place_bits | position << 1 | u64::from(minimizer.reverse);
            count += usize::from((home == shard) & (position.wrapping_sub(start) < block.end - start));
        }
        for &record in &records[..count] {
            let bin = &mut bins[(record >> bin_shift) as usize];
            if bin.len() == bin.capacity() {
                make_room(bin, &layout);
            }
            bin.push(record);
        }
    }
}

/// Repeats can overfill a bin. Thinning them comes before growing it.
#[cold]
fn make_room(bin: &mut Vec<Record>, layout: &Layout) {
    bin.sort_unstable();
    thin(bin, layout);
    bin.reserve_exact(bin.len() / 8 + 64);
}

/// Keeps the first places of each minimizer among sorted records.
fn thin(records: &mut Vec<Record>, layout: &Layout) {
    let (mut current, mut seen) = (u64::MAX, 0);
    records.retain(|record| {
        let key = record >> layout.place_bits;
        seen = if key == current { seen + 1 } else { 1 };
        current = key;
        seen <= MAX_OCCURRENCES
    });
}

/// Returns a bin's entries, and leaves the number in each of its buckets in `sizes`.
fn sort_bin(layout: &Layout, parts: Vec<Vec<Record>>, sizes: &mut [u32]) -> Vec<u8> {
    let entry_bits = layout.place_bits + layout.tag_bits;
    let last_bucket = sizes.len() - 1;
    let bucket_of = |record: Record| (record >> entry_bits) as usize & last_bucket;
    // A counting sort by bucket leaves only a few records at a time to compare.
    let mut ends = vec![0; sizes.len()];
    parts.iter().flatten().for_each(|&record| ends[bucket_of(record)] += 1);
    let total = ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
    let mut records = vec![0; total];
    for record in parts.into_iter().flatten() {
        let end = &mut ends[bucket_of(record)];
        records[*end] = record;
        *end += 1;
    }
    let mut start = 0;
    for end in ends {
        records[std::mem::replace(&mut start, end)..end].sort_unstable();
    }
    thin(&mut records, layout);

    let bytes = records.len() * layout.entry_bytes;
    let mut entries = vec![0; bytes + SPARE_BYTES];
    for (at, record) in records.into_iter().enumerate() {
        sizes[bucket_of(record)] += 1;
        entries[at * layout.entry_bytes..][..8].copy_from_slice(&(record & low_bits(entry_bits)).to_le_bytes());
    }
    entries.truncate(bytes);
    entries
}
