//! The exports for dynamic time warping.

use super::rindex::chemistry_of;
use crate::signal::{Calibration, Costs, Leveller, MOST_EVENTS, Moments, Placement, Preset, Warper};
use std::slice;

struct Session {
    warper: Warper,
    leveller: Leveller,
    report: Vec<u32>,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dtw_open(alphabet: u32, levels: *const f32, count: usize) -> Option<Box<Session>> {
    let chemistry = chemistry_of(alphabet)?;
    // SAFETY: the host allocated this buffer.
    let warper = Warper::new(unsafe { slice::from_raw_parts(levels, count) }, Costs::of(chemistry));
    Some(Box::new(Session { warper, leveller: Leveller::new(Preset::of(chemistry), true), report: Vec::new() }))
}

/// Returns words: the samples that were strand, whether more signal would go unused, the number of placements, and
/// for each its score, its levels and its samples.
#[unsafe(no_mangle)]
unsafe extern "C" fn dtw_place(
    session: &mut Session,
    samples: *const i16,
    count: usize,
    offset: f32,
    scale: f32,
    placements: usize,
) -> *const u32 {
    let Session { warper, leveller, report } = session;
    // SAFETY: the host allocated this buffer.
    leveller.read(
        unsafe { slice::from_raw_parts(samples, count) },
        Calibration { offset, scale },
        &mut Moments::default(),
    );
    let found = &leveller.events;
    let placements = warper.place(found, placements);
    *report = vec![
        found.iter().map(|event| event.samples).sum(),
        (found.len() >= MOST_EVENTS).into(),
        placements.len() as u32,
    ];
    for Placement { levels, events, score } in placements {
        let (first, last) = (found[events.start], found[events.end - 1]);
        report.extend([score as u32, levels.start as u32, levels.end as u32, first.end - first.samples, last.end]);
    }
    report.as_ptr()
}
