import { describe, expect, it } from 'vitest';
import { ConditionedSignal, scalingOf, trimOf } from '../../../src/engine/callers/conditioning.js';

const calibration = { digitisation: 2048, offset: -240, range: 512 };
const UNIT = { shift: 0, spread: 1 };
const stalled = (strand: number[]) => Int16Array.from([...strand.map(() => 999), ...strand]);

describe('scalingOf', () => {
  it('standardises current by the calibration', () => {
    const { shift, spread } = scalingOf(new Int16Array(0), calibration, { strategy: 'pa', mean: 90, stdev: 20 });
    // 680 counts are (680 − 240) / 4 = 110 pA.
    expect((680 - shift) / spread).toBeCloseTo(1);
  });

  it('takes the median and its deviation from after the stall', () => {
    const scaling = scalingOf(stalled([10, 50, 20, 41, 30, 90]), calibration, { strategy: 'med_mad' });
    expect(scaling).toEqual({ shift: 30, spread: 1.4826 * 11 });
  });

  it('takes quantiles', () => {
    const samples = stalled(Array.from({ length: 101 }, (_, index) => 500 - index));
    const rule = { strategy: 'quantile', low: 0.2, high: 0.9, shiftMultiplier: 0.5, scaleMultiplier: 2 };
    expect(scalingOf(samples, calibration, rule)).toEqual({ shift: 455, spread: 140 });
  });

  it('never divides by zero on a flat line', () => {
    expect(scalingOf(new Int16Array(100), calibration, { strategy: 'med_mad' }).spread).toBeGreaterThan(0);
  });
});

describe('trimOf', () => {
  it('cuts at the end of the window in which an opening spike is over', () => {
    expect(trimOf(new Int16Array(2000).fill(5, 60, 100), UNIT, { strategy: 'med_mad' })).toBe(130);
    expect(trimOf(new Int16Array(2000).fill(5, 60, 63), UNIT, { strategy: 'med_mad' })).toBe(10);
  });
});

describe('ConditionedSignal', () => {
  const wave = (seconds: number) => 1000 * Math.sin(2 * Math.PI * 200 * seconds);

  it.each([
    [4000, 5000],
    [5000, 4000],
  ])('resamples from %i to %i Hz, slice by slice', (from, to) => {
    const samples = Int16Array.from({ length: from / 10 }, (_, index) => wave(index / from));
    const signal = new ConditionedSignal(samples, UNIT, from / to);
    expect(Math.abs(signal.length - to / 10)).toBeLessThanOrEqual(1);
    signal.slice(7, 390).forEach((value, index) => expect(Math.abs(value - wave((7 + index) / to))).toBeLessThan(3));
  });
});
