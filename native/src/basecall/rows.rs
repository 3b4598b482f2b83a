//! The inputs of a matrix product, rounded to integers.

use bytemuck::{Pod, bytes_of, cast_slice_mut};

use super::scratch;
use super::weights::{input_limit, input_offset};
use crate::simd::{Arithmetic, Floats};

#[derive(Clone, Copy)]
pub struct Row {
    /// Its first byte.
    start: usize,
    /// What one of its counts is worth.
    pub unit: f32,
}

/// Each row is scaled by its own largest value. So a model needs no calibration, and a spike blurs only its own step.
pub struct Rows {
    arithmetic: Arithmetic,
    /// Values in a row, padded.
    depth: usize,
    limit: f32,
    counts: Vec<u32>,
    filled_bytes: usize,
    rows: Vec<Row>,
}

impl Rows {
    pub fn new(arithmetic: Arithmetic, depth: usize) -> Self {
        let limit = input_limit(arithmetic, depth);
        Self { arithmetic, depth, limit, counts: Vec::new(), filled_bytes: 0, rows: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.filled_bytes = 0;
    }

    #[inline(always)]
    pub fn all(&self) -> &[Row] {
        &self.rows
    }

    /// Where the counts of one of `all` begin. `depth` of them can be read; the padding is stale.
    #[inline(always)]
    pub fn counts(&self, row: Row) -> *const [u8; 4] {
        self.counts.as_ptr().wrapping_byte_add(row.start).cast()
    }

    #[inline(always)]
    pub fn push<V: Floats>(&mut self, values: &[V]) {
        self.push_overlapping(values, 1, 0);
    }

    /// Adds rows that begin `stride` values apart, and share one scale.
    #[inline(always)]
    pub fn push_overlapping<V: Floats>(&mut self, values: &[V], rows: usize, stride: usize) {
        assert!((rows - 1) * stride < values.len() * V::LANES);
        let (mut high, mut low) = (V::splat(1e-20), V::splat(0.0));
        for &value in values {
            (high, low) = (high.max(value), low.min(value));
        }
        let largest = high.max(V::splat(0.0) - low).largest();
        let (start, count_bytes) = (self.filled_bytes, self.count_bytes());
        let unit = largest / self.limit;
        self.rows.extend((0..rows).map(|row| Row { start: start + row * stride * count_bytes, unit }));
        self.filled_bytes += values.len() * V::LANES * count_bytes;

        let room = scratch(&mut self.counts, (self.filled_bytes + self.depth * count_bytes).div_ceil(4));
        let out = &mut cast_slice_mut(room)[start..];
        let (scale, offset) = (V::splat(self.limit / largest), V::splat(input_offset(self.arithmetic) as f32));
        if self.arithmetic == Arithmetic::Words {
            for (&value, out) in values.iter().zip(out.chunks_exact_mut(2 * V::LANES)) {
                store(V::to_words((value * scale).round()), out);
            }
        } else {
            for (&value, out) in values.iter().zip(out.chunks_exact_mut(V::LANES)) {
                store(V::to_bytes(value.mul_add(scale, offset).round()), out);
            }
        }
    }

    #[inline(always)]
    fn count_bytes(&self) -> usize {
        if self.arithmetic == Arithmetic::Words { 2 } else { 1 }
    }
}

#[inline(always)]
fn store(counts: impl Pod, out: &mut [u8]) {
    out.copy_from_slice(bytes_of(&counts));
}
