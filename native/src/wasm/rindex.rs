//! The r-index's exports.

use super::memory::{Returned, returned};
use crate::boundary::rindex::{PairCounts, Report, Session, alphabet_of};
use crate::rindex::{LINE_WORDS, Output, Shape, Storage, Table, Text, build};
use crate::signal::Calibration;
use std::slice;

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

#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_open(
    alphabet: u32,
    shapes: *const Shape,
    count: usize,
    pair_counts: &PairCounts,
    drops_stalls: bool,
) -> Box<Session<Host>> {
    // SAFETY: the host allocated this buffer.
    let shapes = unsafe { slice::from_raw_parts(shapes, count) };
    let tables = shapes.iter().enumerate().map(|(number, &shape)| Table::new(shape, Host(number))).collect();
    Box::new(Session::open(alphabet, tables, pair_counts, drops_stalls))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rindex_search(
    session: &mut Session<Host>,
    saved: *const u8,
    saved_bytes: usize,
    input: *const u8,
    input_bytes: usize,
    offset: f32,
    scale: f32,
) -> *const Returned {
    // SAFETY: the host allocated these buffers.
    let (saved, input) =
        unsafe { (slice::from_raw_parts(saved, saved_bytes), slice::from_raw_parts(input, input_bytes)) };
    let Report { counts, state, matches, symbols, lengths } =
        session.search(saved, input, Calibration { offset, scale });
    returned([counts.into(), state.into(), matches.into(), symbols.into(), lengths.into()])
}
