import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, HAC_R10_MODEL, realData } from '../support/data.js';
import { program } from '../support/oracles.js';
import { collectReads, saveReads } from '../support/signal.js';

/** minimap2's alignments of a FASTQ text: the bases of each read left out, and the identity of the rest. */
function align(reference: string, fastq: string) {
  const paf = execFileSync('minimap2', ['-cx', 'map-ont', '--secondary=no', dataPath(`refs/${reference}`), '-'], {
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

describeWith([realData, program('minimap2')], 'basecall', () => {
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

  it('calls long reads across chunk joins, in order, with honest qualities, whatever the workers', async () => {
    const { path, reads } = await firstReads('r9', 4, 45_000);
    const [one, two] = await Promise.all(
      ['1', '2'].map((workers) => runPorekeeper(['basecall', path, '--model', FAST_R9_MODEL, '--workers', workers])),
    );
    expect(two.stdout).toBe(one.stdout);
    const lines = one.stdout.trimEnd().split('\n');
    expect(lines.filter((_, at) => at % 4 === 0).map((line) => line.split(' ')[0])).toEqual(
      reads.map(({ id }) => `@${id}`),
    );
    const alignments = align('lambda.fa.gz', one.stdout);
    expect(alignments).toHaveLength(4);
    alignments.forEach(({ unaligned, identity }, index) => {
      const qualities = [...Buffer.from(lines[4 * index + 3])];
      expect(qualities).toHaveLength(lines[4 * index + 1].length);
      // Only the stall and the adapters.
      expect(unaligned).toBeLessThan(150);
      expect(identity).toBeGreaterThan(0.85);
      const claimed = 1 - qualities.reduce((sum, byte) => sum + 10 ** ((33 - byte) / 10), 0) / qualities.length;
      expect(Math.abs(claimed - identity)).toBeLessThan(0.06);
    });
  });

  it('resamples 4 kHz signal for a 5 kHz model', async () => {
    const { path } = await firstReads('r10_4khz', 1, 20_000);
    const { stdout } = await runPorekeeper([
      'basecall',
      path,
      '--model',
      HAC_R10_MODEL,
      '--first-seconds',
      '2',
      '--workers',
      '1',
    ]);
    expect(align('r10.fa.gz', stdout)[0].identity).toBeGreaterThan(0.9);
  });

  it('refuses a model of another chemistry, and a folder that is no model', async () => {
    const reads = dataPath('reads/r10_5khz/reads.blow5');
    await expectRefusal(
      ['basecall', reads, '--model', FAST_R9_MODEL],
      /is for R9\.4\.1, but .*reads\.blow5 is R10\.4\.1 .*Use the built-in/,
    );
    await expectRefusal(['basecall', reads, '--model', dataPath('refs')], /has no config\.toml/);
    await expectRefusal(['basecall', reads, '--model', 'r10'], /no model at r10\. Give r10\.4\.1 or r9\.4\.1/);
  });

  it('leaves no output behind when its input is cut short', async () => {
    const { path } = await firstReads('r9', 3, 5000);
    writeFileSync(path, readFileSync(path).subarray(0, -900));
    await expectRefusal(['basecall', path, '--model', FAST_R9_MODEL, '-o', `${path}.fastq`], /reads\.blow5/);
    expect(existsSync(`${path}.fastq`)).toBe(false);
  });
});
