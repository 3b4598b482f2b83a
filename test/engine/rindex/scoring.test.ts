import fc from 'fast-check';
import { expect, it } from 'vitest';
import { substringComplexity } from '../../../src/engine/rindex/complexity.js';
import { tuneThreshold } from '../../../src/engine/rindex/verdict.js';

it('computes substring complexity as its definition does', () => {
  const symbols = fc.array(fc.integer({ min: 1, max: 3 }), { maxLength: 30, size: 'max' });
  const agrees = (unit, copies, tail) => {
    const text = unit.join('').repeat(copies) + tail.join('');
    const ratios = [...text].map((_, shorter) => {
      const starts = Array.from({ length: text.length - shorter }, (_, start) => start);
      return new Set(starts.map((start) => text.slice(start, start + shorter + 1))).size / (shorter + 1);
    });
    expect(substringComplexity(Uint8Array.from(text, Number))).toBe(Math.max(0, ...ratios));
  };
  fc.assert(fc.property(symbols, fc.nat(3), symbols, agrees), { seed: 1 });
});

it('tunes a threshold whose F1 no other beats', () => {
  const read = fc.record({
    ratio: fc.constantFrom(0.1, 0.5, 1, 2, 7, 40),
    isMatched: fc.boolean(),
    isPositive: fc.boolean(),
  });
  const isBest = (others) => {
    const reads = [{ ratio: 7, isMatched: true, isPositive: true }, ...others];
    const f1At = (threshold) => {
      const called = reads.filter(({ ratio, isMatched }) => isMatched && ratio >= threshold);
      const positives = (some) => some.filter(({ isPositive }) => isPositive).length;
      return (2 * positives(called)) / (called.length + positives(reads));
    };
    const { threshold, f1 } = tuneThreshold(reads);
    expect([f1At(threshold), Math.max(...reads.map(({ ratio }) => f1At(ratio)))]).toEqual([f1, f1]);
  };
  fc.assert(fc.property(fc.array(read), isBest), { seed: 1 });
});
