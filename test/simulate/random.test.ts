import { describe, expect, it } from 'vitest';
import { Random } from '../../src/simulate/random.js';

function draw(count, next) {
  return Array.from({ length: count }, next) as number[];
}

describe('Random', () => {
  it('repeats for one seed and stream, and differs for any other', () => {
    const first = (seed, stream?) => new Random(seed, stream).uuid();
    expect(first(7)).toBe(first(7));
    expect(new Set([first(7), first(8), first(7, 1), first(7 + 2 ** 32)]).size).toBe(4);
  });

  it.each([
    ['uniform', (random) => random.uniform(), 0.5, Math.sqrt(1 / 12)],
    ['integer', (random) => random.integer(4), 1.5, Math.sqrt(15 / 12)],
    ['normal', (random) => random.normal(3, 0.5), 3, 0.5],
    ['exponential', (random) => random.exponential(0.5), 0.5, 0.5],
  ])('gives %s numbers their mean and spread', (_, next, mean, deviation) => {
    const random = new Random(1);
    const values = draw(50_000, () => next(random));
    const average = (terms) => terms.reduce((sum, term) => sum + term) / terms.length;
    expect(Math.abs(average(values) - mean)).toBeLessThan(0.02 * deviation);
    expect(Math.sqrt(average(values.map((value) => (value - mean) ** 2))) / deviation).toBeCloseTo(1, 1);
  });

  it('makes version 4 UUIDs', () => {
    const random = new Random(1);
    for (let count = 0; count < 100; count++) {
      expect(random.uuid()).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    }
  });
});
