//! Properties, on random and on repetitive texts, against implementations that keep everything and search by scanning.

use super::build::MAX_CONTEXT;
use super::suffix_array::sort_suffixes;
use super::*;
use crate::random::Random;

#[derive(Default)]
struct Built {
    shape: Shape,
    words: Vec<u32>,
}

impl Output for Built {
    fn stage_passed(&mut self) {}

    fn begin(&mut self, shape: Shape) {
        *self = Self { shape, words: vec![0; shape.words()] };
    }

    fn write(&mut self, word: usize, words: &[u32]) {
        self.words[word..word + words.len()].copy_from_slice(words);
    }
}

impl Built {
    fn of(text: &[u8]) -> Self {
        let mut built = Self::default();
        build(text.to_vec(), &mut built);
        built
    }

    fn table(&self) -> Table<&[u32]> {
        Table::new(self.shape, &self.words[..])
    }
}

/// Fresh symbols, copies of earlier stretches, long runs, separators, and now and then a rare symbol.
fn any_text(random: &mut Random) -> Vec<u8> {
    let (symbols, length) = (1 + random.below(6), 2 + random.below(1500));
    let mut text = vec![0];
    while text.len() < length {
        let start = random.below(text.len());
        match random.below(200) {
            0 => text.push(7),
            1 | 2 => text.push(0),
            3 => text.extend(vec![1; random.below(300)]),
            4..8 => text.extend_from_within(start..text.len().min(start + 400)),
            _ => text.push(1 + random.below(symbols) as u8),
        }
    }
    text
}

fn plain_order(text: &[u8]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..text.len()).collect();
    order.sort_by_key(|&start| &text[start..]);
    order
}

/// Each symbol's pseudo-matching length and place in the text, from the whole suffix array.
fn plain_profile(text: &[u8], query: &[u8]) -> Vec<(u32, u32)> {
    let reversed: Vec<u8> = text.iter().rev().copied().collect();
    let order = plain_order(&reversed);
    let bwt: Vec<u8> = order.iter().map(|&start| reversed[(start + text.len() - 1) % text.len()]).collect();
    let shared = |row: &usize| {
        let pairs = reversed[order[row - 1]..].iter().zip(&reversed[order[*row]..]);
        pairs.take_while(|(a, b)| a == b).take(MAX_CONTEXT).count()
    };
    let (mut row, mut length, mut position) = (0, 0, 1);
    let step = |&symbol: &u8| {
        let above = (0..row).rfind(|&other| bwt[other] == symbol);
        let below = (row..bwt.len()).find(|&other| bwt[other] == symbol);
        length = if below == Some(row) && symbol != 0 { length + 1 } else { 0 };
        row = match (above, below) {
            _ if symbol == 0 => return (0, position),
            (None, None) => return (0, position),
            (Some(above), Some(below)) if row < (above + 1..=below).min_by_key(shared).unwrap() => above,
            (_, Some(found)) | (Some(found), _) => found,
        };
        position = (text.len() - order[row]) as u32 + 1;
        row = order.iter().position(|&start| start + 1 == order[row]).unwrap();
        (length, position)
    };
    query.iter().map(step).collect()
}

fn with_errors(random: &mut Random, symbols: &[u8], alphabet: &[u8], one_in: usize) -> Vec<u8> {
    let edit = |&symbol: &u8| {
        let other = alphabet[random.below(alphabet.len())];
        match random.below(3 * one_in) {
            0 => vec![],
            1 => vec![other],
            2 => vec![symbol, other],
            _ => vec![symbol],
        }
    };
    symbols.iter().flat_map(edit).collect()
}

fn any_bases(random: &mut Random, length: usize) -> Vec<u8> {
    (0..length).map(|_| b"ACGT"[random.below(4)]).collect()
}

fn text_of(sequences: &[Vec<u8>]) -> Text {
    let mut text = Text::new(Alphabet::Bases, Vec::new());
    for sequence in sequences {
        text.begin_sequence();
        text.extend(sequence, false);
    }
    text
}

/// The matches of a read that arrives so many bases at a time, and its pseudo-matching lengths.
fn search(text: &Text, built: &Built, read: &[u8], chunk: usize) -> (Vec<Match>, Vec<u32>) {
    let (mut saved, mut matches, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
    for letters in read.chunks(chunk) {
        let mut search =
            Search::new(vec![built.table()], &text.pair_counts(), Alphabet::Bases, SearchParameters::for_bases());
        let mut state = search.resume(&saved);
        search.add_bases(&mut state, letters);
        lengths.append(&mut search.profile.lengths);
        (saved, matches) = (state.to_bytes(), state.matches().collect());
    }
    (matches, lengths)
}

#[test]
fn suffixes_sort_as_by_comparison() {
    let mut random = Random::new(1);
    for round in 0..400 {
        let mut text = any_text(&mut random);
        text.truncate(if round < 100 { 1 + round / 8 } else { usize::MAX });
        let mut order = vec![0; text.len()];
        sort_suffixes(&text, SYMBOLS, &mut order, &mut || {});
        assert_eq!(order.iter().map(|&start| start as usize).collect::<Vec<_>>(), plain_order(&text));
    }
}

#[test]
fn lengths_and_places_agree_with_the_plain_index() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let text = any_text(&mut random);
        let start = random.below(text.len());
        let query = with_errors(&mut random, &text[start..text.len().min(start + 150)], &[1, 2, 3, 4, 5, 6, 7], 6);
        let built = Built::of(&text);
        let (mut table, mut cursor) = (built.table(), Cursor::START);
        let advance = |&symbol: &u8| {
            cursor.advance(&mut table, symbol);
            (cursor.length, cursor.position)
        };
        let profile: Vec<_> = query.iter().map(advance).collect();
        assert_eq!(profile, plain_profile(&text, &query));
        for (at, &(length, position)) in profile.iter().enumerate() {
            let (length, position) = (length as usize, position as usize);
            assert_eq!(text[position - length..position], query[at + 1 - length..=at]);
        }
    }
}

#[test]
fn size_follows_the_runs_and_not_the_length() {
    let genome = any_bases(&mut Random::new(3), 5000);
    let words = |copies| Built::of(&text_of(&vec![genome.clone(); copies]).symbols).words.len();
    assert!(words(30) < words(1) * 11 / 10);
}

#[test]
fn a_read_in_chunks_gives_what_it_gives_whole() {
    let mut random = Random::new(4);
    let genome = any_bases(&mut random, 20_000);
    let read = with_errors(&mut random, &genome[7000..7400], b"ACGTN", 7);
    let text = text_of(&[genome]);
    let built = Built::of(&text.symbols);
    let (matches, lengths) = search(&text, &built, &read, usize::MAX);
    let best = matches.iter().max_by(|a, b| a.bits.total_cmp(&b.bits)).unwrap();
    assert!(best.bits > 150.0 && best.text[1].abs_diff(64 + 7400) < 12, "{best:?}");
    for chunk in [7, 150] {
        assert_eq!(search(&text, &built, &read, chunk), (matches.clone(), lengths.clone()));
    }
}

#[test]
fn neither_a_foreign_read_nor_a_shared_simple_repeat_scores_much() {
    let mut random = Random::new(5);
    let repeat = b"CAG".repeat(100);
    let text = text_of(&[[any_bases(&mut random, 20_000), repeat.clone(), any_bases(&mut random, 500)].concat()]);
    let built = Built::of(&text.symbols);
    for read in [any_bases(&mut random, 5000), repeat] {
        assert!(search(&text, &built, &read, usize::MAX).0.iter().all(|found| found.bits < 22.0));
    }
}
