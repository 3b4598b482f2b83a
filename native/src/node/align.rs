use bytemuck::cast_slice;
use napi::bindgen_prelude::{Int32Array, Int32ArraySlice, Uint8Array, Uint8ArraySlice, Uint32Array};
use napi::{Env, Result};
use napi_derive::napi;

use super::mapped_file::prefer_huge_pages;
use crate::align::{self, Layout, Shard, Span, Storage};
use crate::boundary::align::Session;

/// Views on the index's buffers, which they keep alive.
struct Buffers(Vec<Uint8Array>);

impl Storage for Buffers {
    fn gather(&self, spans: &[Span], out: &mut [u32]) {
        self.0.gather(spans, out);
    }
}

#[napi(object, object_to_js = false)]
pub struct AlignerSettings {
    pub k: u32,
    pub w: u32,
    pub accuracy: f64,
    pub contig_lengths: Uint32Array,
    pub options: Int32Array,
    pub buffers: Vec<Uint8Array>,
}

#[napi]
pub struct Aligner(Session<Buffers>);

/// Gives null for scores that cannot be used.
#[napi(catch_unwind)]
pub fn open_aligner(settings: AlignerSettings) -> Option<Aligner> {
    let AlignerSettings { k, w, accuracy, contig_lengths, options, buffers } = settings;
    let options = options[..].try_into().expect("there are eight options");
    Session::open(k as usize, w as usize, accuracy, Buffers(buffers), &contig_lengths, options).map(Aligner)
}

#[napi]
impl Aligner {
    #[napi(catch_unwind)]
    pub fn map<'env>(&mut self, env: &'env Env, letters: &[u8], with_cigar: bool) -> Result<Int32ArraySlice<'env>> {
        Int32ArraySlice::copy_from(env, cast_slice::<u32, i32>(self.0.map(letters, with_cigar)))
    }

    #[napi(catch_unwind)]
    pub fn places(&mut self) -> Vec<f64> {
        self.0.places().to_vec()
    }

    #[napi(catch_unwind)]
    pub fn subsequence<'env>(
        &mut self,
        env: &'env Env,
        contig: u32,
        start: u32,
        end: u32,
    ) -> Result<Uint8ArraySlice<'env>> {
        Uint8ArraySlice::copy_from(env, self.0.subsequence(contig as usize, start, end))
    }
}

#[napi(object, object_to_js = false)]
pub struct ShardSettings {
    pub bases: f64,
    pub k: u32,
    pub w: u32,
    pub shard: u32,
    pub threads: u32,
    pub segments: Vec<Uint8Array>,
}

#[napi]
pub struct ShardBuilder {
    segments: Vec<Uint8Array>,
    builder: Option<align::ShardBuilder>,
    built: Shard,
}

#[napi]
impl ShardBuilder {
    #[napi(constructor, catch_unwind)]
    pub fn new(settings: ShardSettings) -> Self {
        let ShardSettings { bases, k, w, shard, threads, segments } = settings;
        let builder =
            align::ShardBuilder::new(Layout::new(bases as u64, k as usize, w as usize), shard, threads as usize);
        Self { segments, builder: Some(builder), built: Shard::default() }
    }

    #[napi(catch_unwind)]
    pub fn scan(&mut self, start: f64, end: f64) {
        let segments: Vec<&[u8]> = self.segments.iter().map(AsRef::as_ref).collect();
        self.builder.as_mut().expect("the shard is unfinished").scan(&segments[..], start as u64..end as u64);
    }

    #[napi(catch_unwind)]
    pub fn finish(&mut self) -> f64 {
        self.built = self.builder.take().expect("the shard is unfinished").finish();
        self.built.bytes() as f64
    }

    #[napi(catch_unwind)]
    pub fn move_into(&mut self, mut shard: Uint8Array) {
        // SAFETY: no other thread has the buffer yet.
        let shard = unsafe { shard.as_mut() };
        prefer_huge_pages(shard);
        std::mem::take(&mut self.built).drain(|at, piece| shard[at..][..piece.len()].copy_from_slice(piece));
    }
}
