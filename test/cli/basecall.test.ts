import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, HAC_R10_MODEL, realData } from '../support/data.js';
import { PHAGE, readsOf, saveFasta } from '../support/methods.js';
import { program } from '../support/oracles.js';
import { collectReads, saveReads } from '../support/signal.js';

/** minimap2's alignments of a FASTQ text: the bases of each read left out, and the identity of the rest. */
function align(reference: string, fastq: string) {
  const paf = execFileSync('minimap2', ['-cx', 'map-ont', '--secondary=no', reference, '-'], {
    input: fastq,
    stdio: 'pipe',
  });
  return paf
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => {
      const fields = line.split('\t').map(Number);
      return { unaligned: fields[1] - (fields[3] - fields[2]), identity: fields[9] / fields[10] };
    });
}

/** Gives the share of each read that its qualities claim to be right, and what minimap2 finds. */
async function callLongReads(path: string, reads, reference: string, model: string) {
  const [one, two] = await Promise.all(
    ['1', '2'].map((workers) => runPorekeeper(['basecall', path, '--model', model, '--workers', workers])),
  );
  expect(two.stdout).toBe(one.stdout);
  const lines = one.stdout.trimEnd().split('\n');
  expect(lines.filter((_, at) => at % 4 === 0).map((line) => line.split(' ')[0])).toEqual(
    reads.map(({ id }) => `@${id}`),
  );
  const alignments = align(reference, one.stdout);
  expect(alignments).toHaveLength(reads.length);
  return alignments.map(({ unaligned, identity }, index) => {
    const qualities = [...Buffer.from(lines[4 * index + 3])];
    expect(qualities).toHaveLength(lines[4 * index + 1].length);
    // Only the stall and the adapters.
    expect(unaligned).toBeLessThan(150);
    const claimed = 1 - qualities.reduce((sum, byte) => sum + 10 ** ((33 - byte) / 10), 0) / qualities.length;
    return { identity, claimed };
  });
}

async function simulated(count: number, seconds?: number) {
  const folder = scratchFolder();
  const reads = await readsOf([PHAGE], 'r10.4.1', count, seconds);
  return { folder, reads, path: await saveReads(join(folder, 'reads.blow5'), reads) };
}

describeWith([program('minimap2')], 'basecall beside minimap2', () => {
  it('calls long reads across chunk joins, in order, whatever the workers', async () => {
    const { folder, path, reads } = await simulated(4, 9);
    const calls = await callLongReads(path, reads, saveFasta(folder, 'phage.fa', PHAGE), 'r10.4.1');
    for (const { identity } of calls) expect(identity).toBeGreaterThan(0.8);
  });
});

describe('basecall', () => {
  it('refuses a model of another chemistry, and a folder that is no model', async () => {
    const { folder, path } = await simulated(1);
    await expectRefusal(
      ['basecall', path, '--model', 'r9.4.1'],
      /is for R9\.4\.1, but .*reads\.blow5 is R10\.4\.1 .*Use the built-in/,
    );
    await expectRefusal(['basecall', path, '--model', folder], /has no config\.toml/);
    await expectRefusal(['basecall', path, '--model', 'r10'], /no model at r10\. Give r10\.4\.1 or r9\.4\.1/);
  });

  it('leaves no output behind when its input is cut short', async () => {
    const { path } = await simulated(3, 1);
    writeFileSync(path, readFileSync(path).subarray(0, -900));
    await expectRefusal(['basecall', path, '-o', `${path}.fastq`], /reads\.blow5/);
    expect(existsSync(`${path}.fastq`)).toBe(false);
  });
});

describeWith([realData, program('minimap2')], 'basecall on real reads', () => {
  const firstReads = async (set: string, count: number, length: number) => {
    const path = join(scratchFolder(), 'reads.blow5');
    const reads = (await collectReads(dataPath(`reads/${set}/reads.blow5`)))
      .filter(({ samples }) => samples.length >= length)
      .slice(0, count);
    await saveReads(
      path,
      reads.map((read) => ({ ...read, samples: read.samples.slice(0, length) })),
    );
    return { path, reads };
  };

  it.each([
    ['r9.4.1', 0.8],
    [FAST_R9_MODEL, 0.85],
  ])('calls long reads with honest qualities, with %s', async (model, minIdentity) => {
    const { path, reads } = await firstReads('r9', 4, 45_000);
    for (const { identity, claimed } of await callLongReads(path, reads, dataPath('refs/lambda.fa.gz'), model)) {
      expect(identity).toBeGreaterThan(minIdentity);
      expect(Math.abs(claimed - identity)).toBeLessThan(0.06);
    }
  });

  it.each([
    ['r10.4.1', 0.8],
    [HAC_R10_MODEL, 0.9],
  ])('resamples 4 kHz signal for the 5 kHz model %s', async (model, minIdentity) => {
    const { path } = await firstReads('r10_4khz', 5, 20_000);
    const { stdout } = await runPorekeeper([
      'basecall',
      path,
      '--model',
      model,
      '--first-seconds',
      '2',
      '--workers',
      '1',
    ]);
    const identities = align(dataPath('refs/r10.fa.gz'), stdout).map(({ identity }) => identity);
    expect(identities.filter((identity) => identity > minIdentity).length).toBeGreaterThanOrEqual(4);
  });
});
