import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { chooseFlowCell, decisionClues, lookAtFirstReads, lookAtLedger } from '../../src/analysis/run-flow-cell.js';
import { layOutRegions } from '../../src/decide/regions.js';
import { readBasecalls } from '../../src/formats/basecalls.js';
import { fastqOf } from '../support/basecalls.js';
import { scratchFolder } from '../support/cli.js';
import { experimentOf, REFERENCE, region } from '../support/experiments.js';
import { collect } from '../support/signal.js';

const halves = () => experimentOf(`${REFERENCE}split_axis = 0\n${region('top', 'control')}${region('low', 'control')}`);

async function choose(titles: string[], { given, summary }: { given?: 'minion'; summary?: string } = {}) {
  const run = scratchFolder();
  mkdirSync(join(run, 'fastq_pass/barcode01'), { recursive: true });
  writeFileSync(join(run, 'fastq_pass/barcode01/a.fastq'), titles.map((title) => fastqOf(`r ${title}`, 'A')).join(''));
  if (summary) writeFileSync(join(run, 'final_summary_1.txt'), summary);
  const first = await lookAtFirstReads(readBasecalls([join(run, 'fastq_pass')]));
  expect(await collect(first.reads)).toHaveLength(titles.length);
  return chooseFlowCell(await halves(), given, first).flowCell.name;
}

it("takes the flow cell from the reads, or from MinKNOW's summary", async () => {
  expect(await choose(['ch=1'])).toBe('minion');
  expect(await choose(['ch=1 flow_cell_id=AQY258'])).toBe('flongle');
  expect(await choose(['ch:i:1 PU:Z:PAM93185'])).toBe('promethion');
  expect(await choose(['ch=1', 'ch=513'])).toBe('promethion');
  expect(await choose(Array.from({ length: 20 }, (_, at) => `ch=${6 * at + 1}`))).toBe('flongle');
  expect(await choose(['ch=1'], { summary: 'protocol=sequencing/a:FLO-FLG114:SQK-LSK114\n' })).toBe('flongle');
});

it('refuses a flag that the files contradict, and files that contradict each other', async () => {
  await expect(choose(['flow_cell_id=AQY258'], { given: 'minion' })).rejects.toThrow(/AQY258, a Flongle/);
  await expect(choose(['ch=600 flow_cell_id=FAX12345'])).rejects.toThrow(/disagree.*a MinION.*channel 600/);
});

it("takes it from a decision table's regions, and refuses those of another experiment", async () => {
  const experiment = await halves();
  const regionOf = layOutRegions(experiment, 126);
  const table = new Map([1, 30, 60, 90, 120].map((channel) => [channel, new Set([regionOf(channel)!.name])]));
  expect(chooseFlowCell(experiment, undefined, { clues: decisionClues(experiment, table) }).flowCell.name).toBe(
    'flongle',
  );
  expect(() => decisionClues(experiment, new Map([[2, new Set(['even_channels_control'])]]))).toThrow(
    /on no flow cell/,
  );
});

it("takes it from a ledger's channels", async () => {
  const path = join(scratchFolder(), 'ledger.csv');
  writeFileSync(path, 'source_id,channel,start_seconds,seconds,full_seconds,end_reason\na,900,0,1,1,finished\n');
  const first = await lookAtLedger(path);
  expect(chooseFlowCell(await halves(), undefined, first).flowCell.name).toBe('promethion');
  expect(await collect(first.reads)).toHaveLength(1);
});
