import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readDepthRecord, writeDepthRecord, writeUnreached } from '../../../src/daemon/goals/depth-file.js';
import { scratchFolder } from '../../support/cli.js';
import { hit, mapped } from '../../support/experiments.js';
import { goalRig } from '../../support/goals.js';

/** A run in which only the first contig gets reads, and only from the first barcode. */
async function saved() {
  const goals = 'depth = 1000\nper = "position"\nbarcodes = ["barcode01", "barcode02"]';
  const top = 'barcode_kits = ["SQK-NBD114-24"]\ncontrol_channels = "even"\n';
  const { read, tracker } = await goalRig(goals, top);
  for (let at = 0; at < 2400; at++) {
    const start = (at * 397) % 9700;
    read(1 + (at % 4), { ...mapped(hit('chr1', at % 3 ? '+' : '-', start, start + 300)), barcode: 'barcode01' }, 5);
  }
  const folder = scratchFolder();
  const path = join(folder, 'depth.bin');
  await writeDepthRecord(path, 'run', tracker.depthMap.record);
  return { folder, path, tracker, fresh: (await goalRig(goals, top)).tracker };
}

it('gives back all that was saved', async () => {
  const { path, tracker, fresh } = await saved();
  fresh.restoreDepth(await readDepthRecord(path, 'run'));
  tracker.depthMap.surveyAll();
  expect(fresh.depthMap.record).toEqual({ ...tracker.depthMap.record, stretches: expect.any(Array) });
  expect(fresh.depthPlots()).toEqual(tracker.depthPlots());
  expect(Math.max(...fresh.depthPlots()[0].control)).toBeGreaterThan(50);
});

it.each([
  ['cut short', (bytes) => bytes.subarray(0, -9), 'run'],
  ['empty', () => '', 'run'],
  ['changed', (bytes) => bytes.fill(7, 2000, 2001), 'run'],
  ["another run's", (bytes) => bytes, 'other'],
])('sets aside a file that is %s', async (_, damage, runId) => {
  const { folder, path } = await saved();
  writeFileSync(path, damage(readFileSync(path)));
  await expect(readDepthRecord(path, runId)).rejects.toThrow(/depth.bin is damaged/);
  expect(readdirSync(folder)).toEqual(['depth.bin.unusable']);
});

it('lists the places without reads as BED', async () => {
  const { path, tracker } = await saved();
  await writeUnreached(path, tracker.depthMap);
  expect(readFileSync(path, 'utf8')).toBe(
    'chr2\t0\t10000\tbarcode01/no_reads\nchr1\t0\t10000\tbarcode02/no_reads\nchr2\t0\t10000\tbarcode02/no_reads\n',
  );
});
