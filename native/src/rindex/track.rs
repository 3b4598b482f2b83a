//! Following a match on through a read's errors.
//!
//! LF steps spell out the text ahead of any row, so no copy of the text is needed. A track aligns the read to it with
//! the forward algorithm, in a narrow band. Its score, in bits, is how much likelier that text makes the read than
//! [`Background`] does, so a track at a wrong place reaches `n` bits about once in 2^n.

use super::cursor::Cursor;
use super::table::{Row, SYMBOLS, Storage, Table};
use wide::f32x8;

const LANES: usize = 8;
/// The most symbols that one level of a read may move on by.
const MAX_MOVE: usize = 3;
/// Symbols that are fetched beyond the band's mean.
const LOOKAHEAD: f32 = 3.0;
/// The level of a separator, and of text that has not been fetched.
pub const NO_LEVEL: f32 = 1e3;

/// How a read departs from its text.
#[derive(Clone, Copy)]
pub struct ErrorModel {
    /// The chances that a level of the read lies 0, 1, 2 and 3 symbols on from the last.
    pub moves: [f32; MAX_MOVE + 1],
    /// The weight of a level that belongs to no symbol.
    pub insertion: f32,
    /// A level this far from its symbol's is half as likely.
    pub spread: f32,
    /// The minimum weight of a level, however far it is from its symbol's.
    pub outlier: f32,
}

impl ErrorModel {
    #[inline(always)]
    fn likelihoods(&self, level: f32, expected: [f32; LANES]) -> f32x8 {
        let distance = (f32x8::from_array(expected) - level) * self.spread.recip();
        let square = distance * distance;
        f32x8::ONE / (square * square + 1.0) + self.outlier
    }
}

/// The same errors on a text that is known only by how often each symbol follows each other.
pub struct Background {
    /// From each symbol to each, in one level of the read.
    moves: [f32x8; SYMBOLS],
    levels: [f32; SYMBOLS],
}

impl Background {
    pub fn new(pair_counts: &[[u32; SYMBOLS]; SYMBOLS], levels: [f32; SYMBOLS], errors: &ErrorModel) -> Self {
        let follows = pair_counts.map(|counts| {
            let weight = |symbol: usize| if levels[symbol] == NO_LEVEL { 0.0 } else { counts[symbol] as f32 + 1.0 };
            let weights = f32x8::from_array(std::array::from_fn(weight));
            weights / weights.reduce_add()
        });
        let moves = std::array::from_fn(|from| {
            let mut chances = f32x8::from_array(std::array::from_fn(|to| f32::from(to == from)));
            errors.moves.iter().fold(f32x8::ZERO, |sum, &chance| {
                let next = mixed(chances.to_array(), &follows);
                sum + std::mem::replace(&mut chances, next) * chance
            })
        });
        Self { moves, levels }
    }

    /// Updates the chances of being at each symbol, and returns the level's likelihood.
    pub fn observe(&self, chances: &mut [f32; SYMBOLS], level: f32, errors: &ErrorModel) -> f32 {
        let next = mixed(*chances, &self.moves) * errors.likelihoods(level, self.levels)
            + f32x8::from_array(*chances) * errors.insertion;
        let likelihood = next.reduce_add();
        *chances = (next * likelihood.recip() + MIN_PROBABILITY).to_array();
        likelihood
    }
}

/// Keeps chances clear of subnormal numbers, which are slow.
const MIN_PROBABILITY: f32 = 1e-12;

fn mixed(weights: [f32; SYMBOLS], rows: &[f32x8; SYMBOLS]) -> f32x8 {
    weights.iter().zip(rows).fold(f32x8::ZERO, |sum, (&weight, &row)| sum + row * weight)
}

/// An approximation, accurate to 0.005.
fn log2(value: f32) -> f32 {
    let mantissa = f32::from_bits(value.to_bits() & 0x007f_ffff | 0x3f80_0000);
    (value.to_bits() >> 23) as f32 - 127.0 + (2.024_658 - 0.344_848 * mantissa) * mantissa - 1.674_876
}

/// A stretch of a read that follows a stretch of one table's text.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Match {
    pub table: u32,
    pub bits: f32,
    pub text: [u32; 2],
    /// In the read's symbols.
    pub symbols: [u32; 2],
    /// In the read's samples, or bases.
    pub read: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Track {
    /// The match up to the point where its score was highest.
    pub best: Match,
    pub bits: f32,
    /// The text's next symbol after the band.
    pub row: Row,
    pub position: u32,
    /// The chance of being at each of the band's symbols, after [`MAX_MOVE`] zeros.
    chances: [f32; MAX_MOVE + LANES],
    levels: [f32; LANES],
    fetched: u32,
    /// The band's mean lane.
    centre: f32,
    /// The latest symbols, three bits each, in two words.
    history: [u32; 2],
    is_in_repeat: u32,
}

/// Whether the last 12 symbols repeat those up to 9 before them.
fn is_periodic(history: u64) -> bool {
    (1..=9).fold(false, |found, period| found | ((history ^ history >> (3 * period)) << 28 == 0))
}

impl Track {
    /// Starts where a cursor stands, which is on a symbol of this level.
    pub fn new(cursor: &Cursor, level: f32, best: Match) -> Self {
        let (mut chances, mut levels) = ([0.0; MAX_MOVE + LANES], [NO_LEVEL; LANES]);
        (chances[MAX_MOVE], levels[0]) = (1.0, level);
        let Cursor { row, position, .. } = *cursor;
        Self {
            best,
            bits: 0.0,
            row,
            position,
            chances,
            levels,
            fetched: 1,
            centre: 0.0,
            history: [0; 2],
            is_in_repeat: 0,
        }
    }

    /// Keeps the band ahead of the read.
    pub fn fetch(&mut self, table: &mut Table<impl Storage>, levels: &[f32; SYMBOLS]) {
        while self.centre + LOOKAHEAD > self.fetched as f32 {
            if self.fetched as usize == LANES {
                self.chances = std::array::from_fn(|lane| {
                    if (MAX_MOVE..MAX_MOVE + LANES - 1).contains(&lane) { self.chances[lane + 1] } else { 0.0 }
                });
                self.levels = std::array::from_fn(|lane| self.levels[(lane + 1) % LANES]);
                (self.fetched, self.centre) = (self.fetched - 1, self.centre - 1.0);
            }
            let run = table.settle(&mut self.row);
            if run.symbol != 0 {
                (self.row, self.position) = (run.step(self.row.offset), self.position + 1);
            }
            self.levels[self.fetched as usize] = levels[usize::from(run.symbol)];
            self.fetched += 1;
            let history = bytemuck::cast::<_, u64>(self.history) << 3 | u64::from(run.symbol);
            (self.history, self.is_in_repeat) = (bytemuck::cast(history), is_periodic(history).into());
        }
    }

    /// Takes in one level of the read, to which the background gives the likelihood `1 / inverse_background`.
    pub fn observe(&mut self, level: f32, inverse_background: f32, errors: &ErrorModel) {
        let behind = |lanes: usize| f32x8::from_array(self.chances[MAX_MOVE - lanes..][..LANES].try_into().unwrap());
        let [stay, step, skip, leap] = errors.moves;
        let moved = behind(0) * stay + behind(1) * step + behind(2) * skip + behind(3) * leap;
        let next = moved * errors.likelihoods(level, self.levels) + behind(0) * errors.insertion;
        let likelihood = next.reduce_add();
        let next = next * likelihood.recip() + MIN_PROBABILITY;
        self.chances[MAX_MOVE..].copy_from_slice(&next.to_array());
        self.centre = (next * f32x8::from_array(std::array::from_fn(|lane| lane as f32))).reduce_add();
        // A simple repeat matches many genomes, so it adds nothing to the score.
        if self.is_in_repeat == 0 {
            self.bits += log2(likelihood * inverse_background);
        }
    }

    /// The position in the text that the read has reached.
    pub fn reached(&self) -> u32 {
        (self.position + 1 + self.centre as u32).saturating_sub(self.fetched)
    }
}
