//! The aligner: a minimizer index, seeding, chaining and banded alignment.
//!
//! The index lives outside the core, in buffers that every worker shares, and is read through [`Storage`].

mod band;
mod bases;
mod build;
mod chain;
mod cigar;
mod complexity;
mod hit;
mod lanes;
mod layout;
mod mapper;
mod path;
mod rank;
mod scoring;
mod seed;
mod self_check;
mod sketch;
mod storage;
#[cfg(test)]
mod tests;
mod tuning;

pub use bases::{LETTERS, pack};
pub use build::{Shard, ShardBuilder};
pub use cigar::write_cigar;
pub use hit::{Hit, Role};
pub use layout::Layout;
pub use mapper::{Mapper, Settings};
pub use rank::Place;
pub use scoring::Scoring;
pub use self_check::is_sound;
pub use storage::{Index, Span, Storage};
