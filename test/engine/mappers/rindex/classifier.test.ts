import { describe, expect, it } from 'vitest';
import { buildRIndex } from '../../../../src/engine/mappers/rindex/builder.js';
import { Classifier } from '../../../../src/engine/mappers/rindex/classifier.js';
import { rIndexBytes } from '../../../../src/engine/mappers/rindex/r-index.js';
import { reverseComplement } from '../../../../src/formats/bases.js';
import { CHEMISTRIES } from '../../../../src/formats/chemistry.js';
import { HOST, liesOn, PHAGE, readsOf, shareOf, STRANGER } from '../../../support/methods.js';

const file = (isPositive, ...sequences) => ({
  name: `${sequences[0].name}_file`,
  source: 'test.fa',
  isPositive,
  sequences,
});
const BOTH = [file(true, PHAGE), file(false, HOST)];
const lettersOf = ({ sequence }, start, end) => Buffer.from(sequence).toString('latin1', start, end);

describe.each(CHEMISTRIES)('an r-index of %s signal', (alphabet) => {
  it('classifies simulated reads, and leaves those of neither reference unclassified', async () => {
    const classifier = new Classifier(await buildRIndex(BOTH, { alphabet }));
    for (const [contig, expected] of [
      [PHAGE, 'pos_class'],
      [HOST, 'neg_class'],
      [STRANGER, 'unclassified'],
    ] as const) {
      const classes = (await readsOf([contig], alphabet, 30)).map(
        (read) => classifier.classify({ signal: read }).binaryClass,
      );
      expect(shareOf(classes, (found) => found === expected)).toBeGreaterThanOrEqual(0.85);
      expect(classes.filter((found) => found !== expected && found !== 'unclassified')).toEqual([]);
    }
  });

  it('lets any worker take a read on, and looks only at its new signal', async () => {
    const index = await buildRIndex(BOTH, { alphabet });
    const workers = [0, 1].map(() => new Classifier(structuredClone(index)));
    const isPlaced = (read) => {
      let finding;
      const samples = read.samples.slice();
      for (const chunk of [1, 2, 3]) {
        const signal = { ...read, samples: samples.subarray(0, chunk * 0.8 * read.run.sampleRate) };
        finding = workers[chunk % 2].map({ signal }, structuredClone(finding?.progress));
        samples.fill(0, 0, finding.progress.consumed);
      }
      return liesOn(finding.hits[0], read.truth);
    };
    expect(shareOf(await readsOf([PHAGE, HOST], alphabet, 30), isPlaced)).toBeGreaterThanOrEqual(0.85);
  });

  it('finds no bases in empty, flat or open-pore signal', async () => {
    const classifier = new Classifier(await buildRIndex(BOTH, { alphabet }));
    const [read] = await readsOf([PHAGE], alphabet, 1);
    for (const samples of [
      new Int16Array(0),
      new Int16Array(50_000).fill(500),
      read.samples.map((raw) => raw + 2000),
    ]) {
      expect(classifier.map({ signal: { ...read, samples } })).toMatchObject({ bases: 0, hits: [] });
    }
  });
});

describe('an r-index of bases', () => {
  const alphabet = 'bases';

  it('places both strands, across the tables of a reference that is too large for one', async () => {
    const index = await buildRIndex(BOTH, { alphabet, tableSymbols: 25_000 });
    expect(index.tables).toHaveLength(6);
    const classifier = new Classifier(index);
    const letters = lettersOf(HOST, 26_000, 26_400);
    for (const [strand, sequence] of [
      ['+', letters],
      ['-', reverseComplement(letters)],
    ]) {
      const [place] = classifier.map({ sequence }).hits;
      expect(place).toMatchObject({ contig: 'host', strand, mapq: 60, classes: ['host_file', 'neg_class'] });
      expect(Math.abs(place.start - 26_000) + Math.abs(place.end - 26_400)).toBeLessThan(25);
    }
  });

  it('classifies a read without a single error', async () => {
    const classifier = new Classifier(await buildRIndex(BOTH, { alphabet }));
    expect(classifier.classify({ sequence: lettersOf(PHAGE, 500, 650) }).fileClass).toBe('phage_file');
  });

  it('takes no side on sequence that both sides hold', async () => {
    const prophage = { name: 'host', sequence: lettersOf(HOST, 0, 5000) + lettersOf(PHAGE, 1000, 3000) };
    const classifier = new Classifier(await buildRIndex([BOTH[0], file(false, prophage)], { alphabet }));
    const read = { sequence: lettersOf(PHAGE, 1500, 2000) };
    expect(classifier.classify(read)).toMatchObject({ binaryClass: 'unclassified', isContested: true });
    expect(
      classifier
        .map(read)
        .hits.map(({ contig, mapq }) => `${contig} ${mapq}`)
        .sort(),
    ).toEqual(['host 0', 'phage 0']);
  });

  it('gives no confidence to a place that one side has twice', async () => {
    const twin = { name: 'twin', sequence: lettersOf(PHAGE, 1000, 9000) };
    const classifier = new Classifier(await buildRIndex([file(true, PHAGE, twin)], { alphabet }));
    for (let start = 1100; start < 8000; start += 700) {
      const { hits } = classifier.map({ sequence: lettersOf(PHAGE, start, start + 300) });
      expect(hits.map(({ contig, mapq }) => `${contig} ${mapq}`).sort()).toEqual(['phage 0', 'twin 0']);
    }
  });

  it('gives a chimera to the better document, as the shreds and the threshold say', async () => {
    const read = {
      sequence: lettersOf(PHAGE, 1000, 1300) + lettersOf(PHAGE, 21_000, 21_300) + lettersOf(HOST, 0, 110),
    };
    const ratio = async (shred) => new Classifier(await buildRIndex(BOTH, { alphabet, shred })).classify(read).ratio;
    expect(await ratio(0)).toBeGreaterThan(1.8 * (await ratio(10_000)));
    const index = await buildRIndex(BOTH, { alphabet });
    expect([1, 100].map((threshold) => new Classifier(index, { threshold }).classify(read).binaryClass)).toEqual([
      'pos_class',
      'neg_class',
    ]);
  });

  it('with the complexity correction, counts a long repeat for little', async () => {
    const repeat = { name: 'satellite', sequence: lettersOf(STRANGER, 0, 40).repeat(50) };
    const index = await buildRIndex([BOTH[0], file(false, repeat)], { alphabet });
    const read = { sequence: lettersOf(PHAGE, 0, 300) + repeat.sequence.slice(0, 1500) };
    expect([false, true].map((complexity) => new Classifier(index, { complexity }).classify(read).fileClass)).toEqual([
      'satellite_file',
      'phage_file',
    ]);
  });

  it('hardly grows with copies, estimates its memory so, and refuses early what will not fit', async () => {
    const copies = Array.from({ length: 10 }, (_, copy) => ({ ...file(true, PHAGE), name: `strain${copy}` }));
    const [one, ten] = [
      await buildRIndex([copies[0]], { alphabet }),
      await buildRIndex(copies, { alphabet, memoryLimit: 8e6 }),
    ];
    expect(rIndexBytes(ten)).toBeLessThan(1.1 * rIndexBytes(one));
    expect(ten.contigs[3].name).toBe('strain3#phage');
    function* endless() {
      for (let copy = 0; ; copy++) yield { ...PHAGE, name: `copy${copy}` };
    }
    const building = buildRIndex([{ ...copies[0], sequences: endless() }], { alphabet, memoryLimit: 8e6 });
    await expect(building).rejects.toThrow(/needs at least \d+ MB of memory, and 8 MB is available/);
  });
});
