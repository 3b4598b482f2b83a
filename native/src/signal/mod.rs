//! Raw signal without a basecaller: events, their levels, and dynamic time warping.

mod dtw;
mod events;
mod levels;

pub use dtw::{Costs, MAX_EVENTS, Placement, Warper};
pub use events::{Detector, Event, Segmenter};
pub use levels::{Calibration, EventNormaliser, Moments, Preset};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Chemistry {
    R9,
    R10,
}
