import fc from 'fast-check';
import { expect, it } from 'vitest';
import { substringComplexity } from '../../../../src/engine/mappers/rindex/complexity.js';
import { tuneThreshold, verdictOn } from '../../../../src/engine/mappers/rindex/verdict.js';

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

it('tunes a threshold whose F1, by the classes that it then gives, no other beats', () => {
  const score = fc.constantFrom(3, 15, 20, 40, 170);
  const read = fc.record({ scores: fc.tuple(score, score), isPositive: fc.boolean() });
  const verdictAt = ({ scores }, threshold?: number) =>
    verdictOn(
      scores.map((evidence, side) => ({ isPositive: side === 0, evidence, score: evidence })),
      { threshold },
    );
  const isBest = (others) => {
    const reads = [{ scores: [40, 3], isPositive: true }, ...others];
    const f1At = (threshold) => {
      const called = reads.filter((read) => verdictAt(read, threshold).binaryClass === 'pos_class');
      const positives = (some) => some.filter(({ isPositive }) => isPositive).length;
      return (2 * positives(called)) / (called.length + positives(reads));
    };
    const { threshold, f1 } = tuneThreshold(reads.map((read) => ({ ...read, ...verdictAt(read) })));
    const rivals = Array.from({ length: 50 }, (_, step) => f1At(0.01 * 1.2 ** step));
    expect([f1At(threshold), Math.max(f1, ...rivals)]).toEqual([f1, f1]);
  };
  fc.assert(fc.property(fc.array(read), isBest), { seed: 1 });
});
