//! Searching an r-index.

use bytemuck::cast_slice;

use super::chemistry_of;
use crate::rindex::{Alphabet, Bins, Match, SYMBOLS, Search, SearchParameters, Storage, Table};
use crate::signal::{Calibration, EventNormaliser, Preset};

pub type PairCounts = [[u32; SYMBOLS]; SYMBOLS];

pub fn alphabet_of(alphabet: u32) -> Alphabet {
    chemistry_of(alphabet).map_or(Alphabet::Bases, |chemistry| Alphabet::Signal(Bins::of(chemistry)))
}

pub struct Session<S> {
    search: Search<S>,
    normaliser: Option<EventNormaliser>,
    counts: [u32; 3],
    state: Vec<u8>,
    matches: Vec<Match>,
}

/// As `RIndexReport` in src/engine/core/core.ts.
pub struct Report<'a> {
    pub counts: &'a [u32],
    pub state: &'a [u8],
    pub matches: &'a [u32],
    pub symbols: &'a [u8],
    pub lengths: &'a [u32],
}

impl<S: Storage> Session<S> {
    pub fn open(alphabet: u32, tables: Vec<Table<S>>, pair_counts: &PairCounts, drops_stalls: bool) -> Self {
        let chemistry = chemistry_of(alphabet);
        let parameters = chemistry.map_or_else(SearchParameters::for_bases, SearchParameters::for_signal);
        Self {
            search: Search::new(tables, pair_counts, alphabet_of(alphabet), parameters),
            normaliser: chemistry.map(|chemistry| EventNormaliser::new(Preset::of(chemistry), drops_stalls)),
            counts: [0; 3],
            state: Vec::new(),
            matches: Vec::new(),
        }
    }

    /// `input` has the bytes of the read's new letters or samples.
    pub fn search(&mut self, saved: &[u8], input: &[u8], calibration: Calibration) -> Report<'_> {
        let Self { search, normaliser, counts, state, matches } = self;
        let mut read = search.resume(saved);
        match normaliser {
            Some(_) if input.is_empty() => {}
            Some(normaliser) => search.add_signal(&mut read, cast_slice(input), calibration, normaliser),
            None => search.add_bases(&mut read, input),
        }
        (*counts, *state, *matches) = (read.counts(), read.to_bytes(), read.matches().collect());
        let (symbols, lengths) = (&search.profile.symbols, &search.profile.lengths);
        Report { counts, state, matches: cast_slice(matches), symbols, lengths }
    }
}
