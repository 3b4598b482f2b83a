use bytemuck::cast_slice;
use napi::bindgen_prelude::{Int32Array, Int32ArraySlice, Uint8Array, Uint8ArraySlice, Uint32Array};
use napi::{Env, Result};
use napi_derive::napi;

use crate::align::{Span, Storage};
use crate::boundary::align::Session;

/// Views on the index's buffers, which they keep alive.
struct Buffers(Vec<Uint8Array>);

impl Storage for Buffers {
    fn gather(&self, spans: &[Span], mut out: &mut [u32]) {
        for &Span { buffer, start, words } in spans {
            let source: &[u32] = cast_slice(&self.0[buffer as usize]);
            let (filled, rest) = out.split_at_mut(words as usize);
            filled.copy_from_slice(&source[start as usize..][..words as usize]);
            out = rest;
        }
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
    pub fn map<'env>(&mut self, env: &'env Env, letters: &[u8]) -> Result<Int32ArraySlice<'env>> {
        Int32ArraySlice::copy_from(env, cast_slice::<u32, i32>(self.0.map(letters)))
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
