// Matrix products on CPUs that multiply bfloat16. Rows come in eights, columns in sixteens.
#pragma once
#include "vector.h"

#define TILE_ROWS 8

typedef bf16_pair packed;

typedef struct {
  const bf16_pair *pairs;
  long row_stride, depth_stride;
} Left;

INLINE void multiply_panel(int vectors, Left a, const bf16_pair *b, float *c, int rows, int columns,
                           int depth, int accumulate) {
  for (long row = 0; row < rows; row += TILE_ROWS) {
    floats sums[TILE_ROWS][3];
    float *tile = c + row * columns;
#pragma GCC unroll 8
    for (int r = 0; r < TILE_ROWS; r++)
#pragma GCC unroll 3
      for (int v = 0; v < vectors; v++)
        sums[r][v] = accumulate ? FLOATS(tile + r * columns + v * LANES) : splat(0);
    for (long k = 0; k < depth; k++) {
#pragma GCC unroll 8
      for (int r = 0; r < TILE_ROWS; r++) {
        words left = a.pairs[(row + r) * a.row_stride + k * a.depth_stride] + (words){0};
#pragma GCC unroll 3
        for (int v = 0; v < vectors; v++)
          sums[r][v] = _mm512_dpbf16_ps(sums[r][v], (__m512bh)left,
                                        (__m512bh)WORDS(b + k * columns + v * LANES));
      }
    }
#pragma GCC unroll 8
    for (int r = 0; r < TILE_ROWS; r++)
#pragma GCC unroll 3
      for (int v = 0; v < vectors; v++) FLOATS(tile + r * columns + v * LANES) = sums[r][v];
  }
}

static void multiply_pairs(Left a, const bf16_pair *b, float *c, int rows, int columns, int depth,
                           int accumulate) {
  int at = 0;
  for (; columns - at >= 48 && columns - at != 64; at += 48)
    multiply_panel(3, a, b + at, c + at, rows, columns, depth, accumulate);
  for (; columns - at >= 32; at += 32)
    multiply_panel(2, a, b + at, c + at, rows, columns, depth, accumulate);
  if (at < columns) multiply_panel(1, a, b + at, c + at, rows, columns, depth, accumulate);
}

// c[rows][columns] = a[rows][depth] · b, where b is packed as [depth / 2][columns][2].
static void multiply(const bf16 *a, const bf16_pair *b, float *c, int rows, int columns, int depth) {
  multiply_pairs((Left){(const bf16_pair *)a, depth / 2, 1}, b, c, rows, columns, depth / 2, 0);
}

static void pair_rows(const bf16 *from, bf16_pair *to, int rows, int columns) {
  for (int row = 0; row < rows; row += 2, from += 2 * columns, to += columns)
    for (int i = 0; i < columns; i += LANES)
      WORDS(to + i) = widen(from + i) | widen(from + columns + i) << 16;
}

// gradient[inputs][outputs] += xᵀ · dz, over at most GRADIENT_ROWS rows.
static void add_weight_gradient(const bf16 *x, const bf16 *dz, float *gradient, int rows, int inputs,
                                int outputs) {
  bf16_pair left[rows / 2 * inputs] __attribute__((aligned(64)));
  bf16_pair right[rows / 2 * outputs] __attribute__((aligned(64)));
  pair_rows(x, left, rows, inputs);
  pair_rows(dz, right, rows, outputs);
  multiply_pairs((Left){left, 1, inputs}, right, gradient, inputs, outputs, rows / 2, 1);
}

// Packs a [depth][columns] matrix, read with any strides, as the right side of `multiply`.
void pack_weight(const uint32_t *from, bf16_pair *to, int depth, int columns, int depth_stride,
                 int column_stride) {
  for (int k = 0; k < depth; k += 2)
    for (int n = 0; n < columns; n++) {
      const uint32_t *at = from + k * depth_stride + n * column_stride;
      *to++ = (at[0] + 0x8000) >> 16 | ((at[depth_stride] + 0x8000) & 0xffff0000);
    }
}
