//! The exports for dynamic time warping.

use super::memory::{Returned, returned};
use crate::boundary::dtw::Session;
use crate::signal::Calibration;
use std::slice;

#[unsafe(no_mangle)]
unsafe extern "C" fn dtw_open(alphabet: u32, levels: *const f32, count: usize) -> Option<Box<Session>> {
    // SAFETY: the host allocated this buffer.
    Session::open(alphabet, unsafe { slice::from_raw_parts(levels, count) }).map(Box::new)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dtw_place(
    session: &mut Session,
    samples: *const i16,
    count: usize,
    offset: f32,
    scale: f32,
    placements: usize,
) -> *const Returned {
    // SAFETY: the host allocated this buffer.
    let samples = unsafe { slice::from_raw_parts(samples, count) };
    returned([session.place(samples, Calibration { offset, scale }, placements).into()])
}
