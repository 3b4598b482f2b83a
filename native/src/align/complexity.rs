//! Finds short tandem repeats in a read. A stalled pore is called as one, and would match any genome.

use wide::u8x16;

const PERIODS: usize = 16;
const REPEAT_SCORE: u8 = 2;
const CHANGE_PENALTY: u8 = 3;
/// A stretch that scores above this, at any period, is a repeat: about one base in 200 of a random sequence.
const THRESHOLD: u8 = 14;
/// The forward scores take 16 bytes per base, so a long read is taken in blocks.
const BLOCK: usize = 4096;

#[derive(Default)]
pub struct RepeatFinder {
    padded: Vec<u8>,
    forward: Vec<u8x16>,
}

impl RepeatFinder {
    /// Sets `repetitive` to 1 for each base that repeats the ones just before it, and to 0 for the others.
    pub fn mark(&mut self, codes: &[u8], repetitive: &mut Vec<u8>) {
        self.padded.clear();
        self.padded.resize(PERIODS, u8::MAX);
        self.padded.extend_from_slice(codes);
        repetitive.resize(codes.len(), 0);
        let limit = u8x16::splat(THRESHOLD);
        // One lane for each period. Capping the score keeps a long repeat from spilling into its flanks.
        let advance = |score: u8x16, window: &[u8]| {
            let earlier: u8x16 = bytemuck::pod_read_unaligned(&window[..PERIODS]);
            let gain = earlier.simd_eq(u8x16::splat(window[PERIODS])) & u8x16::splat(REPEAT_SCORE + CHANGE_PENALTY);
            (score + gain).saturating_sub(u8x16::splat(CHANGE_PENALTY)).min(limit)
        };
        let mut ahead = u8x16::splat(0);
        for (block, marks) in repetitive.chunks_mut(BLOCK).enumerate() {
            let bases = &self.padded[block * BLOCK..][..marks.len() + PERIODS];
            self.forward.clear();
            for window in bases.windows(PERIODS + 1) {
                ahead = advance(ahead, window);
                self.forward.push(ahead);
            }
            let mut behind = u8x16::splat(0);
            for ((window, mark), &forward) in bases.windows(PERIODS + 1).zip(marks).zip(&self.forward).rev() {
                *mark = u8::from((forward + behind).simd_gt(limit).any());
                behind = advance(behind, window);
            }
        }
    }
}
