//! Rounding one output's weights to integers, so that no input can overflow its sum.

use crate::simd::Arithmetic;

/// With `NarrowSums`, so many groups of four inputs are added up in 16 bits before the sums are widened.
/// Eight would be 3% faster, but would double the weights' rounding error and cost up to 0.25 points of identity.
pub const BLOCK_GROUPS: usize = 4;
const BLOCK_INPUTS: usize = 4 * BLOCK_GROUPS;
/// Times the largest unsigned byte, this is the most that a 16-bit sum holds.
const NARROW_BUDGET: f32 = 128.0;

pub struct Rounded {
    /// What one count of the sum is worth, for inputs whose counts are worth 1.
    pub unit: f32,
    /// Where the sum starts, which takes back the offset of unsigned inputs.
    pub start: i32,
    /// This output's lane of each vector of its panel.
    pub lanes: Vec<[u8; 4]>,
}

/// The inputs that one turn of the product's loop takes.
pub fn inputs_per_turn(arithmetic: Arithmetic) -> usize {
    match arithmetic {
        Arithmetic::Words => 2,
        Arithmetic::Bytes | Arithmetic::UnsignedBytes => 4,
        Arithmetic::NarrowSums => BLOCK_INPUTS,
    }
}

/// What is added to each input's count.
pub fn input_offset(arithmetic: Arithmetic) -> i32 {
    if matches!(arithmetic, Arithmetic::UnsignedBytes | Arithmetic::NarrowSums) { 128 } else { 0 }
}

/// The count that stands for the largest input. Words share the sum's 32 bits about evenly with their weights.
pub fn input_limit(arithmetic: Arithmetic, depth: usize) -> f32 {
    if arithmetic == Arithmetic::Words { (i32::MAX as f32 / depth as f32).sqrt().floor().min(32767.0) } else { 127.0 }
}

/// `weights` fills whole turns.
pub fn round_weights(weights: &[f32], arithmetic: Arithmetic) -> Rounded {
    let largest = weights.iter().fold(f32::MIN_POSITIVE, |largest, weight| weight.abs().max(largest));
    let counts = |unit: f32| weights.iter().map(move |weight| (weight / unit).round() as i32);
    let (unit, total, bytes): (f32, i32, Vec<u8>) = match arithmetic {
        Arithmetic::Words => {
            // Rounding moves each weight by up to half a count.
            let room = 0.99 * i32::MAX as f32 / input_limit(arithmetic, weights.len()) - weights.len() as f32 / 2.0;
            let unit = (weights.iter().map(|weight| weight.abs()).sum::<f32>() / room).max(largest / 32767.0);
            (unit, 0, counts(unit).flat_map(|count| (count as i16).to_le_bytes()).collect())
        }
        Arithmetic::Bytes | Arithmetic::UnsignedBytes => {
            let unit = largest / 127.0;
            (unit, counts(unit).sum(), counts(unit).map(|count| count as u8).collect())
        }
        Arithmetic::NarrowSums => round_in_blocks(weights),
    };
    Rounded { unit, start: -input_offset(arithmetic) * total, lanes: bytes.as_chunks().0.to_vec() }
}

/// Each 16-bit sum of a block takes two of every four weights, and has a multiplier of its own, so that it can use its
/// whole range. A block's weights are followed by its two multipliers.
fn round_in_blocks(weights: &[f32]) -> (f32, i32, Vec<u8>) {
    let place = |side: usize, at: usize| at / 2 * 4 + side * 2 + at % 2;
    let share_of = |block: &[f32], side: usize| std::array::from_fn(|at| block[place(side, at)]);
    let blocks = || weights.chunks_exact(BLOCK_INPUTS);
    let heaviest = blocks().flat_map(|block| [0, 1].map(|side| load(share_of(block, side)))).fold(1e-30, f32::max);
    // Leaves the 32-bit sum room for multipliers of twice this.
    let nominal_multiplier = (1 << 14) as f32 / blocks().len().max(16) as f32;
    let unit = heaviest / NARROW_BUDGET / nominal_multiplier;

    let (mut total, mut bytes) = (0, Vec::new());
    for block in blocks() {
        let mut rounded = [0; BLOCK_INPUTS + 4];
        for side in 0..2 {
            let share = share_of(block, side).map(|weight| weight / unit);
            let (multiplier, counts) = best_multiplier(share);
            for (at, count) in counts.into_iter().enumerate() {
                rounded[place(side, at)] = count as i8 as u8;
                total += count as i32 * i32::from(multiplier);
            }
            rounded[BLOCK_INPUTS + 2 * side..][..2].copy_from_slice(&multiplier.to_le_bytes());
        }
        bytes.extend(rounded);
    }
    (unit, total, bytes)
}

type Share = [f32; BLOCK_INPUTS / 2];

/// Inputs are never negative, so a sum is furthest from zero when only the weights of one sign count.
fn load(share: Share) -> f32 {
    let (rising, net) = share.iter().fold((0.0, 0.0), |(rising, net), weight| (rising + weight.max(0.0), net + weight));
    f32::max(rising, rising - net)
}

/// Of the smallest multipliers whose counts stay within the budget, the one that rounds best.
fn best_multiplier(share: Share) -> (i16, Share) {
    const CANDIDATES: usize = 8;
    let least = ((load(share) / NARROW_BUDGET) as i16).max(1);
    let candidates = (least..).step_by(1 + least as usize / 64).map(|multiplier| {
        let counts = share.map(|weight| (weight / f32::from(multiplier)).round_ties_even().min(127.0));
        let errors = share.iter().zip(counts).map(|(weight, count)| weight - count * f32::from(multiplier));
        (multiplier, counts, errors.map(|error| error * error).sum::<f32>())
    });
    let fitting = candidates.filter(|(_, counts, _)| load(*counts) <= NARROW_BUDGET).take(CANDIDATES);
    let (multiplier, counts, _) = fitting.min_by(|a, b| a.2.total_cmp(&b.2)).expect("large multipliers fit");
    (multiplier, counts)
}
