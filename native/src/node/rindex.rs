use bytemuck::{cast_slice, pod_read_unaligned};
use napi::bindgen_prelude::{Object, Uint8ArraySlice, Uint32Array, Uint32ArraySlice};
use napi::{Env, Result};
use napi_derive::napi;

use crate::boundary::rindex::Session;
use crate::rindex::{LINE_WORDS, Shape, Storage, Table};
use crate::signal::Calibration;

/// A view on one table, which it keeps alive.
struct Words(Uint32Array);

impl Storage for Words {
    fn read(&self, word: usize, line: &mut [u32; LINE_WORDS]) {
        line.copy_from_slice(&self.0[word..][..LINE_WORDS]);
    }
}

#[napi(object, object_to_js = false)]
pub struct RIndexSettings {
    pub alphabet_code: u32,
    pub shapes: Uint32Array,
    pub pair_counts: Uint32Array,
    pub drops_stalls: bool,
    pub tables: Vec<Uint32Array>,
}

#[napi(js_name = "RIndex")]
pub struct RIndex(Session<Words>);

#[napi]
impl RIndex {
    #[napi(constructor, catch_unwind)]
    pub fn new(settings: RIndexSettings) -> Self {
        let RIndexSettings { alphabet_code, shapes, pair_counts, drops_stalls, tables } = settings;
        let shapes = shapes.as_chunks().0.iter();
        let tables = shapes.zip(tables).map(|(&[runs, sample_shift, symbols_present], words)| {
            Table::new(Shape { runs, sample_shift, symbols_present }, Words(words))
        });
        let pair_counts = pod_read_unaligned(cast_slice(&pair_counts));
        Self(Session::open(alphabet_code, tables.collect(), &pair_counts, drops_stalls))
    }

    #[napi(catch_unwind)]
    pub fn search<'env>(
        &mut self,
        env: &'env Env,
        state: &[u8],
        input: &[u8],
        offset: f64,
        scale: f64,
    ) -> Result<Object<'env>> {
        let report = self.0.search(state, input, Calibration { offset: offset as f32, scale: scale as f32 });
        let mut object = Object::new(env)?;
        object.set("counts", Uint32ArraySlice::copy_from(env, report.counts)?)?;
        object.set("state", Uint8ArraySlice::copy_from(env, report.state)?)?;
        object.set("matches", Uint32ArraySlice::copy_from(env, report.matches)?)?;
        object.set("symbols", Uint8ArraySlice::copy_from(env, report.symbols)?)?;
        object.set("lengths", Uint32ArraySlice::copy_from(env, report.lengths)?)?;
        Ok(object)
    }
}
