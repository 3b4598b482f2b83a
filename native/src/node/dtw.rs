use napi::bindgen_prelude::Uint32ArraySlice;
use napi::{Env, Result};
use napi_derive::napi;

use crate::boundary::dtw::Session;
use crate::signal::Calibration;

#[napi]
pub struct Dtw(Session);

#[napi]
impl Dtw {
    #[napi(constructor, catch_unwind)]
    pub fn new(chemistry_code: u32, levels: &[f32]) -> Self {
        Self(Session::open(chemistry_code, levels).expect("DTW takes signal"))
    }

    #[napi(catch_unwind)]
    pub fn place<'env>(
        &mut self,
        env: &'env Env,
        samples: &[i16],
        offset: f64,
        scale: f64,
        placements: u32,
    ) -> Result<Uint32ArraySlice<'env>> {
        let calibration = Calibration { offset: offset as f32, scale: scale as f32 };
        Uint32ArraySlice::copy_from(env, self.0.place(samples, calibration, placements as usize))
    }
}
