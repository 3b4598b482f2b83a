import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { drawRead, isSamePlace, randomBases, stallBases, withErrors } from '../../../../bench/noisy-reads.js';
import { parseCigar } from '../../../../src/engine/mappers/align/differences.js';
import { type Alignment, indexSequences, SequenceAligner } from '../../../../src/engine/mappers/align/index.js';
import { reverseComplement } from '../../../../src/formats/bases.js';
import { Random } from '../../../../src/simulate/random.js';

const random = new Random(7);
const one = randomBases(random, 300_000);
const two = randomBases(random, 50_000);
const twice = randomBases(random, 2000);
const adapter = randomBases(random, 90);
const family = randomBases(random, 300);
const contigs = {
  one,
  two,
  empty: '',
  copies: twice + randomBases(random, 3000) + twice,
  gapped: `${randomBases(random, 500)}NNRYNN${randomBases(random, 500).toLowerCase()}`,
  simple: Array.from({ length: 300 }, () => stallBases(random, 200)).join(''),
  family: Array.from({ length: 60 }, () => withErrors(random, family, 0.88) + randomBases(random, 400)).join(''),
  dirty: randomBases(random, 400) + adapter + randomBases(random, 400),
};
let mapper: SequenceAligner;

beforeAll(async () => {
  mapper = new SequenceAligner(
    await indexSequences(Object.entries(contigs).map(([name, sequence]) => ({ name, sequence }))),
  );
});

/** Walks the CIGAR over both sequences, which must give the hit's own intervals and counts. */
function expectConsistent(read: string, hit: Alignment) {
  const part = read.slice(hit.queryStart, hit.queryEnd);
  const query = hit.strand === '+' ? part : reverseComplement(part);
  const target = contigs[hit.contig].slice(hit.start, hit.end).toUpperCase();
  let [i, j, matches, columns] = [0, 0, 0, 0];
  for (const [length, operation] of parseCigar(hit.cigar!)) {
    for (let at = 0; operation === 'M' && at < length; at++)
      matches += +(query[i + at] === target[j + at] && query[i + at] !== 'N');
    if (operation !== 'D') i += length;
    if (operation !== 'I') j += length;
    columns += length;
  }
  expect([i, j, matches, columns - matches]).toEqual([
    hit.queryEnd - hit.queryStart,
    hit.end - hit.start,
    hit.matches,
    hit.editDistance,
  ]);
  expect([query.length, target.length]).toEqual([i, j]);
}

describe('Mapper', () => {
  it('gives exact intervals on both strands, up to the ends of a contig', () => {
    expect(mapper.map(two.slice(0, 300), { cigar: true })).toMatchObject([
      { contig: 'two', strand: '+', start: 0, end: 300, queryStart: 0, queryEnd: 300, mapq: 60, cigar: '300M' },
    ]);
    expect(mapper.map(Buffer.from(reverseComplement(two.slice(-300)).toLowerCase()))).toMatchObject([
      { contig: 'two', strand: '-', start: 49_700, end: 50_000, editDistance: 0, primary: true },
    ]);
  });

  it.each([
    [200, 0.8, 0.95],
    [400, 0.75, 0.97],
    [1500, 0.99, 1],
  ])('places %i bases at %f identity after junk, with an accurate far end', async (length, identity, share) => {
    const plain = new SequenceAligner(await indexSequences([{ name: 'one', sequence: one }]));
    const draws = new Random(length);
    let placed = 0;
    for (let count = 0; count < 200; count++) {
      const read = drawRead(draws, plain, length, identity, 30 + draws.integer(120));
      const [hit, ...others] = plain.map(read.sequence, { cigar: true });
      if (!hit) continue;
      expect([isSamePlace(hit, read), others]).toEqual([true, []]);
      expectConsistent(read.sequence, hit);
      if (Math.abs(read.strand === '+' ? read.end - hit.end : read.start - hit.start) < 50) placed++;
    }
    expect(placed).toBeGreaterThanOrEqual(200 * share);
  });

  it('maps neither random calls nor stalls, although the reference has such repeats', () => {
    const draws = new Random(1);
    const reads = Array.from({ length: 300 }, (_, at) => (at % 2 ? randomBases : stallBases)(draws, 400));
    const odd = ['', 'ACGT', 'N'.repeat(500), 'T'.repeat(5000), 'CA'.repeat(300), 'é→'.repeat(100)];
    expect([...reads, ...odd].flatMap((read) => mapper.map(read))).toEqual([]);
  });

  it('reports a second copy as a secondary hit, at MAPQ 0 even when that hit is left out', () => {
    expect(mapper.map(twice.slice(100, 600))).toMatchObject([
      { start: 100, primary: true, mapq: 0 },
      { start: 5100, primary: false, mapq: 0 },
    ]);
    expect(new SequenceAligner(mapper.index, { maxSecondary: 0 }).map(twice.slice(100, 600))).toMatchObject([
      { mapq: 0 },
    ]);
  });

  it('does not take an unknown member of a repeat family for a known one', () => {
    const draws = new Random(2);
    const reads = Array.from({ length: 50 }, () => withErrors(draws, family, 0.8));
    expect(reads.filter((read) => mapper.map(read)[0]?.mapq >= 20).length).toBeLessThanOrEqual(2);
  });

  it('ignores an adapter that was left in the reference', () => {
    expect(mapper.map(adapter + one.slice(1000, 1300))).toMatchObject([{ contig: 'one' }]);
    expect(mapper.map(withErrors(new Random(3), adapter, 0.9) + randomBases(new Random(4), 200))).toEqual([]);
  });

  it('splits a chimera, and never joins neighbouring contigs', () => {
    expect(mapper.map(one.slice(-600) + two.slice(0, 400))).toMatchObject([
      { contig: 'one', end: 300_000, queryEnd: 600, primary: true, supplementary: false },
      { contig: 'two', start: 0, queryStart: 600, primary: true, supplementary: true, mapq: 60 },
    ]);
  });

  it('carries one hit across a long deletion or insertion', () => {
    const [left, right] = [one.slice(5000, 6000), one.slice(6500, 7500)];
    const cigars = (read: string) => mapper.map(read, { cigar: true }).map(({ cigar }) => cigar);
    expect(cigars(left + right)).toEqual([expect.stringMatching(/^\d+M500D\d+M$/)]);
    expect(cigars(left + randomBases(new Random(5), 300) + one.slice(6000, 7000))).toEqual([
      expect.stringMatching(/^\d+M300I\d+M$/),
    ]);
    expect(new SequenceAligner(mapper.index, { maxGap: 100 }).map(left + right)).toHaveLength(2);
  });

  it('counts ambiguous bases apart, and reads lower case', () => {
    const read = contigs.gapped.toUpperCase().replace('NNRYNN', 'ACGTAC');
    expect(mapper.map(read)).toMatchObject([{ matches: 1000, blockLength: 1000, ambiguous: 6, editDistance: 6 }]);
    expect(mapper.subsequence(4, 498, 508)).toBe(`${read.slice(498, 500)}NNNNNN${read.slice(506, 508)}`);
  });

  it('maps a read of 300 kb as one hit', () => {
    const read = withErrors(new Random(6), reverseComplement(one), 0.85);
    const hits = mapper.map(read, { cigar: true });
    expect(hits).toMatchObject([{ contig: 'one', strand: '-', mapq: 60 }]);
    expect(hits[0].end - hits[0].start).toBeGreaterThan(299_900);
    expectConsistent(read, hits[0]);
  });

  it('gives consistent hits for any patchwork of the reference', () => {
    const piece = fc.tuple(
      fc.constantFrom(...Object.values(contigs), 'N'.repeat(900)),
      fc.nat(4000),
      fc.nat(2500),
      fc.boolean(),
    );
    const property = fc.property(fc.array(piece, { maxLength: 6 }), fc.nat(25), (pieces, errors) => {
      const parts = pieces.map(([contig, start, length, flip]) => {
        const part = contig
          .substr(start % (contig.length + 1), length)
          .toUpperCase()
          .replace(/[RY]/g, 'N');
        return flip ? reverseComplement(part) : part;
      });
      const read = withErrors(new Random(errors), parts.join(''), 0.999 - errors / 100);
      for (const hit of mapper.map(read, { cigar: true })) expectConsistent(read, hit);
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });

  it('honours limits on chains, and refuses options that cannot work', () => {
    const read = one.slice(0, 200);
    expect(new SequenceAligner(mapper.index, { minSeeds: 500 }).map(read)).toEqual([]);
    expect(new SequenceAligner(mapper.index, { minChainScore: 500 }).map(read)).toEqual([]);
    expect(new SequenceAligner(mapper.index, { scoring: [1, 4, 6, 1] }).map(read)).toMatchObject([{ score: 200 }]);
    expect(() => new SequenceAligner(mapper.index, { scoring: [4, 1, 0, 1] })).toThrow(/anything would align/);
    expect(() => new SequenceAligner(mapper.index, { scoring: [2, -4, 4, 2] })).toThrow(/Cannot use the scoring/);
    expect(() => new SequenceAligner(mapper.index, { maxSecondary: -1 })).toThrow(/maxSecondary/);
  });
});
