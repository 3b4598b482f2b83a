//! The move table: one entry for each run of the BWT, which holds all that a step from that run needs.
//!
//! A table is its runs, padded to whole lines, and then a checkpoint for each [`CHECKPOINT_RUNS`] of them. A checkpoint
//! holds for each symbol the last run of it before that block, and then for each symbol the first after it.

/// Symbol 0 separates sequences, and matches nothing.
pub const SYMBOLS: usize = 8;
pub const RUN_WORDS: usize = 3;
pub const LINE_RUNS: usize = 4;
/// What is read from storage at a time.
pub const LINE_WORDS: usize = LINE_RUNS * RUN_WORDS;
pub const CHECKPOINT_RUNS: u32 = 128;
pub const MAX_RUN_LENGTH: u32 = 128;
pub const SAMPLE_BITS: u32 = 22;

/// Rows of the BWT with one symbol. Runs are split at thresholds, so that all of a run's rows jump the same way.
///
/// ```text
/// target: 28 | target offset: 7 | length − 1: 7 | first sample: 22 | last sample: 22 | symbol: 3 | downward: 7
/// ```
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Run {
    pub symbol: u8,
    pub length: u32,
    /// Where the first row's LF step leads.
    pub target: Row,
    /// The sampled document array: where in the text the first and the last row's symbol stand, less the low bits.
    pub samples: [u32; 2],
    /// The thresholds: bit `symbol − 1` is set where the better row with that symbol lies below.
    pub downward: u8,
}

/// A row of the BWT. The offset may reach past its run, into those that follow.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Row {
    pub run: u32,
    pub offset: u32,
}

impl Row {
    pub fn word(self) -> u32 {
        self.run * RUN_WORDS as u32
    }
}

impl Run {
    pub fn pack(self) -> [u32; RUN_WORDS] {
        let Self { symbol, length, target, samples, downward } = self;
        [
            target.run | target.offset << 28,
            target.offset >> 4 | (length - 1) << 3 | samples[0] << 10,
            samples[1] | u32::from(symbol) << 22 | u32::from(downward) << 25,
        ]
    }

    #[inline(always)]
    fn unpack([low, middle, high]: [u32; RUN_WORDS]) -> Self {
        Self {
            symbol: (high >> 22 & 7) as u8,
            length: (middle >> 3 & 127) + 1,
            target: Row { run: low & ((1 << 28) - 1), offset: low >> 28 | (middle & 7) << 4 },
            samples: [middle >> 10, high & ((1 << SAMPLE_BITS) - 1)],
            downward: (high >> 25) as u8,
        }
    }

    /// The LF step from one of this run's rows.
    pub fn step(&self, offset: u32) -> Row {
        Row { run: self.target.run, offset: self.target.offset + offset }
    }
}

pub trait Storage {
    fn read(&self, word: usize, line: &mut [u32; LINE_WORDS]);

    /// Says which words of which tables are read next, so that their cache misses can overlap.
    fn prefetch(_places: &[[u32; 2]]) {}
}

impl Storage for &[u32] {
    fn read(&self, word: usize, line: &mut [u32; LINE_WORDS]) {
        line.copy_from_slice(&self[word..word + LINE_WORDS]);
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub runs: u32,
    /// The low bits that samples lack.
    pub sample_shift: u32,
    /// Bit `symbol` is set for those in the text.
    pub symbols_present: u32,
}

impl Shape {
    pub fn checkpoints_at(&self) -> usize {
        (self.runs as usize).div_ceil(LINE_RUNS) * LINE_WORDS
    }

    /// With room to read a whole line from the last checkpoint.
    pub fn words(&self) -> usize {
        self.checkpoints_at() + self.runs.div_ceil(CHECKPOINT_RUNS) as usize * 2 * SYMBOLS + LINE_WORDS
    }
}

pub struct Table<S> {
    pub shape: Shape,
    storage: S,
    line: [u32; LINE_WORDS],
    line_number: usize,
}

impl<S: Storage> Table<S> {
    pub fn new(shape: Shape, storage: S) -> Self {
        Self { shape, storage, line: [0; LINE_WORDS], line_number: usize::MAX }
    }

    #[inline(always)]
    pub fn run(&mut self, run: u32) -> Run {
        let (number, at) = (run as usize / LINE_RUNS, run as usize % LINE_RUNS * RUN_WORDS);
        if number != self.line_number {
            self.storage.read(number * LINE_WORDS, &mut self.line);
            self.line_number = number;
        }
        Run::unpack([self.line[at], self.line[at + 1], self.line[at + 2]])
    }

    /// Brings a row's offset within its run, and returns that run.
    #[inline(always)]
    pub fn settle(&mut self, row: &mut Row) -> Run {
        loop {
            let run = self.run(row.run);
            if row.offset < run.length {
                return run;
            }
            *row = Row { run: row.run + 1, offset: row.offset - run.length };
        }
    }

    /// The next run of a symbol, above or below. The thresholds point only where there is one.
    pub fn nearest(&mut self, from: u32, symbol: u8, is_downward: bool) -> Run {
        let block = from / CHECKPOINT_RUNS;
        let mut at = from;
        loop {
            at = if is_downward { at + 1 } else { at.wrapping_sub(1) };
            if at / CHECKPOINT_RUNS != block {
                let checkpoint =
                    self.shape.checkpoints_at() + (2 * block as usize + usize::from(is_downward)) * SYMBOLS;
                let mut line = [0; LINE_WORDS];
                self.storage.read(checkpoint, &mut line);
                return self.run(line[usize::from(symbol)]);
            }
            let run = self.run(at);
            if run.symbol == symbol {
                return run;
            }
        }
    }
}
