//! The two alphabets, and a reference's text in either.

use super::table::SYMBOLS;
use crate::signal::Chemistry;

pub const BINS: usize = 6;

/// Ranges of current, in the pore model's standard deviations. The edges were tuned on real reads. Saved
/// indexes depend on them, and on `min_step`.
#[derive(Clone, Copy)]
pub struct Bins {
    pub edges: [f32; BINS - 1],
    /// The mean level in each.
    pub middles: [f32; BINS],
    /// A level this close to the last one that counted makes no symbol, since a read would hardly show the step.
    pub min_step: f32,
}

/// Turns levels into symbols, with each run of one symbol cut to one.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Binner {
    level: f32,
    symbol: u32,
}

impl Bins {
    pub fn of(chemistry: Chemistry) -> Self {
        match chemistry {
            Chemistry::R9 => Self {
                edges: [-1.43, -0.8, -0.09, 0.66, 1.52],
                middles: [-1.78, -1.09, -0.46, 0.32, 1.0, 1.9],
                min_step: 0.25,
            },
            Chemistry::R10 => Self {
                edges: [-1.35, -0.65, 0.0, 0.7, 1.35],
                middles: [-1.55, -1.03, -0.28, 0.38, 1.0, 1.6],
                min_step: 0.15,
            },
        }
    }

    pub fn next_symbol(&self, binner: &mut Binner, level: f32) -> Option<u8> {
        if binner.symbol != 0 && (level - binner.level).abs() < self.min_step {
            return None;
        }
        let symbol = 1 + self.edges.iter().map(|&edge| u8::from(level > edge)).sum::<u8>();
        let previous = std::mem::replace(binner, Binner { level, symbol: symbol.into() });
        (previous.symbol != binner.symbol).then_some(symbol)
    }
}

#[derive(Clone, Copy)]
pub enum Alphabet {
    Bases,
    Signal(Bins),
}

/// 1 to 4 for A, C, G and T, and 0 for any other letter.
pub fn base_symbol(letter: u8) -> u8 {
    match letter.to_ascii_uppercase() {
        b'A' => 1,
        b'C' => 2,
        b'G' => 3,
        b'T' | b'U' => 4,
        _ => 0,
    }
}

/// Sequences begin at multiples of this, so that a sampled position, rounded down, stays within its sequence.
const SEQUENCE_ALIGNMENT: usize = 64;

/// A text as it grows.
pub struct Text {
    alphabet: Alphabet,
    /// The pore model's level for each k-mer; empty for bases.
    levels: Vec<f32>,
    kmer: usize,
    /// Bases still needed for a whole k-mer.
    lacking: u32,
    binner: Binner,
    pub symbols: Vec<u8>,
}

impl Text {
    pub fn new(alphabet: Alphabet, levels: Vec<f32>) -> Self {
        Self { alphabet, levels, kmer: 0, lacking: 0, binner: Binner::default(), symbols: Vec::new() }
    }

    pub fn begin_sequence(&mut self) {
        self.symbols.resize((self.symbols.len() + 1).next_multiple_of(SEQUENCE_ALIGNMENT), 0);
        self.interrupt();
    }

    fn interrupt(&mut self) {
        (self.lacking, self.binner) = (self.levels.len().max(1).ilog2() / 2, Binner::default());
        if self.symbols.last() != Some(&0) {
            self.symbols.push(0);
        }
    }

    /// Adds the letters, or their reverse complement.
    pub fn extend(&mut self, letters: &[u8], is_reverse: bool) {
        for at in 0..letters.len() {
            match base_symbol(letters[if is_reverse { letters.len() - 1 - at } else { at }]) {
                0 => self.interrupt(),
                base => self.push(if is_reverse { 5 - base } else { base }),
            }
        }
    }

    fn push(&mut self, base: u8) {
        let Alphabet::Signal(bins) = &self.alphabet else { return self.symbols.push(base) };
        self.kmer = (self.kmer << 2 | usize::from(base - 1)) & (self.levels.len() - 1);
        self.lacking = self.lacking.saturating_sub(1);
        if self.lacking == 0 {
            self.symbols.extend(bins.next_symbol(&mut self.binner, self.levels[self.kmer]));
        }
    }

    /// How often each symbol is followed by each other.
    pub fn pair_counts(&self) -> [[u32; SYMBOLS]; SYMBOLS] {
        let mut counts = [[0; SYMBOLS]; SYMBOLS];
        self.symbols.windows(2).for_each(|pair| counts[usize::from(pair[0])][usize::from(pair[1])] += 1);
        counts
    }
}
