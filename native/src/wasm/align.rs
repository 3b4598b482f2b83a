//! The aligner's exports. Sizes that may pass 32 bits travel as `f64`.

use super::memory::{Returned, returned};
use crate::align::{Layout, Shard, ShardBuilder, Span, Storage, pack};
use crate::boundary::align::Session;
use std::slice;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn gather_index(spans: *const Span, count: usize, out: *mut u32);
    fn take_piece(at: usize, piece: *const u8, bytes: usize);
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
extern "C" fn align_shard_begin(bases: f64, k: usize, w: usize, shard: u32) -> Box<ShardBuilder> {
    Box::new(ShardBuilder::new(Layout::new(bases as u64, k, w), shard, 1))
}

#[unsafe(no_mangle)]
extern "C" fn align_shard_scan(builder: &mut ShardBuilder, start: f64, end: f64) {
    builder.scan(&Host, start as u64..end as u64);
}

#[unsafe(no_mangle)]
extern "C" fn align_shard_finish(builder: Box<ShardBuilder>) -> Box<Shard> {
    Box::new(builder.finish())
}

#[unsafe(no_mangle)]
extern "C" fn align_shard_bytes(shard: &Shard) -> usize {
    shard.bytes()
}

/// Hands the shard to the host, and frees it.
#[unsafe(no_mangle)]
extern "C" fn align_shard_drain(shard: Box<Shard>) {
    // SAFETY: the host only reads the piece.
    shard.drain(|at, piece| unsafe { take_piece(at, piece.as_ptr(), piece.len()) });
}

/// Returns null for scores that cannot be used.
#[unsafe(no_mangle)]
unsafe extern "C" fn align_open(
    k: usize,
    w: usize,
    accuracy: f64,
    lengths: *const u32,
    contigs: usize,
    options: &[i32; 8],
) -> Option<Box<Session<Host>>> {
    // SAFETY: the host allocated this buffer.
    let lengths = unsafe { slice::from_raw_parts(lengths, contigs) };
    Session::open(k, w, accuracy, Host, lengths, options).map(Box::new)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn align_map(
    session: &mut Session<Host>,
    letters: *const u8,
    length: usize,
    with_cigar: bool,
) -> *const Returned {
    // SAFETY: the host allocated this buffer.
    returned([session.map(unsafe { slice::from_raw_parts(letters, length) }, with_cigar).into()])
}

#[unsafe(no_mangle)]
extern "C" fn align_subsequence(session: &mut Session<Host>, contig: usize, start: u32, end: u32) -> *const Returned {
    returned([session.subsequence(contig, start, end).into()])
}

#[unsafe(no_mangle)]
extern "C" fn align_places(session: &mut Session<Host>) -> *const Returned {
    returned([session.places().into()])
}
