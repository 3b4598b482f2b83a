use napi_derive::napi;

use crate::barcode::{Classifier, WINDOW_BASES};

#[napi]
#[derive(Default)]
pub struct Barcodes(Classifier);

#[napi]
impl Barcodes {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi(getter)]
    pub fn window(&self) -> u32 {
        WINDOW_BASES as u32
    }

    #[napi(catch_unwind)]
    pub fn add(&mut self, front: &[u8], rear: &[u8], barcodes: &[u8], labels: &[u32]) {
        self.0.add(front, rear, barcodes.as_chunks().0, labels);
    }

    #[napi(catch_unwind)]
    pub fn classify(&mut self, letters: &[u8]) -> i32 {
        self.0.classify(letters).map_or(-1, |label| label as i32)
    }
}
