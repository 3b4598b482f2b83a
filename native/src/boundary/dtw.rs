//! Placing reads by dynamic time warping.

use super::chemistry_of;
use crate::signal::{Calibration, Costs, EventNormaliser, MAX_EVENTS, Moments, Placement, Preset, Warper};

pub struct Session {
    warper: Warper,
    normaliser: EventNormaliser,
    report: Vec<u32>,
}

impl Session {
    /// Gives none for the alphabet of bases.
    pub fn open(alphabet: u32, levels: &[f32]) -> Option<Self> {
        let chemistry = chemistry_of(alphabet)?;
        let normaliser = EventNormaliser::new(Preset::of(chemistry), true);
        Some(Self { warper: Warper::new(levels, Costs::of(chemistry)), normaliser, report: Vec::new() })
    }

    /// Returns the samples that were moving strand, whether more signal would go unused, the number of placements,
    /// and for each its score, its range of levels and its range of samples.
    pub fn place(&mut self, samples: &[i16], calibration: Calibration, placements: usize) -> &[u32] {
        let Self { warper, normaliser, report } = self;
        normaliser.read(samples, calibration, &mut Moments::default());
        let found = &normaliser.events;
        let placements = warper.place(found, placements);
        let strand_samples = found.iter().map(|event| event.samples).sum();
        *report = vec![strand_samples, (found.len() >= MAX_EVENTS).into(), placements.len() as u32];
        for Placement { levels, events, score } in placements {
            let (first, last) = (found[events.start], found[events.end - 1]);
            report.extend([score as u32, levels.start as u32, levels.end as u32, first.end - first.samples, last.end]);
        }
        report
    }
}
