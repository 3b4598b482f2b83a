//! Reading an index that is held elsewhere.

use super::bases::{BASES_PER_BYTE, unpack};
use super::layout::{Layout, SEGMENT_BYTES};
use std::ops::Range;

/// A run of 32-bit words in one of the index's buffers.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Span {
    pub buffer: u32,
    pub start: u32,
    pub words: u32,
}

impl Span {
    /// The words that hold these bytes. The first byte is `bytes.start % 4` into them.
    pub fn covering(buffer: u32, bytes: Range<usize>) -> Self {
        let start = bytes.start / 4;
        Self { buffer, start: start as u32, words: (bytes.end.div_ceil(4) - start) as u32 }
    }
}

pub trait Storage {
    /// Copies the spans, one after another, to the start of `out`. Batching them lets their cache misses overlap.
    fn gather(&self, spans: &[Span], out: &mut [u32]);
}

/// Buffers in the core's own address space. Those in a mapped file may begin at any byte.
#[cfg(any(test, feature = "node"))]
impl<Buffer: AsRef<[u8]>> Storage for [Buffer] {
    fn gather(&self, spans: &[Span], out: &mut [u32]) {
        let bytes_of =
            |span: &Span| &self[span.buffer as usize].as_ref()[4 * span.start as usize..][..4 * span.words as usize];
        // This short loop overlaps its cache misses, so that the copy has none.
        let ends = spans.iter().map(bytes_of).flat_map(|bytes| [bytes.first(), bytes.last()]);
        std::hint::black_box(ends.fold(0, |touched, byte| touched ^ byte.unwrap_or(&0)));
        let mut out: &mut [u8] = bytemuck::cast_slice_mut(out);
        for bytes in spans.iter().map(bytes_of) {
            let (filled, rest) = out.split_at_mut(bytes.len());
            filled.copy_from_slice(bytes);
            out = rest;
        }
    }
}

impl<S: Storage + ?Sized> Storage for &S {
    fn gather(&self, spans: &[Span], out: &mut [u32]) {
        (**self).gather(spans, out);
    }
}

pub struct Index<S> {
    pub layout: Layout,
    storage: S,
    /// Where each contig begins among the joined contigs, and where one more would.
    starts: Vec<u64>,
    spans: Vec<Span>,
    words: Vec<u32>,
}

impl<S: Storage> Index<S> {
    pub fn new(layout: Layout, storage: S, contig_lengths: &[u32]) -> Self {
        let mut starts = vec![0];
        for &length in contig_lengths {
            starts.push(starts[starts.len() - 1] + u64::from(length) + 1);
        }
        Self { layout, storage, starts, spans: Vec::new(), words: Vec::new() }
    }

    pub fn contig_at(&self, position: u64) -> usize {
        self.starts.partition_point(|&start| start <= position) - 1
    }

    pub fn contig_range(&self, contig: usize) -> Range<u64> {
        self.starts[contig]..self.starts[contig + 1] - 1
    }

    /// The spans' words, followed by two spare ones so that any entry can be read as eight bytes.
    pub fn gather(&mut self, spans: &[Span]) -> &[u32] {
        let length = spans.iter().map(|span| span.words as usize).sum::<usize>() + 2;
        if self.words.len() < length {
            self.words.resize(length, 0);
        }
        self.storage.gather(spans, &mut self.words);
        &self.words[..length]
    }

    /// Replaces `codes` with a stretch of the joined contigs.
    pub fn read_bases(&mut self, range: Range<u64>, codes: &mut Vec<u8>) {
        const SEGMENT: u64 = SEGMENT_BYTES as u64;
        const PER_BYTE: u64 = BASES_PER_BYTE as u64;
        let (first, last) = (range.start / PER_BYTE, range.end.div_ceil(PER_BYTE));
        let mut spans = std::mem::take(&mut self.spans);
        spans.clear();
        spans.extend((first / SEGMENT..last.div_ceil(SEGMENT)).map(|segment| {
            let origin = segment * SEGMENT;
            let bytes = first.saturating_sub(origin) as usize..(last - origin).min(SEGMENT) as usize;
            Span::covering(segment as u32, bytes)
        }));
        let bytes: &[u8] = bytemuck::cast_slice(self.gather(&spans));
        unpack(&bytes[(first % 4) as usize..][..(last - first) as usize], codes);
        codes.drain(..(range.start % PER_BYTE) as usize);
        codes.truncate((range.end - range.start) as usize);
        self.spans = spans;
    }
}
