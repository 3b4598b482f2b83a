//! The integer matrix product that all layers share.

use bytemuck::{Zeroable, cast_slice_mut};

use super::rows::Rows;
use super::weights::{BLOCK_GROUPS, inputs_per_turn, round_weights};
use crate::simd::{Arithmetic, Floats, Ints, Kernel};

/// How one vector of outputs starts its sums, and turns them into floats.
#[derive(Clone, Copy)]
struct Column<K: Kernel> {
    start: Ints<K>,
    unit: K::Floats,
    bias: K::Floats,
}

/// Outputs are multiplied a panel at a time, whose weights are fetched once and then serve every row from the
/// first-level cache.
pub struct Matrix<K: Kernel> {
    arithmetic: Arithmetic,
    /// Vectors of outputs in a panel: 4, 2 or 1.
    pub panel_vectors: usize,
    /// `[panel][group of inputs][vector]`. A lane has one output's weights for the two or four inputs of a group.
    weights: Vec<Ints<K>>,
    panel_length: usize,
    columns: Vec<Column<K>>,
    pub rows: Rows,
}

impl<K: Kernel> Matrix<K> {
    /// Has `vectors` of outputs, and rows of `inputs` values, each with a `weight(output, input)`.
    pub fn new(
        vectors: usize,
        inputs: usize,
        arithmetic: Arithmetic,
        weight: &dyn Fn(usize, usize) -> f32,
        bias: &dyn Fn(usize) -> f32,
    ) -> Self {
        let (lanes, panel_vectors) = (K::Floats::LANES, 1 << vectors.trailing_zeros().min(2));
        let mut row = vec![0.0; inputs.next_multiple_of(inputs_per_turn(arithmetic))];
        let blank = Column { start: Zeroable::zeroed(), unit: Zeroable::zeroed(), bias: Zeroable::zeroed() };
        let (mut weights, mut columns, mut panel_length) = (Vec::new(), vec![blank; vectors], 0);
        for output in 0..vectors * lanes {
            for (input, value) in row[..inputs].iter_mut().enumerate() {
                *value = weight(output, input);
            }
            let rounded = round_weights(&row, arithmetic);
            let (vector, lane) = (output / lanes, output % lanes);
            let column: &mut Column<K> = &mut columns[vector];
            set_lane(&mut column.start, lane, rounded.start.to_le_bytes());
            set_lane(&mut column.unit, lane, rounded.unit.to_le_bytes());
            set_lane(&mut column.bias, lane, bias(output).to_le_bytes());

            panel_length = rounded.lanes.len() * panel_vectors;
            weights.resize(vectors * rounded.lanes.len(), Zeroable::zeroed());
            let panel = &mut weights[vector / panel_vectors * panel_length..];
            for (group, bytes) in rounded.lanes.into_iter().enumerate() {
                set_lane(&mut panel[group * panel_vectors + vector % panel_vectors], lane, bytes);
            }
        }
        Self { arithmetic, panel_vectors, weights, panel_length, columns, rows: Rows::new(arithmetic, row.len()) }
    }

    /// Writes one panel's outputs for each of `rows`, `stride` vectors apart.
    #[inline(always)]
    pub fn multiply(&self, panel: usize, out: &mut [K::Floats], stride: usize) {
        let is_fast = self.arithmetic == K::FAST;
        match (self.panel_vectors, is_fast || K::FAST == Arithmetic::Words) {
            (4, true) => self.multiply_panel::<4, true>(panel, out, stride),
            (2, true) => self.multiply_panel::<2, true>(panel, out, stride),
            (_, true) => self.multiply_panel::<1, true>(panel, out, stride),
            (4, false) => self.multiply_panel::<4, false>(panel, out, stride),
            (2, false) => self.multiply_panel::<2, false>(panel, out, stride),
            (_, false) => self.multiply_panel::<1, false>(panel, out, stride),
        }
    }

    #[inline(always)]
    fn multiply_panel<const VECTORS: usize, const FAST: bool>(
        &self,
        panel: usize,
        out: &mut [K::Floats],
        stride: usize,
    ) {
        K::compiled(
            #[inline(always)]
            || {
                let mut done = self.multiply_tiles::<8, VECTORS, FAST>(panel, 0, out, stride);
                done = self.multiply_tiles::<4, VECTORS, FAST>(panel, done, out, stride);
                done = self.multiply_tiles::<2, VECTORS, FAST>(panel, done, out, stride);
                self.multiply_tiles::<1, VECTORS, FAST>(panel, done, out, stride);
            },
        );
    }

    /// Goes on from row `done` in whole tiles, if their sums fit the registers, and says how far it came.
    #[inline(always)]
    fn multiply_tiles<const ROWS: usize, const VECTORS: usize, const FAST: bool>(
        &self,
        panel: usize,
        mut done: usize,
        out: &mut [K::Floats],
        stride: usize,
    ) -> usize {
        if ROWS * VECTORS > K::ACCUMULATORS {
            return done;
        }
        let weights = self.weights[panel * self.panel_length..][..self.panel_length].as_chunks::<VECTORS>().0;
        let columns = &self.columns.as_chunks::<VECTORS>().0[panel];
        while let Some(rows) = self.rows.all()[done..].first_chunk::<ROWS>() {
            let mut cursors = [std::ptr::null(); ROWS];
            for (cursor, &row) in cursors.iter_mut().zip(rows) {
                *cursor = self.rows.counts(row);
            }
            // SAFETY: the rows were made with the depth that the weights have.
            let sums = unsafe { tile::<K, ROWS, VECTORS, FAST>(weights, cursors, columns) };
            for (row, sums) in rows.iter().zip(&sums) {
                let (out, row_unit) = (&mut out[done * stride..][..VECTORS], K::Floats::splat(row.unit));
                for vector in 0..VECTORS {
                    let Column { unit, bias, .. } = columns[vector];
                    out[vector] = (K::Floats::from_ints(sums[vector]) * row_unit).mul_add(unit, bias);
                }
                done += 1;
            }
        }
        done
    }
}

fn set_lane(vector: &mut impl bytemuck::Pod, lane: usize, bytes: [u8; 4]) {
    cast_slice_mut(std::slice::from_mut(vector))[lane] = bytes;
}

type Sums<K, const ROWS: usize, const VECTORS: usize> = [[Ints<K>; VECTORS]; ROWS];

/// In WebAssembly the loop must stay rolled, or V8 bunches its loads and spills them: hence the flags in
/// scripts/build-core.js, and no inlining, since V8 unrolls a loop the more deeply it is nested.
///
/// # Safety
/// Each cursor must have as many groups of inputs as there are weights for.
#[cfg_attr(target_arch = "wasm32", inline(never))]
#[cfg_attr(not(target_arch = "wasm32"), inline(always))]
unsafe fn tile<K: Kernel, const ROWS: usize, const VECTORS: usize, const FAST: bool>(
    weights: &[[Ints<K>; VECTORS]],
    mut cursors: [*const [u8; 4]; ROWS],
    columns: &[Column<K>; VECTORS],
) -> Sums<K, ROWS, VECTORS> {
    let is_narrow = FAST && K::FAST == Arithmetic::NarrowSums;
    let zero = [[Ints::<K>::zeroed(); VECTORS]; ROWS];
    let mut starts = zero[0];
    for (start, column) in starts.iter_mut().zip(columns) {
        *start = column.start;
    }
    let mut sums = [starts; ROWS];
    if !is_narrow {
        // SAFETY: the caller's.
        unsafe { accumulate::<K, ROWS, VECTORS, FAST>(&mut sums, &mut cursors, weights) };
        return sums;
    }
    for [block @ .., multipliers] in weights.as_chunks::<{ BLOCK_GROUPS + 1 }>().0 {
        let mut narrow = zero;
        // SAFETY: the caller's.
        unsafe { accumulate::<K, ROWS, VECTORS, FAST>(&mut narrow, &mut cursors, block) };
        for row in 0..ROWS {
            for vector in 0..VECTORS {
                sums[row][vector] = K::dot_words(sums[row][vector], narrow[row][vector], multipliers[vector]);
            }
        }
    }
    sums
}

/// Moving pointers cost three instructions a turn fewer than an index does, and WebAssembly is bound by their count.
///
/// # Safety
/// As for `tile`.
#[inline(always)]
unsafe fn accumulate<K: Kernel, const ROWS: usize, const VECTORS: usize, const FAST: bool>(
    sums: &mut Sums<K, ROWS, VECTORS>,
    cursors: &mut [*const [u8; 4]; ROWS],
    weights: &[[Ints<K>; VECTORS]],
) {
    for weights in weights {
        let mut inputs = [Ints::<K>::zeroed(); ROWS];
        for (inputs, cursor) in inputs.iter_mut().zip(&mut *cursors) {
            // SAFETY: the caller's.
            let (group, next) = unsafe { (**cursor, cursor.add(1)) };
            (*inputs, *cursor) = (K::broadcast(i32::from_le_bytes(group)), next);
        }
        for (vector, &weights) in weights.iter().enumerate() {
            for (sums, &inputs) in sums.iter_mut().zip(&inputs) {
                let sum = &mut sums[vector];
                *sum = if FAST { K::dot_fast(*sum, inputs, weights) } else { K::dot_words(*sum, inputs, weights) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::cast_slice;

    use super::super::plain::noise;
    use super::*;
    use crate::simd::twin::Twin;
    use crate::simd::{Level, dispatch};

    /// The worst error of `rows` times `weights`, as a share of the largest sum that each output could have.
    fn worst_error<K: Kernel>(arithmetic: Arithmetic, depth: usize, weights: &[f32], rows: &[f32]) -> f32 {
        let (outputs, lanes) = (weights.len() / depth, K::Floats::LANES);
        let vectors = outputs / lanes;
        let mut matrix = Matrix::<K>::new(vectors, depth, arithmetic, &|o, i| weights[o * depth + i], &|o| o as f32);
        let mut values = vec![K::Floats::zeroed(); depth / lanes];
        for row in rows.chunks(depth) {
            cast_slice_mut(&mut values).copy_from_slice(row);
            matrix.rows.push(&values);
        }
        let mut product = vec![K::Floats::zeroed(); rows.len() / depth * vectors];
        for (panel, first) in (0..vectors).step_by(matrix.panel_vectors).enumerate() {
            matrix.multiply(panel, &mut product[first..], vectors);
        }
        let errors = cast_slice::<_, f32>(&product).iter().enumerate().map(|(index, actual)| {
            let (row, weights) = (&rows[index / outputs * depth..], &weights[index % outputs * depth..][..depth]);
            let expected: f32 = weights.iter().zip(row).map(|(weight, value)| weight * value).sum();
            let reach = weights.iter().map(|weight| weight.abs()).sum::<f32>().max(1.0);
            (actual - expected - (index % outputs) as f32).abs() / reach
        });
        errors.max_by(f32::total_cmp).unwrap()
    }

    fn check<K: Kernel>() {
        for (arithmetic, tolerance) in [(Arithmetic::Words, 1e-4), (K::FAST, 0.01)] {
            // Fifteen rows use every height of tile, and these widths every width.
            for outputs in [16, 32, 48, 64, 128] {
                let error = worst_error::<K>(arithmetic, 80, &noise(outputs * 80, 1.0, 1), &noise(15 * 80, 1.0, 2));
                assert!(error < tolerance, "{arithmetic:?}, {outputs} outputs: {error}");
            }
            // Inputs at their limit, each with the sign of its weight, give the largest sums that there can be.
            for depth in [32, 4096] {
                let mut lopsided = vec![0.001; depth];
                lopsided[..2].fill(5000.0);
                let kinds = [vec![3.0; depth], vec![-3.0; depth], vec![0.0; depth], lopsided];
                let weights = [kinds.concat(), noise(12 * depth, 1.0, 3)].concat();
                let rows: Vec<f32> = weights.iter().map(|weight| weight.signum()).collect();
                let error = worst_error::<K>(arithmetic, depth, &weights, &rows);
                assert!(error < 0.03, "{arithmetic:?}, depth {depth}: {error}");
            }
        }
    }

    #[test]
    fn matches_floating_point_and_never_overflows() {
        for level in Level::supported() {
            dispatch!(level, K => check::<K>());
        }
        check::<Twin>();
    }
}
