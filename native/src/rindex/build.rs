//! From a text to its move table. The text is indexed in reverse, so that each LF step moves forward along it.

use super::suffix_array::sort_suffixes;
use super::table::{CHECKPOINT_RUNS, MAX_RUN_LENGTH, Row, Run, SAMPLE_BITS, SYMBOLS, Shape};

/// Thresholds compare at most this many symbols, since no read matches exactly for longer.
pub const MAX_CONTEXT: usize = 256;
/// Marks, beside its symbol, a row that begins a run.
const HEAD: u8 = 8;
const WORDS_AT_A_TIME: usize = 1 << 18;

pub trait Output {
    /// Called after each of the five long stages, to report progress.
    fn stage_passed(&mut self);
    fn begin(&mut self, shape: Shape);
    fn write(&mut self, word: usize, words: &[u32]);
}

fn sample_shift(symbols: usize) -> u32 {
    symbols.next_power_of_two().ilog2().saturating_sub(SAMPLE_BITS)
}

fn shared_length(text: &[u8], first: usize, second: usize) -> usize {
    let limit = (text.len() - first.max(second)).min(MAX_CONTEXT);
    let (first, second) = (&text[first..][..limit], &text[second..][..limit]);
    for (word, (a, b)) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0).enumerate() {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return 8 * word + difference.trailing_zeros() as usize / 8;
        }
    }
    (limit / 8 * 8..limit).find(|&at| first[at] != second[at]).unwrap_or(limit)
}

/// The BWT, and for each row the symbols (as in [`Run::downward`]) whose threshold it is.
fn transform(text: &[u8], order: &[u32]) -> (Vec<u8>, Vec<u8>) {
    const BLOCK: usize = 256;
    let (mut rows, mut thresholds) = (Vec::with_capacity(text.len()), vec![0; text.len()]);
    // Since each symbol's last row: the shortest common prefix, and the first row that has it.
    let (mut min_shared, mut min_shared_at) = ([0; SYMBOLS], [0; SYMBOLS]);
    for starts in order.chunks(BLOCK) {
        let first = rows.len();
        // In a loop of their own these cache misses overlap, and they fetch the text that is compared next.
        rows.extend(starts.iter().map(|&start| start.checked_sub(1).map_or(0, |before| text[before as usize])));
        for row in first..rows.len() {
            let shared = if row == 0 { 0 } else { shared_length(text, order[row - 1] as usize, order[row] as usize) };
            for (min_shared, min_shared_at) in min_shared.iter_mut().zip(&mut min_shared_at) {
                *min_shared_at = if (shared as u32) < *min_shared { row as u32 } else { *min_shared_at };
                *min_shared = (shared as u32).min(*min_shared);
            }
            let symbol = usize::from(rows[row]);
            if symbol != 0 && (row == 0 || rows[row - 1] != rows[row]) {
                thresholds[min_shared_at[symbol] as usize] |= 1 << (symbol - 1);
            }
            min_shared[symbol] = u32::MAX;
        }
    }
    (rows, thresholds)
}

/// Returns the number of runs.
fn mark_heads(rows: &mut [u8], thresholds: &[u8]) -> u32 {
    let (mut runs, mut length, mut previous) = (0, MAX_RUN_LENGTH, 0);
    for (row, &threshold) in rows.iter_mut().zip(thresholds) {
        let is_head = (*row != previous) | (threshold != 0) | (length == MAX_RUN_LENGTH);
        previous = *row;
        *row |= u8::from(is_head) * HEAD;
        length = if is_head { 1 } else { length + 1 };
        runs += u32::from(is_head);
    }
    runs
}

/// The row that a symbol's next LF step leads to. It only moves down the BWT.
#[derive(Clone, Copy, Default)]
struct Target {
    index: usize,
    row: Row,
}

impl Target {
    fn advance(&mut self, count: u32, rows: &[u8]) {
        for _ in 0..count {
            self.index += 1;
            let is_head = rows.get(self.index).is_some_and(|row| row & HEAD != 0);
            self.row.run += u32::from(is_head);
            self.row.offset = if is_head { 0 } else { self.row.offset + 1 };
        }
    }
}

/// `text` begins with a separator, and has fewer than 2^28 symbols.
pub fn build(mut text: Vec<u8>, output: &mut impl Output) {
    text.reverse();
    let mut order = vec![0; text.len()];
    sort_suffixes(&text, SYMBOLS, &mut order, &mut || output.stage_passed());
    let (mut rows, thresholds) = transform(&text, &order);
    output.stage_passed();

    let mut counts = [0; SYMBOLS];
    text.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
    let symbols_present = (1..SYMBOLS).map(|symbol| u32::from(counts[symbol] > 0) << symbol).sum();
    let shape =
        Shape { runs: mark_heads(&mut rows, &thresholds), sample_shift: sample_shift(text.len()), symbols_present };
    output.begin(shape);
    let mut targets = [Target::default(); SYMBOLS];
    for symbol in 1..SYMBOLS {
        targets[symbol] = targets[symbol - 1];
        targets[symbol].advance(counts[symbol - 1], &rows);
    }

    let sample = |row: usize| if order[row] == 0 { 0 } else { (text.len() as u32 - order[row]) >> shape.sample_shift };
    let mut checkpoints = vec![[[0; SYMBOLS]; 2]; shape.runs.div_ceil(CHECKPOINT_RUNS) as usize];
    let (mut words, mut written) = (Vec::new(), 0);
    let (mut start, mut downward, mut latest) = (0, 0, [0; SYMBOLS]);
    for number in 0..shape.runs {
        let symbol = rows[start] & !HEAD;
        let length = 1 + rows[start + 1..].iter().take_while(|&&row| row & HEAD == 0).count();
        let (slot, block) = (usize::from(symbol), (number / CHECKPOINT_RUNS) as usize);
        if number % CHECKPOINT_RUNS == 0 {
            checkpoints[block][0] = latest;
        }
        checkpoints[(latest[slot] / CHECKPOINT_RUNS) as usize..block]
            .iter_mut()
            .for_each(|checkpoint| checkpoint[1][slot] = number);
        latest[slot] = number;

        downward = (downward | thresholds[start]) & !((1 << symbol) >> 1);
        let samples = [sample(start), sample(start + length - 1)];
        words.extend(Run { symbol, length: length as u32, target: targets[slot].row, samples, downward }.pack());
        targets[slot].advance(length as u32, &rows);
        start += length;
        if words.len() >= WORDS_AT_A_TIME || number + 1 == shape.runs {
            output.write(written, &words);
            written += words.len();
            words.clear();
        }
    }
    output.write(shape.checkpoints_at(), checkpoints.as_flattened().as_flattened());
    output.stage_passed();
}
