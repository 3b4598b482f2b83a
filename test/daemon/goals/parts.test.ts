import { appendFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { BasecallFolder } from '../../../src/daemon/goals/basecall-folder.js';
import { RunUntil } from '../../../src/daemon/goals/run-until.js';
import { readGoalState, writeGoalState } from '../../../src/daemon/goals/state-file.js';
import { saveBam } from '../../support/bam.js';
import { scratchFolder } from '../../support/cli.js';
import { describeWith } from '../../support/data.js';
import { FIRST, goalRig, TWO_AMPLICONS } from '../../support/goals.js';
import { program } from '../../support/oracles.js';

const FROM_FILES = `${TWO_AMPLICONS}depth = 9\ncount_from = "files"`;
const fastq = (title: string, bases = 2000) => `@${title}\n${'A'.repeat(bases)}\n+\n${'!'.repeat(bases)}\n`;

/** Four reads, read1 to read4, have been kept and are awaited in a folder. */
async function awaitingFiles() {
  const { read, tracker, progress } = await goalRig(FROM_FILES);
  for (const channel of [1, 2, 3, 4]) read(channel, FIRST);
  const root = scratchFolder();
  const warnings: string[] = [];
  const folder = new BasecallFolder(root, tracker, (message) => warnings.push(message));
  const save = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
    return join(root, name);
  };
  return { root, tracker, progress, warnings, save, scan: () => folder.scan(new AbortController().signal) };
}

describe("MinKNOW's files", () => {
  it('count passed reads once by their real length, and are left as they are', async () => {
    const { progress, save, scan } = await awaitingFiles();
    expect(await scan()).toMatch(/holds no FASTQ or BAM/);
    const passed = save(
      'fastq_pass/barcode01/a.fastq.gz',
      gzipSync(fastq('read1') + fastq('part parent_read_id=read2', 1000)),
    );
    save('fastq_pass/copy.fastq', fastq('read1') + fastq('read4 dx=1'));
    save('fastq_fail/barcode01/a.fastq', fastq('read3'));
    const { mtimeMs, size } = statSync(passed);
    await scan();
    expect(progress()).toMatchObject({ finished: 2, lost: 1, underWay: 1, reached: 1.5 });
    expect(statSync(passed)).toMatchObject({ mtimeMs, size });
  });

  it('may be half written, which is reported only if it stays so', async () => {
    const { progress, save, scan, warnings } = await awaitingFiles();
    const path = save('a.fastq', fastq('read1') + fastq('read2').slice(0, 900));
    await scan();
    expect(progress().finished).toBe(1);
    appendFileSync(path, fastq('read2').slice(900) + fastq('read3').slice(0, 900));
    await scan();
    expect([progress().finished, warnings]).toEqual([2, []]);
    await scan();
    await scan();
    expect(warnings).toEqual([expect.stringContaining('a.fastq')]);
  });
});

describeWith([program('samtools')], 'BAM files', () => {
  it('count as FASTQ does', async () => {
    const { root, progress, scan } = await awaitingFiles();
    await saveBam(join(root, 'a.bam'), [`x\t4\t*\t0\t0\t*\t*\t0\t0\t${'A'.repeat(500)}\t*\tpi:Z:read2`]);
    await scan();
    expect(progress()).toMatchObject({ finished: 1, bases: 500 });
  });
});

describe('saved counts', () => {
  it('come back as they were saved', async () => {
    const { root, tracker } = await awaitingFiles();
    const path = join(root, 'goals.json');
    expect(await readGoalState(path, 'run')).toBeUndefined();
    const state = tracker.state();
    await writeGoalState(path, 'run', state);
    expect(await readGoalState(path, 'run')).toMatchObject({ version: 1, ...state });
  });

  it.each([
    (text) => text.slice(0, -9),
    (text) => text.replace('"version":1', '"version":2'),
    (text) => text.replace('"run"', '"other"'),
    (text) => text.replace('"finished":0', '"finished":99'),
  ])('are set aside where they cannot be trusted (%#)', async (damage) => {
    const { root, tracker } = await awaitingFiles();
    const path = join(root, 'goals.json');
    await writeGoalState(path, 'run', tracker.state());
    writeFileSync(path, damage(readFileSync(path, 'utf8')));
    await expect(readGoalState(path, 'run')).rejects.toThrow(/goals\.json is damaged/);
    expect([existsSync(path), existsSync(`${path}.unusable`)]).toEqual([false, true]);
  });
});

describe('run until', () => {
  function rig(dryRun = false) {
    let clock = 0;
    const told: string[] = [];
    const stopProtocol = vi.fn(async () => true);
    const runUntil = new RunUntil('R1', dryRun, { tell: (_, message) => told.push(message) }, () => clock);
    runUntil.position = { stopProtocol };
    const at = (seconds: number, allMet: boolean, wait?: number) => ((clock = seconds), runUntil.check(allMet, wait));
    return { at, told, stopProtocol };
  }

  it.each([
    [false, undefined],
    [true, 0],
  ])('tells once and never stops, with dryRun %s and a wait of %s', async (dryRun, wait) => {
    const { at, told, stopProtocol } = rig(dryRun);
    for (const seconds of [0, 1e6]) await at(seconds, true, wait);
    expect(told).toEqual([expect.stringContaining('R1')]);
    expect(stopProtocol).not.toHaveBeenCalled();
  });

  it('stops after the wait, which begins again when the goals change', async () => {
    const { at, stopProtocol } = rig();
    for (const [seconds, allMet] of [
      [0, true],
      [59, false],
      [60, true],
      [119, true],
    ] as const)
      await at(seconds, allMet, 60);
    expect(stopProtocol).not.toHaveBeenCalled();
    for (const seconds of [120, 121]) await at(seconds, true, 60);
    expect(stopProtocol.mock.calls).toEqual([['R1']]);
  });

  it('tries again when MinKNOW cannot be reached', async () => {
    const { at, told, stopProtocol } = rig();
    stopProtocol.mockRejectedValueOnce(new Error('Gone.')).mockRejectedValueOnce(new Error('Gone.'));
    for (const seconds of [0, 1, 2]) await at(seconds, true, 0);
    expect(told.slice(1)).toEqual([
      'Cannot stop run R1: Gone. Trying again.',
      'Stopped run R1, since every goal is met.',
    ]);
  });
});
