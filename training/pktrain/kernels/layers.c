// Forward and backward passes. Activations are [step][batch][channel], with a batch of 8 to 128.
#define GRADIENT_ROWS 128

#ifdef __AVX512BF16__
#include "matrix_bf16.h"
#else
#include "matrix_float.h"
#endif

enum { SWISH, SCALED_TANH };
#define SCORE_SCALE 8.f

// Lays each window of the input out as one row of `depth` values, which makes a convolution a product.
static void gather_windows(const float *x, bf16 *rows, int first, int length, int batch, int inputs,
                           int width, int depth) {
  memset(rows, 0, sizeof(bf16) * batch * depth);
  for (int k = 0; k < width; k++) {
    if (first + k < 0 || first + k >= length) continue;
    const float *from = x + (long)(first + k) * batch * inputs;
    for (int b = 0; b < batch; b++, from += inputs) {
      bf16 *to = rows + b * depth + k * inputs;
      if (inputs == 1) *to = (*(const uint32_t *)from + 0x8000) >> 16;
      else for (int i = 0; i < inputs; i += LANES) store_bf16(to + i, FLOATS(from + i));
    }
  }
}

void convolution_forward(const float *x, const packed *weight, const float *bias, float *y,
                         bf16 *slopes, int length, int batch, int inputs, int outputs, int width,
                         int stride, int depth, int activation) {
  bf16 rows[batch * depth] __attribute__((aligned(64)));
  for (int centre = 0; centre < length; centre += stride) {
    gather_windows(x, rows, centre - width / 2, length, batch, inputs, width, depth);
    multiply(rows, weight, y, batch, outputs, depth);
    for (int b = 0; b < batch; b++)
      for (int o = 0; o < outputs; o += LANES, y += LANES, slopes += LANES) {
        floats z = FLOATS(y) + FLOATS(bias + o);
        if (activation == SWISH) {
          floats gate = fast_sigmoid(z);
          FLOATS(y) = z * gate;
          store_bf16(slopes, gate + z * gate * (1.f - gate));
        } else {
          floats t = fast_tanh(z);
          FLOATS(y) = SCORE_SCALE * t;
          store_bf16(slopes, SCORE_SCALE * (1.f - t * t));
        }
      }
  }
}

// The gradient of the input is left out for the signal itself (one channel).
void convolution_backward(const float *x, const packed *transposed, const bf16 *slopes,
                          const float *dy, float *dx, float *dweight, float *dbias, int length,
                          int batch, int inputs, int outputs, int width, int stride, int depth) {
  bf16 rows[batch * depth] __attribute__((aligned(64)));
  bf16 dz[batch * outputs] __attribute__((aligned(64)));
  float drows[batch * depth] __attribute__((aligned(64)));
  memset(dx, 0, sizeof(float) * length * batch * inputs);
  for (int centre = 0; centre < length; centre += stride) {
    int first = centre - width / 2;
    for (int b = 0; b < batch; b++)
      for (int o = 0; o < outputs; o += LANES, dy += LANES, slopes += LANES) {
        floats d = FLOATS(dy) * load_bf16(slopes);
        FLOATS(dbias + o) += d;
        store_bf16(dz + b * outputs + o, d);
      }
    gather_windows(x, rows, first, length, batch, inputs, width, depth);
    add_weight_gradient(rows, dz, dweight, batch, depth, outputs);
    if (inputs == 1) continue;
    multiply(dz, transposed, drows, batch, depth, outputs);
    for (int k = 0; k < width; k++) {
      if (first + k < 0 || first + k >= length) continue;
      float *to = dx + (long)(first + k) * batch * inputs;
      for (int b = 0; b < batch; b++)
        for (int i = 0; i < inputs; i += LANES, to += LANES)
          FLOATS(to) += FLOATS(drows + b * depth + k * inputs + i);
    }
  }
}

// What the backward pass needs of one vector of cells at one step.
typedef struct {
  bf16 input[LANES], forget[LANES], candidate[LANES], output[LANES], before[LANES], squashed[LANES];
} Cells;

// A residual LSTM, in place: x becomes x + h. `joined` keeps each step's [x, previous h].
void lstm_forward(float *x, const packed *weight, const float *bias, bf16 *joined, Cells *saved,
                  int steps, int batch, int size, int reverse) {
  float gates[batch * 4 * size] __attribute__((aligned(64)));
  float cell[batch * size] __attribute__((aligned(64)));
  memset(cell, 0, sizeof cell);
  memset(joined, 0, sizeof(bf16) * batch * 2 * size);
  for (long n = 0; n < steps; n++, joined += batch * 2 * size) {
    float *now = x + (reverse ? steps - 1 - n : n) * batch * size;
    for (int b = 0; b < batch; b++)
      for (int j = 0; j < size; j += LANES)
        store_bf16(joined + b * 2 * size + j, FLOATS(now + b * size + j));
    multiply(joined, weight, gates, batch, 4 * size, 2 * size);
    for (int b = 0; b < batch; b++) {
      const float *z = gates + b * 4 * size;
      Cells *row = saved;
      for (int j = 0; j < size; j += LANES, row++) {
        floats i = fast_sigmoid(FLOATS(z + j) + FLOATS(bias + j));
        floats f = fast_sigmoid(FLOATS(z + size + j) + FLOATS(bias + size + j));
        floats g = fast_tanh(FLOATS(z + 2 * size + j) + FLOATS(bias + 2 * size + j));
        floats before = FLOATS(cell + b * size + j);
        FLOATS(cell + b * size + j) = f * before + i * g;
        store_bf16(row->input, i), store_bf16(row->forget, f), store_bf16(row->candidate, g);
        store_bf16(row->before, before);
      }
      for (int j = 0; j < size; j += LANES, saved++) {
        floats o = fast_sigmoid(FLOATS(z + 3 * size + j) + FLOATS(bias + 3 * size + j));
        floats squashed = fast_tanh(FLOATS(cell + b * size + j));
        FLOATS(now + b * size + j) += o * squashed;
        store_bf16(joined + (batch + b) * 2 * size + size + j, o * squashed);
        store_bf16(saved->output, o), store_bf16(saved->squashed, squashed);
      }
    }
  }
}

// In place: the gradient of the output becomes that of the input.
void lstm_backward(float *dx, const packed *transposed, const bf16 *joined, const Cells *saved,
                   float *dweight, float *dbias, int steps, int batch, int size, int reverse) {
  int group = GRADIENT_ROWS / batch;
  bf16 dgates[group * batch * 4 * size] __attribute__((aligned(64)));
  float djoined[batch * 2 * size] __attribute__((aligned(64)));
  float dcell[batch * size] __attribute__((aligned(64)));
  memset(djoined, 0, sizeof djoined);
  memset(dcell, 0, sizeof dcell);
  for (long n = steps - 1; n >= 0; n--) {
    float *now = dx + (reverse ? steps - 1 - n : n) * batch * size;
    bf16 *dz = dgates + n % group * batch * 4 * size;
    const Cells *cells = saved + n * batch * size / LANES;
    for (int b = 0; b < batch; b++)
      for (int j = 0; j < size; j += LANES, cells++) {
        floats i = load_bf16(cells->input), f = load_bf16(cells->forget);
        floats g = load_bf16(cells->candidate), o = load_bf16(cells->output);
        floats squashed = load_bf16(cells->squashed);
        floats dh = FLOATS(now + b * size + j) + FLOATS(djoined + b * 2 * size + size + j);
        floats dc = FLOATS(dcell + b * size + j) + dh * o * (1.f - squashed * squashed);
        FLOATS(dcell + b * size + j) = dc * f;
        floats d[4] = {dc * g * i * (1.f - i), dc * load_bf16(cells->before) * f * (1.f - f),
                       dc * i * (1.f - g * g), dh * squashed * o * (1.f - o)};
        for (int gate = 0; gate < 4; gate++) {
          FLOATS(dbias + gate * size + j) += d[gate];
          store_bf16(dz + (b * 4 + gate) * size + j, d[gate]);
        }
      }
    multiply(dz, transposed, djoined, batch, 2 * size, 4 * size);
    for (int b = 0; b < batch; b++)
      for (int j = 0; j < size; j += LANES)
        FLOATS(now + b * size + j) += FLOATS(djoined + b * 2 * size + j);
    if (n % group == 0)
      add_weight_gradient(joined + n * batch * 2 * size, dgates, dweight,
                          (steps - n < group ? steps - n : group) * batch, 2 * size, 4 * size);
  }
}
