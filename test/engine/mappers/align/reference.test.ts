import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { randomBases } from '../../../../bench/noisy-reads.js';
import { saveIndex } from '../../../../src/engine/mappers/align/index-file.js';
import {
  indexSequences,
  type IndexProgress,
  loadReference,
  SequenceAligner,
  readContigs,
} from '../../../../src/engine/mappers/align/index.js';
import { Random } from '../../../../src/simulate/random.js';
import { scratchFolder } from '../../../support/cli.js';
import { describeWith } from '../../../support/data.js';
import { program } from '../../../support/oracles.js';

const random = new Random(1);
const sequences = [3001, 2000, 4003].map((length, at) => ({
  name: `chr${at + 1}`,
  sequence: `${randomBases(random, length - 4)}NRac`,
}));
const FASTA = sequences.map(({ name, sequence }) => `>${name} a note\n${sequence}\n`).join('');
const CONTIGS = sequences.map(({ name, sequence }) => ({ name, length: sequence.length }));

function file(content: string | Uint8Array) {
  const path = join(scratchFolder(), 'reference');
  writeFileSync(path, content);
  return path;
}

async function savedIndex() {
  const path = file('');
  await saveIndex(path, () => indexSequences(sequences));
  return path;
}

async function expectReference(path: string) {
  expect(await readContigs(path)).toEqual(CONTIGS);
  const mapper = new SequenceAligner(structuredClone(await loadReference(path)));
  expect(mapper.index.contigs).toEqual(CONTIGS);
  sequences.forEach(({ name, sequence }, at) => {
    expect(mapper.subsequence(at, 0, Infinity)).toBe(sequence.toUpperCase().replace('R', 'N'));
    expect(mapper.map(sequence.slice(100, 400))).toMatchObject([{ contig: name, start: 100 }]);
  });
}

async function expectRefused(content: string | Uint8Array, message: RegExp) {
  const path = file(content);
  for (const read of [loadReference, readContigs]) await expect(read(path)).rejects.toThrow(message);
}

describe('loadReference', () => {
  it('tells FASTA, gzipped FASTA and a saved index by their content', async () => {
    for (const path of [file(FASTA), file(gzipSync(FASTA)), await savedIndex()]) await expectReference(path);
  });

  it('keeps the seeds of a saved index unless others are asked for', async () => {
    const path = await savedIndex();
    const { k, w } = await loadReference(path);
    expect(await loadReference(path, { accuracy: 0.99 })).toMatchObject({ k, w, accuracy: 0.99 });
    const sparse = await loadReference(path, { k: 28, w: 20 });
    expect(sparse).toMatchObject({ k: 28, w: 20 });
    expect(new SequenceAligner(sparse).map(sequences[2].sequence.slice(0, 500))).toMatchObject([
      { contig: 'chr3', end: 500 },
    ]);
  });

  it('reads across the border between two segments of a large reference', async () => {
    const border = 3 * 2 ** 24;
    const sequence = Buffer.alloc(border + 1000, 'N');
    sequence.write(sequences[0].sequence.slice(0, 600), border - 300);
    const index = await indexSequences([{ name: 'large', sequence }], { w: 50 });
    expect(index.segments).toHaveLength(2);
    expect(new SequenceAligner(index).map(sequences[0].sequence.slice(0, 600))).toMatchObject([
      { start: border - 300, matches: 600 },
    ]);
  });

  it('refuses references that nothing could map to, or with a name used twice', async () => {
    await expectRefused('', /is empty/);
    await expectRefused('>a\n>b\n', /has no bases/);
    await expectRefused('>a one\nACGT\n>a two\nACGT\n', /two sequences named "a"/);
    await expect(loadReference(file('>a\nNNNN\n'))).rejects.toThrow(/no A, C, G or T/);
    await expect(loadReference(file(FASTA), { k: 40 })).rejects.toThrow(/40 for k/);
    await expect(readContigs(join(scratchFolder(), 'absent'))).rejects.toThrow(/Cannot read .*absent/);
  });

  it('estimates memory before it builds, and refuses what will not fit', async () => {
    const reports: IndexProgress[] = [];
    const onProgress = (progress: IndexProgress) => reports.push(progress);
    await loadReference(file(FASTA), { onProgress });
    const { done, total, memoryBytes } = reports.at(-1)!;
    expect(done).toBe(total);
    reports.length = 0;
    await expect(loadReference(file(FASTA), { onProgress, memoryLimit: memoryBytes! - 1 })).rejects.toThrow(
      /needs at least/,
    );
    expect(reports.filter(({ stage }) => stage === 'indexing')).toEqual([]);
    await expect(loadReference(await savedIndex(), { memoryLimit: 100 })).rejects.toThrow(/Loading .* needs at least/);
  });

  it('names a saved index that is cut short, damaged or newer', async () => {
    const bytes = readFileSync(await savedIndex());
    const changed = (at: number) => bytes.map((byte, index) => (index === at ? byte + 1 : byte));
    for (const length of [3, 12, 40, bytes.length - 1])
      await expectRefused(bytes.subarray(0, length), /index that is cut short/);
    await expectRefused(changed(8), /from a newer porekeeper/);
    await expectRefused(changed(30), /damaged index/);
    await expectRefused(Buffer.concat([bytes, bytes]), /damaged index/);
    for (const at of [1000, bytes.length - 100])
      await expect(loadReference(file(changed(at)))).rejects.toThrow(/damaged index/);
  });
});

describeWith([program('minimap2')], "minimap2's indexes", () => {
  function mmi(...flags: string[]) {
    const path = file('');
    execFileSync('minimap2', [...flags, '-d', path, file(FASTA)], { stdio: 'ignore' });
    return readFileSync(path);
  }

  it('gives back the sequences, from one part or several', async () => {
    await expectReference(file(mmi('-x', 'map-ont')));
    const parts = mmi('-x', 'map-pb', '-I', '2500');
    expect(parts.lastIndexOf('MMI\x02')).toBeGreaterThan(0);
    await expectReference(file(parts));
  });

  it('refuses one without sequences, or cut short', async () => {
    await expectRefused(mmi('--idx-no-seq'), /without sequences.*FASTA/);
    const whole = mmi();
    for (const length of [4, 30, 5000, whole.length - 1])
      await expectRefused(whole.subarray(0, length), /cut short or damaged/);
  });
});
