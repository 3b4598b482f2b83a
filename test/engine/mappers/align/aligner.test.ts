import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { isSamePlace, randomBases } from '../../../../bench/noisy-reads.js';
import { Aligner, readSequences, reverseComplement } from '../../../../src/index.js';
import { packagePath } from '../../../../src/package.js';
import { Random } from '../../../../src/simulate/random.js';
import { scratchFolder } from '../../../support/cli.js';
import { dataPath, describeWith, realData } from '../../../support/data.js';
import { ontTools } from '../../../support/oracles.js';

const genome = randomBases(new Random(1), 20_000);

function mappy(reference: string, request: object) {
  const script = packagePath('test/engine/mappers/align/map-with-mappy.py');
  const options = { input: JSON.stringify(request), encoding: 'utf8', maxBuffer: 1 << 28 } as const;
  return JSON.parse(execFileSync(ontTools.python, [script, reference], options));
}

describe('Aligner', () => {
  it('indexes one sequence, saves it and opens it again', async () => {
    const path = join(scratchFolder(), 'genome.pki');
    await (await Aligner.fromSequence(genome)).save(path);
    const aligner = new Aligner((await Aligner.open(path)).index);
    expect(aligner.map(Buffer.from(genome.slice(50, 350)), { cs: true })).toMatchObject([
      { contig: 'N/A', start: 50, cigarRuns: [[300, 'M']], cs: ':300' },
    ]);
  });

  it('takes presets for long reads, and says why it refuses others', async () => {
    expect((await Aligner.fromSequence(genome, { preset: 'lr:hq' })).index.accuracy).toBe(0.99);
    await expect(Aligner.fromSequence(genome, { preset: 'splice' })).rejects.toThrow(/spliced alignment/);
    await expect(Aligner.fromSequence(genome, { preset: 'map_ont' })).rejects.toThrow(/Did you mean "map-ont"/);
  });
});

describeWith([ontTools], 'Aligner beside mappy', () => {
  it('gives the same fields, tags and sequences', async () => {
    const path = join(scratchFolder(), 'genome.fa');
    writeFileSync(path, `>first\n${genome.slice(0, 9000)}\n>second\n${genome.slice(9000).toLowerCase()}RN\n`);
    const reads = Array.from({ length: 30 }, (_, at) => {
      const bases = genome.substr(at * 600, 600);
      const swapped = 'CGTA'['ACGT'.indexOf(bases[100])];
      const read = `${bases.slice(0, 100)}${swapped}${bases.slice(101, 200)}${bases.slice(201 + (at % 5), 300)}GA${bases.slice(300, 450)}N${bases.slice(451)}`;
      return at % 2 ? reverseComplement(read) : read;
    });
    const slices: [string, number?, number?][] = [
      ['first', 10, 20],
      ['second', 10_990],
      ['first', 8990, 9999],
      ['first', 9000],
      ['first', 5, 5],
      ['third'],
    ];
    const theirs = mappy(path, { reads: [...reads, 'acgtURYKMBVDHSWn'], slices });
    const aligner = await Aligner.open(path, { preset: 'map-ont' });
    expect(reads.map((read) => aligner.map(read, { cs: true, md: true }))).toMatchObject(theirs.hits.slice(0, -1));
    expect(aligner.sequenceNames).toEqual(theirs.names);
    expect(slices.map((where) => aligner.sequence(...where) ?? null)).toEqual(theirs.slices);
    expect(reverseComplement('acgtURYKMBVDHSWn')).toBe(theirs.reversed.at(-1));
  });
});

describeWith([ontTools, realData], 'Aligner beside mappy, on real reads', () => {
  it('agrees on the place, the ends and the edit distance of whole reads', async () => {
    const reference = dataPath('refs/r9.fa.gz');
    const reads: string[] = [];
    for await (const { sequence } of readSequences(dataPath('reads/r9/calls.fastq.gz')))
      reads.push(sequence.toString());
    const aligner = await Aligner.open(reference);
    const pairs = mappy(reference, { reads }).hits.flatMap(([theirs], at) =>
      theirs?.mapq >= 30 ? [[aligner.map(reads[at])[0], theirs]] : [],
    );
    const share = (holds) => pairs.filter(([ours, theirs]) => ours && holds(ours, theirs)).length / pairs.length;
    expect(pairs.length).toBeGreaterThan(200);
    expect(share(isSamePlace)).toBeGreaterThanOrEqual(0.99);
    expect(share((a, b) => Math.abs(a.start - b.start) + Math.abs(a.end - b.end) <= 100)).toBeGreaterThan(0.9);
    expect(
      share((a, b) => Math.abs(a.editDistance / a.blockLength - b.editDistance / b.blockLength) < 0.01),
    ).toBeGreaterThan(0.9);
  });
});
