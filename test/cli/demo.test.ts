import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadWithin } from '../../src/demo/load.js';
import { runPorekeeper, scratchFolder } from '../support/cli.js';

// How much it enriches depends on the computer's speed, so that is in the benchmark.
it('selects over gRPC, prints the enrichment that its ledger shows, and writes a report that needs nothing else', async () => {
  const folder = scratchFolder();
  const { status, stdout, stderr } = await runPorekeeper(['demo', '--seconds', '5', '--out-dir', folder]);
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/Watch it live in a browser: http:\/\/127\.0\.0\.1:\d+\/\n/);
  const fold = Number(/simulated:\nenrichment: (\d+\.\d)x\n$/.exec(stdout)[1]);

  const rowsOf = (name) =>
    readFileSync(join(folder, name), 'utf8')
      .trimEnd()
      .split('\n')
      .slice(1)
      .map((line) => line.split('\t'));
  const selecting = new Set(rowsOf('demo-decisions.tsv').flatMap((row) => (row[8] === 'selecting' ? row[3] : [])));
  const ledger = rowsOf('demo-ledger.tsv');
  const [selected, control] = [true, false].map((isSelecting) => {
    const rows = ledger.filter(([, , channel]) => selecting.has(channel) === isSelecting);
    const bases = rows.map(([, source, , , seconds, full]) => {
      const [, start = 0, end = 0] = /^rare_microbe:.*:(\d+)-(\d+)/.exec(source) ?? [];
      return ((end - start) * seconds) / full;
    });
    const ejected = rows.filter((row) => row[6] === 'unblocked').length;
    return { ejected, perChannel: bases.reduce((a, b) => a + b) / new Set(rows.map((row) => row[2])).size };
  });
  const announced = Number(/selects for it on (\d+) channels/.exec(stderr)[1]);
  expect([selecting.size, selected.ejected > 0, control.ejected]).toEqual([announced, true, 0]);
  expect(Math.abs(fold - selected.perChannel / control.perChannel)).toBeLessThan(0.06);

  const report = readFileSync(join(folder, 'report.html'), 'utf8');
  for (const part of ['Simulated', 'Read lengths', 'Yield over time', 'Decision latency', 'The flow cell']) {
    expect(report).toContain(part);
  }
  expect(report).not.toMatch(/NaN|undefined|Infinity|<script|src=|href=/);
  expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([]);
}, 120_000);

it.each([
  [10, undefined, { selecting: 32, speed: 2 }],
  [330, undefined, { selecting: 160, speed: 2 }],
  [800, undefined, { selecting: 256, speed: 3 }],
  [9000, undefined, { selecting: 256, speed: 4 }],
  [330, 4, { selecting: 64, speed: 4 }],
])('fits itself to a computer that serves %i channels, with --speed %s', (affordable, speed, load) => {
  expect(loadWithin(affordable, speed)).toEqual(load);
});
