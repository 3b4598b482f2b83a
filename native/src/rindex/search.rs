//! A read against an index's tables, chunk by chunk: each exact match starts a track.

use super::alphabet::{Alphabet, Binner, base_symbol};
use super::cursor::Cursor;
use super::table::{SYMBOLS, Storage, Table};
use super::track::{Background, ErrorModel, Match, NO_LEVEL, Track};
use crate::signal::{Calibration, Chemistry, EventNormaliser, Moments};
use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, pod_read_unaligned};

const MAX_TRACKS: usize = 48;
const MAX_MATCHES: usize = 64;
/// A track whose best score is lower is not reported.
const MIN_MATCH_BITS: f32 = 10.0;
/// Above this score only the first shift is binned, which saves time. Any competing locus has a track by then.
const PLACED_BITS: f32 = 100.0;
/// A long exact match starts a new track at this interval, if its earlier track has ended.
const RESTART_SYMBOLS: u32 = 16;
/// At this interval it also starts tracks on its likely copies, so that repeats are recognised.
const SIBLING_SYMBOLS: u32 = 4;
/// Signal is scaled this many samples at a time.
const BLOCK_SAMPLES: usize = 16_000;

#[derive(Clone)]
pub struct SearchParameters {
    pub errors: ErrorModel,
    /// A read is binned once with each of these added to its levels, since one level across an edge ends a match.
    pub shifts: Vec<f32>,
    /// The pseudo-matching length that starts a track.
    pub min_length: u32,
    /// A track ends this many bits below 0.
    pub max_deficit: f32,
    /// A track also ends this many bits below its best score.
    pub drop: f32,
}

impl SearchParameters {
    pub fn for_signal(chemistry: Chemistry) -> Self {
        let (spread, shifts) = match chemistry {
            Chemistry::R9 => (0.37, vec![0.04, -0.1, 0.18]),
            Chemistry::R10 => (0.45, vec![0.03, -0.15, 0.21]),
        };
        let errors = ErrorModel { moves: [0.3, 0.58, 0.09, 0.03], insertion: 0.01, spread, outlier: 0.003 };
        Self { errors, shifts, min_length: 1, max_deficit: 2.5, drop: 25.0 }
    }

    pub fn for_bases() -> Self {
        let errors = ErrorModel { moves: [0.02, 0.88, 0.07, 0.03], insertion: 0.01, spread: 0.1, outlier: 0.02 };
        Self { errors, shifts: vec![0.0], min_length: 1, max_deficit: 5.0, drop: 30.0 }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Totals {
    /// Samples or bases.
    consumed: u32,
    /// The part of `consumed` that was moving strand, and not a stall.
    strand: u32,
    symbols: u32,
    tracks_started: u32,
    /// The number of open tracks; set only in a saved state.
    tracks: u32,
    moments: Moments,
    background: [f32; SYMBOLS],
}

macro_rules! plain_data {
    ($($kind:ty),*) => {$(
        // SAFETY: each is `repr(C)` and made of 32-bit numbers alone, so it has no padding and no invalid value.
        unsafe impl Zeroable for $kind {}
        unsafe impl Pod for $kind {}
    )*};
}
plain_data!(Totals, Binner, Cursor, Track, Match);

/// All that is carried from one chunk of a read to the next.
pub struct ReadState {
    totals: Totals,
    /// One for each shift.
    binners: Vec<Binner>,
    /// For each shift, one for each table.
    cursors: Vec<Cursor>,
    tracks: Vec<Track>,
    ended: Vec<Match>,
}

impl ReadState {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { totals, binners, cursors, tracks, ended } = self;
        let totals = Totals { tracks: tracks.len() as u32, ..*totals };
        [bytes_of(&totals), cast_slice(binners), cast_slice(cursors), cast_slice(tracks), cast_slice(ended)].concat()
    }

    /// What was consumed, how much of that was strand, and how many tracks had a chance to match falsely.
    pub fn counts(&self) -> [u32; 3] {
        [self.totals.consumed, self.totals.strand, self.totals.tracks_started]
    }

    pub fn matches(&self) -> impl Iterator<Item = Match> {
        let running = self.tracks.iter().map(|track| track.best).filter(|best| best.bits >= MIN_MATCH_BITS);
        self.ended.iter().copied().chain(running)
    }
}

fn take<Item: Pod>(bytes: &mut &[u8], count: usize) -> Vec<Item> {
    let (taken, rest) = bytes.split_at(count * size_of::<Item>());
    *bytes = rest;
    taken.chunks_exact(size_of::<Item>()).map(pod_read_unaligned).collect()
}

/// The symbols that the last call added to a read, each with its greatest pseudo-matching length in any table.
#[derive(Default)]
pub struct Profile {
    pub symbols: Vec<u8>,
    pub lengths: Vec<u32>,
}

pub struct Search<S> {
    tables: Vec<Table<S>>,
    background: Background,
    alphabet: Alphabet,
    levels: [f32; SYMBOLS],
    parameters: SearchParameters,
    /// The tables and words that the cursors and tracks have just moved to.
    upcoming: Vec<[u32; 2]>,
    pub profile: Profile,
}

impl<S: Storage> Search<S> {
    pub fn new(
        tables: Vec<Table<S>>,
        pair_counts: &[[u32; SYMBOLS]; SYMBOLS],
        alphabet: Alphabet,
        parameters: SearchParameters,
    ) -> Self {
        let levels = std::array::from_fn(|symbol| match (alphabet, symbol as u8) {
            (Alphabet::Bases, base @ 1..=4) => base.into(),
            (Alphabet::Signal(bins), bin @ 1..=6) => bins.middles[usize::from(bin) - 1],
            _ => NO_LEVEL,
        });
        let background = Background::new(pair_counts, levels, &parameters.errors);
        Self { tables, background, alphabet, levels, parameters, upcoming: Vec::new(), profile: Profile::default() }
    }

    /// Takes up a read from what [`ReadState::to_bytes`] gave, or begins one from no bytes.
    pub fn resume(&mut self, mut bytes: &[u8]) -> ReadState {
        self.profile.symbols.clear();
        self.profile.lengths.clear();
        let (binners, cursors) = (self.parameters.shifts.len(), self.parameters.shifts.len() * self.tables.len());
        if bytes.is_empty() {
            let totals = Totals { background: [1.0 / SYMBOLS as f32; SYMBOLS], ..Totals::default() };
            let (binners, cursors) = (vec![Binner::default(); binners], vec![Cursor::START; cursors]);
            return ReadState { totals, binners, cursors, tracks: Vec::new(), ended: Vec::new() };
        }
        let totals: Totals = take(&mut bytes, 1)[0];
        let (binners, cursors, tracks) =
            (take(&mut bytes, binners), take(&mut bytes, cursors), take(&mut bytes, totals.tracks as usize));
        let matches = bytes.len() / size_of::<Match>();
        ReadState { totals, binners, cursors, tracks, ended: take(&mut bytes, matches) }
    }

    /// `letters` follow those that the read has consumed.
    pub fn add_bases(&mut self, read: &mut ReadState, letters: &[u8]) {
        for &letter in letters {
            read.totals.consumed += 1;
            read.totals.strand += 1;
            self.add(read, base_symbol(letter).into(), read.totals.consumed);
        }
    }

    /// `samples` follow those that the read has consumed. Their last, unfinished event is left for the next call.
    pub fn add_signal(
        &mut self,
        read: &mut ReadState,
        mut samples: &[i16],
        calibration: Calibration,
        normaliser: &mut EventNormaliser,
    ) {
        loop {
            let is_last = samples.len() < 2 * BLOCK_SAMPLES;
            let block = if is_last { samples } else { &samples[..BLOCK_SAMPLES] };
            let used = normaliser.read(block, calibration, &mut read.totals.moments);
            for event in &normaliser.events {
                read.totals.strand += event.samples;
                self.add(read, event.level, read.totals.consumed + event.end);
            }
            let used = if used < BLOCK_SAMPLES / 2 && !is_last { BLOCK_SAMPLES } else { used };
            read.totals.consumed += used as u32;
            samples = &samples[used..];
            if is_last {
                return;
            }
        }
    }

    fn add(&mut self, read: &mut ReadState, level: f32, end: u32) {
        // Tracks advance before new ones start, so that none scores the level that started it.
        self.follow_tracks(read, level, end);
        let is_placed = read.tracks.iter().any(|track| track.bits > PLACED_BITS);
        for variant in 0..if is_placed { 1 } else { read.binners.len() } {
            let symbol = match &self.alphabet {
                Alphabet::Signal(bins) => {
                    bins.next_symbol(&mut read.binners[variant], level + self.parameters.shifts[variant])
                }
                Alphabet::Bases => Some(level as u8),
            };
            let Some(symbol) = symbol else { continue };
            let mut longest = 0;
            for table in 0..self.tables.len() {
                let cursor = &mut read.cursors[variant * self.tables.len() + table];
                cursor.advance(&mut self.tables[table], symbol);
                let cursor = *cursor;
                self.upcoming.push([table as u32, cursor.row.word()]);
                longest = longest.max(cursor.length);
                if cursor.length % RESTART_SYMBOLS == self.parameters.min_length {
                    self.start_track(read, table, &cursor, self.levels[usize::from(symbol)], end);
                } else if cursor.length % SIBLING_SYMBOLS == SIBLING_SYMBOLS - 1 && !is_placed {
                    for sibling in cursor.siblings(&mut self.tables[table]) {
                        self.start_track(read, table, &sibling, self.levels[usize::from(symbol)], end);
                    }
                }
            }
            if variant == 0 {
                read.totals.symbols += 1;
                self.profile.symbols.push(symbol);
                self.profile.lengths.push(longest);
            }
        }
        S::prefetch(&self.upcoming);
        self.upcoming.clear();
    }

    fn start_track(&self, read: &mut ReadState, table: usize, cursor: &Cursor, level: f32, end: u32) {
        let near = 8 + (1 << self.tables[table].shape.sample_shift);
        let is_same =
            |track: &Track| track.best.table == table as u32 && track.position.abs_diff(cursor.position) <= near;
        if read.tracks.len() >= MAX_TRACKS * self.tables.len() || read.tracks.iter().any(is_same) {
            return;
        }
        let (text, symbols) = ([cursor.position - 1, cursor.position], [read.totals.symbols; 2]);
        read.tracks.push(Track::new(
            cursor,
            level,
            Match { table: table as u32, bits: 0.0, text, symbols, read: [end; 2] },
        ));
        read.totals.tracks_started += 1;
    }

    fn follow_tracks(&mut self, read: &mut ReadState, level: f32, end: u32) {
        let ReadState { totals, tracks, ended, .. } = read;
        let SearchParameters { errors, max_deficit, drop, .. } = &self.parameters;
        let inverse_background = self.background.observe(&mut totals.background, level, errors).recip();
        let mut index = 0;
        while let Some(track) = tracks.get_mut(index) {
            let before = track.position;
            track.fetch(&mut self.tables[track.best.table as usize], &self.levels);
            track.observe(level, inverse_background, errors);
            if track.bits > track.best.bits {
                let (bits, reached, best) = (track.bits, track.reached(), &mut track.best);
                (best.bits, best.text[1], best.symbols[1], best.read[1]) = (bits, reached, totals.symbols, end);
            }
            if track.bits > (-max_deficit).max(track.best.bits - drop) {
                if track.position != before {
                    self.upcoming.push([track.best.table, track.row.word()]);
                }
                index += 1;
                continue;
            }
            let Track { best, .. } = tracks.swap_remove(index);
            if best.bits >= MIN_MATCH_BITS {
                ended.insert(ended.partition_point(|other| other.bits > best.bits), best);
                ended.truncate(MAX_MATCHES);
            }
        }
    }
}
