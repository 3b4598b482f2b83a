import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fastaOf, fastqOf, idsIn, randomBases } from '../support/basecalls.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';

const CARRIER = randomBases(20_000, 1);
const COMMAND = ['carrier', '-i', 'reads.fastq', '-r', 'carrier.fa', '-o', 'out', '-t', '1'];

function writeRun(reads: string[]) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'carrier.fa'), fastaOf({ carrier: CARRIER }));
  writeFileSync(join(folder, 'reads.fastq'), reads.join(''));
  return folder;
}

it('gives the published threshold of 7 for 1,811 reads on 512 channels, and finds the noisy channels', async () => {
  const interest = new Map([[17, 191], [230, 8], [400, 90], [500, 7]]); // prettier-ignore
  const others = Array.from({ length: 512 }, (_, at) => at + 1).filter((channel) => !interest.has(channel));
  others.forEach((channel, at) => interest.set(channel, at < 505 ? 3 : 0));
  const reads = [...interest].flatMap(([channel, count]) => [
    fastqOf(`carrier${channel} ch=${channel}`, CARRIER.slice(30 * channel, 30 * channel + 300)),
    ...Array.from({ length: count }, (_, at) =>
      fastqOf(`r${channel}_${at} ch=${channel}`, randomBases(200, 1000 * channel + at), '*'),
    ),
  ]);
  reads.push(fastqOf('poor ch=1', randomBases(200, 2), ')'), fastqOf('simple ch=1', 'AT'.repeat(100)));
  const cwd = writeRun(reads);
  const { stdout, stderr } = await runPorekeeper([...COMMAND, '-p', '0.05'], { cwd });
  expect(stdout, stderr).toMatch(/1,811 reads of interest over 512 channels[^]*: 7\nChannels over it: 17, 230, 400\n/);

  const read = (name) => readFileSync(join(cwd, 'out', name), 'utf8');
  expect(read('06_poisson_calculation/06_xcrit_threshold_for_dictionary_search.txt')).toBe('7\n');
  expect(read('06_poisson_calculation/xx_hqnr_channel_dictionary.txt')).toBe('{17: 191, 230: 8, 400: 90}\n');
  expect(read('03_01_low_quality_reads/low_quality_unmapped_reads.lst')).toBe('poor\n');
  expect(read('04_01_low_complexity_reads/low_complexity_reads_qc.lst')).toBe('simple\n');
  expect(idsIn(read('07_hqnrs/carrierseq_hqnrs.fastq'))).toHaveLength(289);
  expect(idsIn(read('08_target_reads/carrierseq_out.fastq'))).toHaveLength(1811 - 289);
  expect(read('07_hqnrs/carrierseq_hqnrs_channels.svg')).toContain('Channel 17: 191 reads');
});

it('refuses a read without a channel, and leaves no output', async () => {
  const cwd = writeRun([fastqOf('a ch=1', randomBases(200, 2)), fastqOf('b', randomBases(200, 3))]);
  await expectRefusal(COMMAND, /reads\.fastq, read 2 \(b\): it names no channel/, { cwd });
  expect(readdirSync(join(cwd, 'out'))).toEqual([]);
});

it("draws the run's own flow cell, and refuses another", async () => {
  const cwd = writeRun([fastqOf('a ch=1 flow_cell_id=AQY258', randomBases(200, 2))]);
  await expectRefusal([...COMMAND, '--flow-cell', 'minion'], /AQY258, a Flongle/, { cwd });
  await runPorekeeper(COMMAND, { cwd });
  expect(
    readFileSync(join(cwd, 'out/08_target_reads/carrierseq_out_channels.svg'), 'utf8').match(/<(rect|circle)/g),
  ).toHaveLength(126);
});
