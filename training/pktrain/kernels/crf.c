// A CRF over the last three bases. Here a move's score is indexed by its four bases, oldest first,
// so move m leaves state m / 4 and reaches state m % 64. Scores are [step][batch][256].
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STATES 64
#define MOVES 256
#define BLANK 2.f

// Odds of each move against a stay.
static void move_odds(const float *scores, float *odds, int steps, long stride) {
  for (int t = 0; t < steps; t++)
    for (int m = 0; m < MOVES; m++)
      odds[t * MOVES + m] = expf(scores[t * stride + m] - BLANK);
}

static float normalise(float *states) {
  float sum = 0;
  for (int s = 0; s < STATES; s++) sum += states[s];
  for (int s = 0; s < STATES; s++) states[s] *= 1 / sum;
  return sum;
}

// Returns the log of the sum over all paths, and writes each move's posterior. If `occupancy` is
// given, it receives each state's posterior after every step.
static double sum_all_paths(const float *odds, float *posterior, float *occupancy, int steps,
                            long stride) {
  float(*forward)[STATES] = malloc(sizeof(float) * STATES * (steps + 1));
  float sums[steps], backward[STATES], flow[MOVES];
  double total = 0;
  for (int s = 0; s < STATES; s++) forward[0][s] = backward[s] = 1;
  for (int t = 0; t < steps; t++) {
    for (int p = 0; p < STATES; p++)
      for (int b = 0; b < 4; b++) flow[4 * p + b] = forward[t][p] * odds[t * MOVES + 4 * p + b];
    for (int s = 0; s < STATES; s++)
      forward[t + 1][s] = forward[t][s] + flow[s] + flow[64 + s] + flow[128 + s] + flow[192 + s];
    total += logf(sums[t] = normalise(forward[t + 1]));
  }
  for (int t = steps - 1; t >= 0; t--) {
    for (int s = 0; occupancy && s < STATES; s++)
      occupancy[t * STATES + s] = forward[t + 1][s] * backward[s];
    for (int s = 0; s < STATES; s++) backward[s] *= 1 / sums[t];
    for (int d = 0; d < MOVES; d += STATES)
      for (int s = 0; s < STATES; s++) flow[d + s] = odds[t * MOVES + d + s] * backward[s];
    for (int p = 0; p < STATES; p++) {
      for (int b = 0; b < 4; b++) posterior[t * stride + 4 * p + b] = forward[t][p] * flow[4 * p + b];
      backward[p] += flow[4 * p] + flow[4 * p + 1] + flow[4 * p + 2] + flow[4 * p + 3];
    }
  }
  free(forward);
  return total;
}

// The same over the paths that spell the label and are, after t steps, at a position from low[t] to
// high[t]. moves[i] leads to position i. Subtracts the posteriors.
static double sum_label_paths(const float *odds, float *gradient, const int *moves, const int *low,
                              const int *high, int steps, long stride) {
  long width = high[steps] + 2;
  double *forward = calloc(width * (steps + 3), sizeof(double));
  double *backward = forward + width * (steps + 1), *earlier = backward + width;
  double sums[steps], total = 0;
  for (int i = low[0]; i <= high[0]; i++) forward[i] = 1;
  for (int t = 0; t < steps; t++) {
    double *before = forward + t * width, *after = before + width, sum = 1e-300;
    for (int i = low[t + 1]; i <= high[t + 1]; i++)
      sum += after[i] = before[i] + (i ? before[i - 1] * odds[t * MOVES + moves[i]] : 0);
    for (int i = low[t + 1]; i <= high[t + 1]; i++) after[i] *= 1 / sum;
    total += log(sums[t] = sum);
  }
  for (int i = low[steps]; i <= high[steps]; i++) backward[i] = 1;
  for (int t = steps - 1; t >= 0; t--) {
    memset(earlier, 0, sizeof(double) * width);
    for (int i = low[t]; i <= high[t]; i++) {
      double onward = backward[i + 1] * odds[t * MOVES + moves[i + 1]] / sums[t];
      gradient[t * stride + moves[i + 1]] -= forward[t * width + i] * onward;
      earlier[i] = backward[i] / sums[t] + onward;
    }
    double *swap = backward;
    backward = earlier, earlier = swap;
  }
  free(forward);
  return total;
}

// Negative log likelihood of each label. moves, low and high are [batch][label_stride].
void crf_loss(const float *scores, const int *moves, const int *low, const int *high, float *losses,
              float *gradient, int steps, int batch, int label_stride) {
  float *odds = malloc(sizeof(float) * MOVES * steps);
  long stride = (long)batch * MOVES;
  for (long b = 0, at = 0; b < batch; b++, at += label_stride) {
    move_odds(scores + b * MOVES, odds, steps, stride);
    losses[b] = sum_all_paths(odds, gradient + b * MOVES, NULL, steps, stride);
    losses[b] -= sum_label_paths(odds, gradient + b * MOVES, moves + at, low + at, high + at, steps,
                                 stride);
  }
  free(odds);
}

// For one chunk's scores, [step][256]: the posterior of each state after each step.
void crf_occupancy(const float *scores, float *occupancy, int steps) {
  float *odds = malloc(sizeof(float) * MOVES * steps), unused[MOVES];
  move_odds(scores, odds, steps, MOVES);
  sum_all_paths(odds, unused, occupancy, steps, 0);
  free(odds);
}

// For one chunk's scores: the best path's state after each step, and whether that step moved.
void crf_viterbi(const float *scores, int *states, int *moved, int steps) {
  int(*choices)[STATES] = malloc(sizeof(int) * STATES * steps);
  float best[STATES] = {0}, flow[MOVES];
  for (int t = 0; t < steps; t++) {
    for (int p = 0; p < STATES; p++)
      for (int b = 0; b < 4; b++) flow[4 * p + b] = best[p] + scores[t * MOVES + 4 * p + b] - BLANK;
    for (int s = 0; s < STATES; s++) choices[t][s] = -1;
    for (int d = 0; d < MOVES; d += STATES)
      for (int s = 0; s < STATES; s++) {
        choices[t][s] = flow[d + s] > best[s] ? d + s : choices[t][s];
        best[s] = fmaxf(best[s], flow[d + s]);
      }
  }
  int state = 0;
  for (int s = 1; s < STATES; s++) state = best[s] > best[state] ? s : state;
  for (int t = steps - 1; t >= 0; t--) {
    int move = choices[t][state];
    states[t] = state, moved[t] = move >= 0 || t == 0;
    if (move >= 0) state = move / 4;
  }
  free(choices);
}
