import { expect, test } from 'vitest';
import { withoutStalls } from '../../../src/engine/callers/stalls.js';
import { Random } from '../../../src/simulate/random.js';

const STRIDE = 6;

/** Stretches of [samples, level, deviation]. */
function signalOf(...stretches: [number, number, number][]) {
  const random = new Random(1);
  return Float32Array.from(
    stretches.flatMap(([length, level, deviation]) =>
      Array.from({ length }, () => level + deviation * random.normal()),
    ),
  );
}

test('leaves moving DNA, short rests and a slow slope whole', () => {
  const slope = Array.from({ length: 10 }, (_, at): [number, number, number] => [60, 0.2 * at, 0.05]);
  const signal = signalOf([600, 0, 1], [180, 1, 0.05], [600, 0, 1], ...slope);
  expect(withoutStalls(signal, STRIDE).signal).toEqual(signal);
});

test('cuts each stall to its two ends, and puts every step back where it was', () => {
  const signal = signalOf([1200, 0.5, 0.1], [600, 0, 1], [900, -1, 0.1], [303, 0, 1]);
  const shortened = withoutStalls(signal, STRIDE);
  expect(shortened.signal.length).toBe(120 + 600 + 120 + 303);

  const marks = (values: Float32Array) =>
    Uint8Array.from(
      { length: Math.ceil(values.length / STRIDE) },
      (_, step) => 1 + ((1e4 * Math.abs(values[step * STRIDE])) % 250),
    );
  const expected = marks(signal).fill(0, 10, 190).fill(0, 310, 440);
  expect(shortened.restore(marks(shortened.signal))).toEqual(expected);
});

test('takes a piece that is all stall, or empty', () => {
  const stalled = withoutStalls(signalOf([4000, 0, 0.1]), STRIDE);
  expect(stalled.signal.length).toBe(160);
  expect(stalled.restore(new Uint8Array(27))).toHaveLength(667);
  expect(withoutStalls(new Float32Array(), STRIDE).signal).toHaveLength(0);
});
