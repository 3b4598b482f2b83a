//! The aligner's exports. Sizes that may pass 32 bits travel as `f64`.

use crate::align::{Hit, Index, LETTERS, Layout, Mapper, Scoring, Settings, ShardBuilder, Span, Storage, pack};
use std::slice;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn gather_index(spans: *const Span, count: usize, out: *mut u32);
    fn take_shard(table: *const u8, table_bytes: usize, entries: *const u8, entry_bytes: usize);
}

struct Host;

impl Storage for Host {
    fn gather(&self, spans: &[Span], out: &mut [u32]) {
        // SAFETY: `Index::gather` sizes `out` for the spans, and the host writes no more.
        unsafe { gather_index(spans.as_ptr(), spans.len(), out.as_mut_ptr()) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn align_pack(letters: *mut u8, length: usize) -> usize {
    // SAFETY: the host allocated this buffer.
    pack(unsafe { slice::from_raw_parts_mut(letters, length) })
}

#[unsafe(no_mangle)]
extern "C" fn align_choose_w(bases: f64, accuracy: f64) -> usize {
    Layout::choose_w(bases as u64, accuracy)
}

#[unsafe(no_mangle)]
extern "C" fn align_choose_k(bases: f64, w: usize, accuracy: f64) -> usize {
    Layout::choose_k(bases as u64, w, accuracy)
}

#[unsafe(no_mangle)]
extern "C" fn align_shards(bases: f64, k: usize, w: usize) -> u32 {
    Layout::new(bases as u64, k, w).shards()
}

#[unsafe(no_mangle)]
extern "C" fn align_index_bytes(bases: f64, k: usize, w: usize) -> f64 {
    Layout::new(bases as u64, k, w).estimated_bytes() as f64
}

#[unsafe(no_mangle)]
extern "C" fn align_working_bytes(bases: f64, k: usize, w: usize) -> f64 {
    Layout::new(bases as u64, k, w).working_bytes() as f64
}

#[unsafe(no_mangle)]
extern "C" fn align_shard_begin(bases: f64, k: usize, w: usize, shard: u32) -> Box<ShardBuilder<Host>> {
    Box::new(ShardBuilder::new(Layout::new(bases as u64, k, w), Host, shard))
}

#[unsafe(no_mangle)]
extern "C" fn align_shard_scan(builder: &mut ShardBuilder<Host>, start: f64, end: f64) {
    builder.scan(start as u64..end as u64);
}

/// Hands the shard to the host, and frees the builder.
#[unsafe(no_mangle)]
extern "C" fn align_shard_finish(mut builder: Box<ShardBuilder<Host>>) {
    let [table, entries] = builder.finish();
    // SAFETY: the host only reads these.
    unsafe { take_shard(table.as_ptr(), table.len(), entries.as_ptr(), entries.len()) }
}

struct Session {
    mapper: Mapper<Host>,
    report: Vec<u32>,
    letters: Vec<u8>,
}

/// `options` are four scores and the other [`Settings`] in their order, each negative for its default.
/// Returns null for scores that cannot be used.
#[unsafe(no_mangle)]
unsafe extern "C" fn align_open(
    k: usize,
    w: usize,
    accuracy: f64,
    lengths: *const u32,
    contigs: usize,
    options: &[i32; 8],
) -> Option<Box<Session>> {
    // SAFETY: the host allocated this buffer.
    let lengths = unsafe { slice::from_raw_parts(lengths, contigs) };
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
    let mapper = Mapper::new(Index::new(Layout::new(bases, k, w), Host, lengths), settings)?;
    Some(Box::new(Session { mapper, report: Vec::new(), letters: Vec::new() }))
}

/// Where the host writes the next read.
#[unsafe(no_mangle)]
extern "C" fn align_read_buffer(session: &mut Session, length: usize) -> *mut u8 {
    session.letters.resize(length, 0);
    session.letters.as_mut_ptr()
}

/// Returns words: the number of hits, and for each its [`fields`] and its CIGAR.
#[unsafe(no_mangle)]
extern "C" fn align_map(session: &mut Session) -> *const u32 {
    let Session { mapper, report, letters } = session;
    let hits = mapper.map(letters);
    report.clear();
    report.push(hits.len() as u32);
    for hit in hits {
        report.extend(fields(hit).map(|field| field as u32));
        report.extend(&hit.cigar);
    }
    report.as_ptr()
}

fn fields(hit: &Hit) -> [usize; 17] {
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
        hit.cigar.len(),
    ]
}

/// Returns the letters of a stretch of a contig.
#[unsafe(no_mangle)]
extern "C" fn align_subsequence(session: &mut Session, contig: usize, start: u32, end: u32) -> *const u8 {
    let Session { mapper: Mapper { index, .. }, letters, .. } = session;
    let origin = index.contig_range(contig).start;
    index.read_bases(origin + u64::from(start)..origin + u64::from(end), letters);
    letters.iter_mut().for_each(|code| *code = LETTERS[*code as usize]);
    letters.as_ptr()
}
