import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TargetIndex } from '../../src/decide/target-index.js';
import { hit } from '../support/experiments.js';

const indexOf = (records, padding = 0) => new TargetIndex({ file: '', records, wholeReference: false }, padding);
const anyTargets = fc.array(
  fc
    .tuple(fc.integer({ min: -5, max: 100 }), fc.nat(15), fc.constantFrom('+', '-', '.'))
    .map(([start, size, strand]) => ({ contig: 'c', start, end: start + size, strand })),
);
const anyStrand = fc.constantFrom('+' as const, '-' as const);

function padded(targets, strand, padding) {
  return targets
    .filter((target) => target.strand === strand || target.strand === '.')
    .map(({ start, end }) => (strand === '+' ? [start - padding, end] : [start, end + padding]));
}

it('tests the place that the read has reached, closed at both ends', () => {
  const index = indexOf([{ contig: 'c', start: 1000, end: 2000, strand: '.' }]);
  const forward = [999, 1000, 2000, 2001].map((end) => index.isOnTarget(hit('c', '+', end - 400, end)));
  const reverse = [999, 1000, 2000, 2001].map((start) => index.isOnTarget(hit('c', '-', start, start + 400)));
  expect(forward).toEqual([false, true, true, false]);
  expect(reverse).toEqual([false, true, true, false]);
});

it('agrees with a scan of the unmerged targets', () => {
  const property = fc.property(anyTargets, anyStrand, fc.nat(20), (targets, strand, padding) => {
    const index = indexOf(targets, padding);
    const intervals = padded(targets, strand, padding);
    const places = Array.from({ length: 110 }, (_, place) => place);
    const found = places.filter((at) =>
      index.isOnTarget(hit('c', strand, strand === '+' ? 0 : at, strand === '+' ? at : 999)),
    );
    expect(found).toEqual(places.filter((at) => intervals.some(([start, end]) => start <= at && at <= end)));
    const covered = places.filter((at) => intervals.some(([start, end]) => start <= at && at < end));
    expect(index.coveredBases('c', strand, places.length)).toBe(covered.length);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});
