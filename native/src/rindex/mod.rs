//! A run-length BWT index, and a search that follows its exact matches on through a read's errors.

mod alphabet;
mod build;
mod cursor;
mod search;
mod suffix_array;
mod table;
#[cfg(test)]
mod tests;
mod track;

pub use alphabet::{Alphabet, Bins, Text};
pub use build::{Output, build};
pub use cursor::Cursor;
pub use search::{Profile, ReadState, Search, SearchParameters};
pub use table::{LINE_WORDS, SYMBOLS, Shape, Storage, Table};
pub use track::{ErrorModel, Match};
