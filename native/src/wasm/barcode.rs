//! The barcode classifier's exports.

use crate::barcode::{BARCODE_BASES, Classifier, WINDOW_BASES};
use std::slice::from_raw_parts;

#[unsafe(no_mangle)]
extern "C" fn barcode_open() -> Box<Classifier> {
    Box::default()
}

#[unsafe(no_mangle)]
extern "C" fn barcode_window() -> usize {
    WINDOW_BASES
}

#[unsafe(no_mangle)]
unsafe extern "C" fn barcode_add(
    classifier: &mut Classifier,
    front: *const u8,
    front_length: usize,
    rear: *const u8,
    rear_length: usize,
    barcodes: *const [u8; BARCODE_BASES],
    labels: *const u32,
    count: usize,
) {
    // SAFETY: the host allocated these buffers, with these lengths.
    unsafe {
        let (front, rear) = (from_raw_parts(front, front_length), from_raw_parts(rear, rear_length));
        classifier.add(front, rear, from_raw_parts(barcodes, count), from_raw_parts(labels, count));
    }
}

/// Returns the label, or -1.
#[unsafe(no_mangle)]
unsafe extern "C" fn barcode_classify(classifier: &mut Classifier, letters: *const u8, length: usize) -> i32 {
    // SAFETY: the host allocated this buffer.
    classifier.classify(unsafe { from_raw_parts(letters, length) }).map_or(-1, |label| label as i32)
}
