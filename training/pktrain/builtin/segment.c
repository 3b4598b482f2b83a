// Forced alignment of signal to the expected level of each base.
#include <math.h>
#include <stdlib.h>

#define UNREACHED 1e30f
#define MOVE_COST 1.5f
#define SKIP_COST 7.f
// Spikes and samples between two levels must not steer the path.
#define MISFIT_CAP 6.f

// Sample t may belong to bases low[t] to low[t] + band - 1; low never falls. Leading and trailing
// samples may stay unassigned at `outside` each. Writes each sample's base: -1 before the first
// base, `bases` after the last.
void segment(const float *signal, const float *levels, const float *precisions, const int *low,
             int *path, int samples, int bases, int band, float outside) {
  unsigned char *jumps = malloc((long)samples * band);
  float *memory = malloc(sizeof(float) * 2 * (bases + 2));
  float *before = memory + 2, *after = before + bases + 2;
  for (int i = 0; i < 2 * (bases + 2); i++) memory[i] = UNREACHED;
  float best = UNREACHED;
  int last = samples - 1;
  for (int t = 0; t < samples; t++) {
    unsigned char *restrict jump = jumps + (long)t * band - low[t];
    const float *restrict from = before;
    float *restrict to = after;
    int first = low[t], end = first + band;
    before[-1] = 0;
    for (int i = first; i < end; i++) {
      float stay = from[i], move = from[i - 1] + MOVE_COST, skip = from[i - 2] + SKIP_COST;
      float miss = (signal[t] - levels[i]) * precisions[i], cost = fminf(stay, fminf(move, skip));
      jump[i] = stay == cost ? 0 : move == cost ? 1 : 2;
      to[i] = cost + fminf(0.5f * miss * miss, MISFIT_CAP) - outside;
    }
    for (int i = t > 1 ? low[t - 2] : 0; i < first; i++) to[i] = UNREACHED;
    if (end == bases && to[bases - 1] < best) best = to[bases - 1], last = t;
    after = before, before = to;
  }
  for (int t = samples - 1, i = bases - 1; t >= 0; t--) {
    path[t] = t > last ? bases : i;
    if (t <= last && i >= low[t] && i < low[t] + band) i -= jumps[(long)t * band + i - low[t]];
  }
  free(jumps), free(memory);
}
