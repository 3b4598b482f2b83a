import { describe, expect, it } from 'vitest';
import { didYouMean, nearestName } from '../src/suggest.js';

const KEYS = ['name', 'min_chunks', 'max_chunks', 'reference', 'single_on', 'single_off'];

describe('nearestName', () => {
  it.each([
    ['max_chunk', 'max_chunks'],
    ['Max-Chunks', 'max_chunks'],
    ['nmae', 'name'],
    ['singel_off', 'single_off'],
    ['ref', 'reference'],
  ])('takes %s for %s', (given, meant) => expect(nearestName(given, KEYS)).toBe(meant));

  it.each(['colour', '', 'x', 'n'.repeat(5000)])('finds nothing close to an unrelated word (%#)', (given) =>
    expect(nearestName(given, KEYS)).toBeUndefined(),
  );
});

it('didYouMean falls back on other advice', () => {
  expect(didYouMean('nam', KEYS, 'Remove it.')).toBe('Did you mean "name"?');
  expect(didYouMean('colour', KEYS, 'Remove it.')).toBe('Remove it.');
});
