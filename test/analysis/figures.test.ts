import { describe, expect, it } from 'vitest';
import { lowComplexityShare, meanQuality, poissonThreshold } from '../../src/analysis/carrier/filters.js';
import { enrichmentOf } from '../../src/analysis/enrichment.js';
import { LengthTally } from '../../src/analysis/length-tally.js';
import { TimeSeries } from '../../src/analysis/time-series.js';
import { Random } from '../../src/simulate/random.js';
import { randomBases } from '../support/basecalls.js';

it.each([
  [[], 0, 0],
  [[5], 5, 5],
  [[1, 2, 3, 10], 2.5, 10],
  [[4, 4, 4, 12], 4, 4],
])('lengths %j have a median of %d and an N50 of %d', (lengths, median, n50) => {
  const tally = new LengthTally();
  for (const length of lengths) tally.add(length);
  expect([tally.median(), tally.n50()]).toEqual([median, n50]);
});

it("an enrichment's interval holds the true value about 95 times in 100", () => {
  const random = new Random(1);
  const yields = (channels, mean) => Array.from({ length: channels }, () => random.exponential(mean));
  const intervals = Array.from({ length: 1000 }, () => enrichmentOf(yields(64, 5), yields(256, 1)).interval);
  expect(intervals.filter(([low, high]) => low < 5 && high > 5).length / 1000).toBeCloseTo(0.95, 1.4);
  expect([enrichmentOf([1], []), enrichmentOf([1], [0]), enrichmentOf([4], [1, 3])]).toEqual([
    undefined,
    undefined,
    { fold: 2 },
  ]);
});

it('a time series spreads amounts, and keeps its total in few bins', () => {
  const series = new TimeSeries();
  series.add(0.5, 2, 8);
  expect(series.cumulative()).toEqual([[1, 2], [2, 6], [3, 8]]); // prettier-ignore
  for (let second = 0; second < 10_000; second++) series.add(second, 0, 1);
  expect(series.cumulative().length).toBeLessThanOrEqual(512);
  expect(series.cumulative().at(-1)[1]).toBe(10_008);
});

describe("the carrier's filters", () => {
  it.each([
    [3.537, 0.05, 7],
    [3.537, 0.0001, 12],
    [0.01, 0.05, 0],
    [0.01, 0.0001, 1],
    [2000, 0.0001, 2168],
    [20, 1e-20, 74],
  ])('give for a mean of %d and p = %d the threshold that exact arithmetic does', (mean, p, threshold) => {
    expect(poissonThreshold(mean, p)).toBe(threshold);
  });

  it('average the chances of error, not the scores', () => {
    expect(meanQuality(Buffer.from('+I'))).toBeCloseTo(13.0, 1);
  });

  it('find the share of a read that is simple', () => {
    const share = (bases) => lowComplexityShare(Buffer.from(bases));
    expect([share(randomBases(2000, 1)), share('CAG'.repeat(100))]).toEqual([0, 1]);
    expect(share(randomBases(1400, 1) + 'A'.repeat(600))).toBeCloseTo(0.3, 1);
  });
});
