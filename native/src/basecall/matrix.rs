//! The integer matrix product that all layers share.

use bytemuck::{cast, cast_slice};
use wide::{f32x4, i16x8, i32x4};

use super::fixed::{CHANNEL_GROUP, Format};

const TILE_VECTORS: usize = CHANNEL_GROUP / 4;
/// The dot instruction takes inputs in pairs.
pub const DEPTH_GROUP: usize = 2;

/// Sixteen outputs' weights for one pair of inputs. Each vector is `[o0·i0, o0·i1, o1·i0, o1·i1, …]`.
type PairWeights = [i16x8; TILE_VECTORS];
type Sums = [i32x4; TILE_VECTORS];

pub struct Matrix {
    /// Inputs to a row, padded.
    depth: usize,
    /// One panel after another; a panel is all the weights of sixteen outputs.
    weights: Vec<PairWeights>,
    /// What one count of each output's integer sum is worth.
    units: Vec<[f32x4; TILE_VECTORS]>,
    biases: Vec<[f32x4; TILE_VECTORS]>,
}

impl Matrix {
    /// `inputs` has the format of each position in a row, and `weight(output, position)` its weight.
    pub fn new(
        outputs: usize,
        inputs: &[Format],
        weight: impl Fn(usize, usize) -> f32,
        bias: impl Fn(usize) -> f32,
    ) -> Self {
        assert!(outputs.is_multiple_of(CHANNEL_GROUP));
        let depth = inputs.len().next_multiple_of(DEPTH_GROUP);
        let mut weights = vec![0i16; outputs * depth];
        let mut units = Vec::with_capacity(outputs);
        for output in 0..outputs {
            let row: Vec<f32> = (0..inputs.len()).map(|position| weight(output, position)).collect();
            let unit = smallest_unit(&row, inputs);
            let (panel, lane) = (output / CHANNEL_GROUP, output % CHANNEL_GROUP);
            for (position, (value, format)) in row.iter().zip(inputs).enumerate() {
                let at = (panel * depth + position / 2 * 2) * CHANNEL_GROUP + 2 * lane + position % 2;
                weights[at] = (value / format.scale / unit).round() as i16;
            }
            units.push(unit);
        }
        let biases: Vec<f32> = (0..outputs).map(bias).collect();
        Self { depth, weights: regroup(&weights), units: regroup(&units), biases: regroup(&biases) }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Vectors in one row of the product.
    pub fn output_vectors(&self) -> usize {
        self.units.len() * TILE_VECTORS
    }

    /// Fills `product` row by row. Input row r begins at `input[r * stride]`; rows may overlap, as a convolution's do.
    pub fn multiply(&self, input: &[i16], stride: usize, product: &mut [f32x4]) {
        let panels = self.units.len();
        let product = product.as_chunks_mut::<TILE_VECTORS>().0;
        let rows = product.len() / panels;
        let row = |index: usize| input[index * stride..][..self.depth].as_chunks::<DEPTH_GROUP>().0;
        // Panels outermost, so that each is fetched once and then serves every row from the first-level cache.
        for (panel, weights) in self.weights.chunks_exact(self.depth / DEPTH_GROUP).enumerate() {
            let (units, biases) = (&self.units[panel], &self.biases[panel]);
            let mut finish = |index: usize, sums: Sums| {
                product[index * panels + panel] =
                    std::array::from_fn(|vector| f32x4::from_i32x4(sums[vector]) * units[vector] + biases[vector]);
            };
            for first in (0..rows - rows % 2).step_by(2) {
                let [upper, lower] = tile(weights, [row(first), row(first + 1)]);
                finish(first, upper);
                finish(first + 1, lower);
            }
            if rows % 2 == 1 {
                finish(rows - 1, tile(weights, [row(rows - 1)])[0]);
            }
        }
    }
}

/// The smallest unit at which no input can overflow the 32-bit sum, and no weight its 16 bits.
fn smallest_unit(row: &[f32], inputs: &[Format]) -> f32 {
    let pairs = || row.iter().zip(inputs);
    let largest_sum: f32 = pairs().map(|(weight, format)| weight.abs() * format.bound).sum();
    let largest_weight = pairs().map(|(weight, format)| weight.abs() / format.scale).fold(0.0, f32::max);
    // Rounding moves each weight by up to half a count.
    let rounding: f32 = inputs.iter().map(|format| format.bound * format.scale / 2.0).sum();
    let room = 0.99 * i32::MAX as f32 - rounding;
    (largest_sum / room).max(largest_weight / f32::from(i16::MAX)).max(f32::MIN_POSITIVE)
}

fn regroup<Item: bytemuck::Pod, Group: bytemuck::Pod>(items: &[Item]) -> Vec<Group> {
    cast_slice::<Item, u8>(items).chunks_exact(size_of::<Group>()).map(bytemuck::pod_read_unaligned).collect()
}

/// Two rows by four vectors is eight accumulators, which leaves the operands room in x86's sixteen registers.
/// The loop must stay rolled, or V8 bunches its loads and spills them: hence the flags in scripts/build-core.js, and
/// no inlining, since V8 unrolls a loop the more deeply it is nested.
#[inline(never)]
fn tile<const ROWS: usize>(weights: &[PairWeights], rows: [&[[i16; DEPTH_GROUP]]; ROWS]) -> [Sums; ROWS] {
    // Moving pointers cost three instructions a turn fewer than an index does, and this loop is bound by their count.
    let mut cursors = rows.map(|row| row[..weights.len()].as_ptr());
    let mut sums = [[i32x4::ZERO; TILE_VECTORS]; ROWS];
    for weights in weights {
        let inputs: [i16x8; ROWS] = std::array::from_fn(|row| {
            // SAFETY: each row was just cut to as many pairs as there are turns.
            let (pair, next) = unsafe { (*cursors[row], cursors[row].add(1)) };
            cursors[row] = next;
            cast(i32x4::splat(cast(pair)))
        });
        for (vector, weights) in weights.iter().enumerate() {
            for row in 0..ROWS {
                sums[row][vector] += weights.dot(inputs[row]);
            }
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basecall::testing::noise;

    #[test]
    fn matches_floating_point_on_overlapping_rows() {
        let (outputs, depth, stride, rows) = (32, 21, 3, 5);
        let format = Format::within(4.0);
        let (weights, values) = (noise(outputs * depth, 1.0, 1), noise(64, 4.0, 2));
        let matrix = Matrix::new(outputs, &vec![format; depth], |o, i| weights[o * depth + i], |o| o as f32);
        let input: Vec<i16> = values.iter().map(|value| (value * format.scale).round() as i16).collect();
        let mut product = vec![f32x4::ZERO; rows * matrix.output_vectors()];
        matrix.multiply(&input, stride, &mut product);
        for (index, actual) in cast_slice::<f32x4, f32>(&product).iter().enumerate() {
            let (row, output) = (index / outputs, index % outputs);
            let sum: f32 = (0..depth).map(|i| weights[output * depth + i] * values[row * stride + i]).sum();
            assert!((actual - sum - output as f32).abs() < 0.01, "row {row}, output {output}");
        }
    }

    #[test]
    fn the_worst_input_does_not_overflow() {
        let depth = 4096;
        let matrix = Matrix::new(16, &vec![Format::within(64.0); depth], |_, _| 3.0, |_| 0.0);
        let mut product = [f32x4::ZERO; 4];
        matrix.multiply(&vec![i16::MAX; depth], depth, &mut product);
        assert!((product[0].to_array()[0] / (3.0 * 64.0 * depth as f32) - 1.0).abs() < 0.05);
    }
}
