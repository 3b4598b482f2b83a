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
mod layout;
mod mapper;
mod path;
mod rank;
mod scoring;
mod seed;
mod sketch;
mod storage;
#[cfg(test)]
mod tests;
mod tuning;

pub use bases::{LETTERS, pack};
pub use build::ShardBuilder;
pub use hit::{Hit, Role};
pub use layout::Layout;
pub use mapper::{Mapper, Settings};
pub use scoring::Scoring;
pub use storage::{Index, Span, Storage};
