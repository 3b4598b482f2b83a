import { expect, it } from 'vitest';
import { randomContig } from '../../src/simulate/genomes.js';
import { literal, whole } from '../../src/simulate/molecule.js';
import { Random } from '../../src/simulate/random.js';
import { errorModel } from '../../src/simulate/reads/error-model.js';
import { learnProfile } from '../../src/simulate/reads/learn-profile.js';
import { ERROR_CHANCES, meanError } from '../../src/simulate/reads/qualities.js';
import { ReadMaker } from '../../src/simulate/reads/read-maker.js';
import { PRESET_NAMES, PRESETS } from '../../src/simulate/reads/settings.js';
import { deviation, mean } from '../../src/simulate/statistics.js';
import { saveBam } from '../support/bam.js';
import { describeWith } from '../support/data.js';
import { program } from '../support/oracles.js';
import { folderWith } from '../support/samples.js';

const contig = randomContig('one', 20_000, new Random(1));
const molecule = { origin: 'genome', segments: [whole(contig)] };
const fixed = (mean: number) => errorModel({ identity: { mean, maximum: 100, deviation: 0 } });

it.each(PRESET_NAMES)('draws identities as the preset %s says', (preset) => {
  const [model, random] = [errorModel({ preset }), new Random(1)];
  const errors = Array.from({ length: 5000 }, () => 100 * model.drawError(1000, random));
  const asked = PRESETS[preset].identity;
  expect(Math.abs(mean(errors) - (100 - asked.mean))).toBeLessThanOrEqual(0.05 * asked.deviation);
  expect(Math.abs(deviation(errors) - asked.deviation)).toBeLessThanOrEqual(0.1 * asked.deviation);
  expect(100 - Math.min(...errors)).toBeLessThanOrEqual(asked.maximum + 1e-9);
});

it.each([70, 90, 99.5])('makes the errors that its qualities claim, at %d percent', (identity) => {
  const [maker, random] = [new ReadMaker(fixed(identity)), new Random(2)];
  const reads = Array.from({ length: 30 }, () => maker.make(molecule, random));
  const rate = 1 - identity / 100;
  expect(mean(reads.map(({ errors, columns }) => errors / columns)) / rate).toBeCloseTo(1, 1);
  expect(meanError(reads.at(-1).quality) / rate).toBeCloseTo(1, 0.7);
});

it('puts errors where the qualities are low', () => {
  const maker = new ReadMaker({ ...fixed(95), mix: { mismatch: 1, insertion: 0, deletion: 0 } });
  const { sequence, quality } = maker.make({ ...molecule, segments: Array(20).fill(whole(contig)) }, new Random(3));
  for (const phred of [5, 10, 15]) {
    const places = [...quality.keys()].filter((at) => quality[at] === 33 + phred);
    const wrong = mean(places.map((at) => +(sequence[at] !== contig.sequence[at % 20_000])));
    expect(wrong / ERROR_CHANCES[33 + phred]).toBeCloseTo(1, 0.5);
  }
});

it('favours homopolymers for its gaps', () => {
  const runs = { origin: 'runs', segments: [literal(`${'CGT'.repeat(30)}GAAAAAAG`.repeat(1000))] };
  const changed = (homopolymer: number) => {
    const { sequence } = new ReadMaker({ ...fixed(99), homopolymer }).make(runs, new Random(4));
    return sequence.toString().match(/G(A{4,5}|A{7,8})G/g).length;
  };
  expect(changed(0.8)).toBeGreaterThan(4 * changed(0));
});

it('copies a molecule exactly when perfect', () => {
  const read = new ReadMaker(errorModel({ preset: 'perfect' })).make(molecule, new Random(1));
  expect([read.sequence.equals(contig.sequence), read.boundaries]).toEqual([true, [0, 20_000]]);
});

it('learns qualities by length', async () => {
  const read = (length: number, letter: string) => `@r${length}\n${'A'.repeat(length)}\n+\n${letter.repeat(length)}\n`;
  const fastq = Array.from({ length: 50 }, (_, at) => read(100 + at, '+') + read(1000 + at, '5')).join('');
  const model = errorModel({}, await learnProfile([folderWith({ 'a.fastq': fastq })('a.fastq')]));
  expect([110, 1040].map((length) => model.drawError(length, new Random(1)))).toEqual([0.1, 0.01]);
});

describeWith([program('samtools')], 'a BAM file', () => {
  it('gives its error rates, without structural gaps', async () => {
    const path = folderWith()('a.bam');
    const record = ['r', 0, 'chr', 1, 60, '5S40M2I30M60D25M3D', '*', 0, 0, 'A'.repeat(102), '*', 'NM:i:69'];
    saveBam(path, ['@SQ\tSN:chr\tLN:1000', record.join('\t')]);
    expect((await learnProfile([path])).errors).toEqual({ mismatch: 0.04, insertion: 0.02, deletion: 0.03 });
  });
});
