//! What each part keeps between the host's calls, and the flat reports that it gives. Every build shares these.

pub mod align;
pub mod dtw;
pub mod rindex;

use crate::signal::Chemistry;

/// An alphabet's code is 0 for bases, 1 for R9.4.1 signal and 2 for R10.4.1 signal.
fn chemistry_of(alphabet: u32) -> Option<Chemistry> {
    [None, Some(Chemistry::R9), Some(Chemistry::R10)][alphabet as usize]
}
