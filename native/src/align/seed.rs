//! Looks up a read's minimizers, and turns the rarer ones into anchors.

use super::layout::{Layout, MAX_OCCURRENCES, low_bits};
use super::sketch::{Minimizer, Sketcher};
use super::storage::{Index, Span, Storage};
use super::tuning;

const QUERY_BITS: u32 = 26;
pub const MAX_QUERY_BASES: usize = 1 << QUERY_BITS;

/// A k-mer that the read and the reference share: `| reverse: 1 | reference position: 37 | query position: 26 |`.
/// For a reverse anchor, the query position counts along the read's reverse complement.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Anchor(u64);

impl Anchor {
    pub fn new(reverse: bool, target: u64, query: u32) -> Self {
        Self(u64::from(reverse) << 63 | target << QUERY_BITS | u64::from(query))
    }

    pub fn reverse(self) -> bool {
        self.0 >> 63 == 1
    }

    pub fn target(self) -> u64 {
        self.0 << 1 >> (QUERY_BITS + 1)
    }

    /// The reference position, with the strands far apart.
    pub fn stranded_target(self) -> u64 {
        self.0 >> QUERY_BITS
    }

    pub fn query(self) -> u32 {
        (self.0 & low_bits(QUERY_BITS)) as u32
    }
}

/// Where a minimizer's entries lie among the gathered bytes.
struct Occurrences {
    minimizer: Minimizer,
    offset: usize,
    count: usize,
}

#[derive(Default)]
pub struct Seeder {
    pub anchors: Vec<Anchor>,
    /// Read positions, ascending, of the seeds that are too common for all their places to have become anchors.
    pub common: Vec<u32>,
    /// Read positions, ascending, of all the seeds.
    pub tried: Vec<u32>,
    sketcher: Sketcher,
    minimizers: Vec<Minimizer>,
    spans: Vec<Span>,
    buckets: Vec<(usize, usize)>,
    occurrences: Vec<Occurrences>,
    counts: Vec<usize>,
}

fn entry_at(bytes: &[u8], offset: usize, layout: &Layout) -> u64 {
    bytemuck::pod_read_unaligned::<u64>(&bytes[offset..offset + 8]) & low_bits(layout.place_bits + layout.tag_bits)
}

impl Seeder {
    /// Leaves the read's anchors in `anchors`, at most `anchors_per_seed` for each seed on average.
    pub fn seed(
        &mut self,
        index: &mut Index<impl Storage>,
        codes: &[u8],
        repetitive: &[u8],
        w: usize,
        anchors_per_seed: f64,
    ) {
        const SKETCH_BLOCK: usize = 1 << 15;
        let k = index.layout.k;
        let mut minimizers = std::mem::take(&mut self.minimizers);
        self.anchors.clear();
        self.common.clear();
        self.tried.clear();
        for start in (0..codes.len()).step_by(SKETCH_BLOCK) {
            let block = &codes[start..codes.len().min(start + SKETCH_BLOCK + k - 1)];
            minimizers.clear();
            minimizers.extend(self.sketcher.sketch(block, k, w).filter_map(|minimizer| {
                let position = start + minimizer.position as usize;
                let is_repeat = repetitive[position + 2] & repetitive[position + k - 3] == 1;
                (!is_repeat).then_some(Minimizer { position: position as u32, ..minimizer })
            }));
            self.tried.extend(minimizers.iter().map(|minimizer| minimizer.position));
            let batches = minimizers.len().div_ceil(tuning::SEEDS_PER_BATCH).max(1);
            for batch in minimizers.chunks(minimizers.len().div_ceil(batches).max(1)) {
                self.seed_batch(index, batch, codes.len(), anchors_per_seed);
            }
        }
        self.minimizers = minimizers;
    }

    fn seed_batch(
        &mut self,
        index: &mut Index<impl Storage>,
        batch: &[Minimizer],
        length: usize,
        anchors_per_seed: f64,
    ) {
        let layout = index.layout;
        self.locate_buckets(index, batch);
        let bytes: &[u8] = bytemuck::cast_slice(index.gather(&self.spans));
        self.occurrences.clear();
        for (&minimizer, &(start, size)) in batch.iter().zip(&self.buckets) {
            let tag = layout.split(minimizer.key).1 & low_bits(layout.tag_bits);
            let tag_at =
                |entry: usize| entry_at(bytes, start + entry * layout.entry_bytes, &layout) >> layout.place_bits;
            let (first, end) = equal_range(size, tag, tag_at);
            let count = end - first;
            self.occurrences.push(Occurrences { minimizer, offset: start + first * layout.entry_bytes, count });
        }
        let budget = ((anchors_per_seed * batch.len() as f64) as usize).max(tuning::MIN_ANCHORS_PER_BATCH);
        let (max_count, leftover) = self.ration(budget);
        // What is left goes to commoner seeds, a share at a time so that they are spread along the read.
        let share =
            leftover / self.occurrences.iter().filter(|occurrences| occurrences.count > max_count).count().max(1);
        let mut saved = 0;
        for &Occurrences { minimizer, offset, count } in &self.occurrences {
            saved += if count > max_count { share } else { 0 };
            let is_taken = count <= max_count.max(saved);
            if !is_taken || count == MAX_OCCURRENCES {
                self.common.push(minimizer.position);
            }
            if !is_taken {
                continue;
            }
            if count > max_count {
                saved -= count;
            }
            let positions = [minimizer.position, (length - layout.k) as u32 - minimizer.position];
            self.anchors.extend((0..count).map(|entry| {
                let place = entry_at(bytes, offset + entry * layout.entry_bytes, &layout) & low_bits(layout.place_bits);
                let reverse = (place & 1 == 1) != minimizer.reverse;
                Anchor::new(reverse, place >> 1, positions[usize::from(reverse)])
            }));
        }
    }

    /// Leaves the buckets in `spans`, and in `buckets` the byte offset that each will have once gathered and its size.
    fn locate_buckets(&mut self, index: &mut Index<impl Storage>, batch: &[Minimizer]) {
        let layout = index.layout;
        let first_shard = layout.segments();
        self.spans.clear();
        self.spans.extend(batch.iter().map(|minimizer| {
            let (shard, local) = layout.split(minimizer.key);
            Span { buffer: first_shard + shard, start: (local >> layout.tag_bits) as u32, words: 2 }
        }));
        let bounds = index.gather(&self.spans);
        self.buckets.clear();
        let mut offset = 0;
        for (span, bound) in self.spans.iter_mut().zip(bounds.chunks_exact(2)) {
            let [start, end] = [0, 1].map(|side| 4 * layout.table_words() + bound[side] as usize * layout.entry_bytes);
            *span = Span::covering(span.buffer, start..end);
            self.buckets.push((offset + start % 4, (bound[1] - bound[0]) as usize));
            offset += 4 * span.words as usize;
        }
    }

    /// The greatest count up to which every seed fits the budget, and what is then left of the budget.
    fn ration(&mut self, budget: usize) -> (usize, usize) {
        if self.occurrences.iter().map(|occurrences| occurrences.count).sum::<usize>() <= budget {
            return (MAX_OCCURRENCES, 0);
        }
        self.counts.clear();
        self.counts.extend(self.occurrences.iter().map(|occurrences| occurrences.count));
        self.counts.sort_unstable();
        let (mut max_count, mut leftover) = (0, budget);
        for equals in self.counts.chunk_by(|a, b| a == b) {
            let Some(rest) = leftover.checked_sub(equals[0] * equals.len()) else { break };
            (max_count, leftover) = (equals[0], rest);
        }
        (max_count, leftover)
    }
}

/// Where a tag begins and ends among `size` sorted ones. The two searches run in step, with no branch on a tag.
fn equal_range(mut size: usize, tag: u64, tag_at: impl Fn(usize) -> u64) -> (usize, usize) {
    let (mut first, mut end) = (0, 0);
    while size > 0 {
        let half = size / 2;
        first += (size - half) * usize::from(tag_at(first + half) < tag);
        end += (size - half) * usize::from(tag_at(end + half) <= tag);
        size = half;
    }
    (first, end)
}
