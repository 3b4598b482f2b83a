//! The r-index's exports. An alphabet is 0 for bases, 1 for R9.4.1 signal and 2 for R10.4.1 signal.

use crate::rindex::{
    Alphabet, Bins, LINE_WORDS, Match, Output, SYMBOLS, Search, Shape, Storage, Table, Text, Tuning, build,
};
use crate::signal::{Calibration, Chemistry, Leveller, Preset};
use std::slice;

type PairCounts = [[u32; SYMBOLS]; SYMBOLS];

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn stage_passed();
    fn begin_table(shape: &Shape, words: usize);
    fn write_table(word: usize, words: *const u32, count: usize);
    fn read_table(table: usize, word: usize, line: &mut [u32; LINE_WORDS]);
    fn touch_tables(places: *const [u32; 2], count: usize) -> u32;
}

/// A table that the host holds, by its number.
struct Host(usize);

// SAFETY: the host touches only what each call points to.
impl Storage for Host {
    fn read(&self, word: usize, line: &mut [u32; LINE_WORDS]) {
        unsafe { read_table(self.0, word, line) }
    }

    fn prefetch(places: &[[u32; 2]]) {
        if !places.is_empty() {
            unsafe { touch_tables(places.as_ptr(), places.len()) };
        }
    }
}

impl Output for Host {
    fn stage_passed(&mut self) {
        unsafe { stage_passed() }
    }

    fn begin(&mut self, shape: Shape) {
        unsafe { begin_table(&shape, shape.words()) }
    }

    fn write(&mut self, word: usize, words: &[u32]) {
        unsafe { write_table(word, words.as_ptr(), words.len()) }
    }
}

pub fn chemistry_of(alphabet: u32) -> Option<Chemistry> {
    [None, Some(Chemistry::R9), Some(Chemistry::R10)][alphabet as usize]
}

fn alphabet_of(alphabet: u32) -> Alphabet {
    chemistry_of(alphabet).map_or(Alphabet::Bases, |chemistry| Alphabet::Signal(Bins::of(chemistry)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_text(alphabet: u32, levels: *const f32, count: usize, capacity: usize) -> Box<Text> {
    // SAFETY: the host allocated this buffer.
    let mut text = Text::new(alphabet_of(alphabet), unsafe { slice::from_raw_parts(levels, count) }.to_vec());
    text.symbols.reserve_exact(capacity);
    Box::new(text)
}

/// Returns the text's length, as does `rindex_extend`.
#[unsafe(no_mangle)]
extern "C" fn rindex_begin_sequence(text: &mut Text) -> usize {
    text.begin_sequence();
    text.symbols.len()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_extend(text: &mut Text, letters: *const u8, count: usize, is_reverse: bool) -> usize {
    // SAFETY: the host allocated this buffer.
    text.extend(unsafe { slice::from_raw_parts(letters, count) }, is_reverse);
    text.symbols.len()
}

/// Hands the table to the host, and frees the text.
#[unsafe(no_mangle)]
extern "C" fn rindex_build(text: Box<Text>, pair_counts: &mut PairCounts) {
    *pair_counts = text.pair_counts();
    build(text.symbols, &mut Host(0));
}

struct Session {
    search: Search<Host>,
    leveller: Option<Leveller>,
    state: Vec<u8>,
    matches: Vec<Match>,
    report: [usize; 10],
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_open(
    alphabet: u32,
    shapes: *const Shape,
    count: usize,
    pair_counts: &PairCounts,
    drops_stalls: bool,
) -> Box<Session> {
    // SAFETY: the host allocated this buffer.
    let shapes = unsafe { slice::from_raw_parts(shapes, count) };
    let tables = shapes.iter().enumerate().map(|(number, &shape)| Table::new(shape, Host(number))).collect();
    let chemistry = chemistry_of(alphabet);
    let search = Search::new(
        tables,
        pair_counts,
        alphabet_of(alphabet),
        chemistry.map_or_else(Tuning::for_bases, Tuning::for_signal),
    );
    let leveller = chemistry.map(|chemistry| Leveller::new(Preset::of(chemistry), drops_stalls));
    Box::new(Session { search, leveller, state: Vec::new(), matches: Vec::new(), report: [0; 10] })
}

/// `input` is `count` samples or letters. Returns the read's three counts, and then a length and where to find them
/// for the new state, for the matches, and for the profile's symbols and lengths.
#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_search(
    session: &mut Session,
    saved: *const u8,
    saved_bytes: usize,
    input: *const u8,
    count: usize,
    offset: f32,
    scale: f32,
) -> *const usize {
    let Session { search, leveller, state, matches, report } = session;
    // SAFETY: the host allocated these buffers.
    let mut read = search.resume(unsafe { slice::from_raw_parts(saved, saved_bytes) });
    match leveller {
        Some(leveller) => {
            let samples = unsafe { slice::from_raw_parts(input.cast(), count) };
            search.add_signal(&mut read, samples, Calibration { offset, scale }, leveller);
        }
        None => search.add_bases(&mut read, unsafe { slice::from_raw_parts(input, count) }),
    }
    (*state, *matches) = (read.to_bytes(), read.matches().collect());
    let [consumed, strand, tracks] = read.counts().map(|count| count as usize);
    let (symbols, lengths) = (&search.profile.symbols, &search.profile.lengths);
    #[rustfmt::skip]
    let fields = [
        consumed, strand, tracks,
        state.len(), state.as_ptr().addr(),
        matches.len(), matches.as_ptr().addr(),
        symbols.len(), symbols.as_ptr().addr(), lengths.as_ptr().addr(),
    ];
    *report = fields;
    report.as_ptr()
}
