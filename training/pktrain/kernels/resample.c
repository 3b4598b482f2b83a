// Catmull-Rom interpolation, as in the engine. Positions beyond either end read the end.
void interpolate(const float *signal, const float *positions, float *out, int length, int count) {
  for (int n = 0; n < count; n++) {
    int whole = (int)positions[n];
    float f = positions[n] - whole, p[4];
    for (int k = 0; k < 4; k++) {
      int i = whole + k - 1;
      p[k] = signal[i < 0 ? 0 : i >= length ? length - 1 : i];
    }
    float cubic = 3 * (p[1] - p[2]) + p[3] - p[0], square = 2 * p[0] - 5 * p[1] + 4 * p[2] - p[3];
    out[n] = p[1] + 0.5f * f * (p[2] - p[0] + f * (square + f * cubic));
  }
}
