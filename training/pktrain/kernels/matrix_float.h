// Matrix products on CPUs without bfloat16. Rows come in eights, columns in sixteens.
#pragma once
#include "vector.h"

#define TILE_ROWS 4
#define PANEL (2 * LANES)

// The right side of a product is laid out as [columns / PANEL][depth][PANEL].
typedef float packed;

INLINE void multiply_panels(const float *a, long row_stride, long depth_stride, const packed *b,
                            float *c, int rows, int columns, int depth, int accumulate) {
  for (int at = 0; at < columns; at += PANEL, b += depth * PANEL)
    for (long row = 0; row < rows; row += TILE_ROWS) {
      floats sums[TILE_ROWS][2];
      float *tile = c + row * columns + at;
#pragma GCC unroll 8
      for (int i = 0; i < 2 * TILE_ROWS; i++)
        sums[i / 2][i % 2] = accumulate ? FLOATS(tile + i / 2 * columns + i % 2 * LANES) : splat(0);
#pragma GCC unroll 4
      for (long k = 0; k < depth; k++)
#pragma GCC unroll 8
        for (int i = 0; i < 2 * TILE_ROWS; i++)
          sums[i / 2][i % 2] += a[(row + i / 2) * row_stride + k * depth_stride] *
                                FLOATS(b + k * PANEL + i % 2 * LANES);
#pragma GCC unroll 8
      for (int i = 0; i < 2 * TILE_ROWS; i++)
        FLOATS(tile + i / 2 * columns + i % 2 * LANES) = sums[i / 2][i % 2];
    }
}

static void to_floats(const bf16 *from, float *to, int count) {
  for (int i = 0; i < count; i += LANES) FLOATS(to + i) = load_bf16(from + i);
}

// c[rows][columns] = a[rows][depth] · b
static void multiply(const bf16 *a, const packed *b, float *c, int rows, int columns, int depth) {
  float left[rows * depth] __attribute__((aligned(64)));
  to_floats(a, left, rows * depth);
  multiply_panels(left, depth, 1, b, c, rows, columns, depth, 0);
}

// gradient[inputs][outputs] += xᵀ · dz, over at most GRADIENT_ROWS rows.
static void add_weight_gradient(const bf16 *x, const bf16 *dz, float *gradient, int rows, int inputs,
                                int outputs) {
  float left[rows * inputs] __attribute__((aligned(64)));
  packed right[rows * outputs] __attribute__((aligned(64)));
  to_floats(x, left, rows * inputs);
  for (int at = 0; at < outputs; at += PANEL)
    for (int row = 0; row < rows; row++)
      to_floats(dz + row * outputs + at, right + at * rows + row * PANEL, PANEL);
  multiply_panels(left, 1, inputs, right, gradient, inputs, outputs, rows, 1);
}

// Packs a [depth][columns] matrix, read with any strides, as the right side of `multiply`.
void pack_weight(const float *from, packed *to, int depth, int columns, int depth_stride,
                 int column_stride) {
  for (int at = 0; at < columns; at += PANEL)
    for (int k = 0; k < depth; k++)
      for (int n = at; n < at + PANEL; n++) *to++ = from[k * depth_stride + n * column_stride];
}
