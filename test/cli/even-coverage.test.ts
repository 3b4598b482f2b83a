import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Random } from '../../src/simulate/random.js';
import { runPorekeeper, scratchFolder } from '../support/cli.js';
import { parseTable } from '../support/live.js';
import { HOST, PHAGE } from '../support/methods.js';
import { simulatedExperiment } from '../support/simulated.js';

const ODD_NAME = 'host<b>';

/** Reads of the phage alone, from channels of both arms. */
function writeInputs() {
  const rules = 'control_channels = "even"\n[goals]\ndepth = 5\nper = "position"\ncircular = true';
  const toml = simulatedExperiment(rules, [PHAGE, { ...HOST, name: ODD_NAME }]);
  const [random, twice] = [new Random(1), Buffer.from(PHAGE.sequence).toString().repeat(2)];
  const records = Array.from({ length: 1500 }, (_, at) => {
    const start = random.integer(PHAGE.sequence.length);
    return `@r${at} ch=${1 + (at % 8)}\n${twice.slice(start, start + 2000)}\n+\n${'5'.repeat(2000)}\n`;
  });
  const reads = join(scratchFolder(), 'reads.fastq');
  writeFileSync(reads, records.join(''));
  return { toml, reads };
}

it('split keeps about as many reads as even coverage takes, and reports the genome that has none', async () => {
  const { toml, reads } = writeInputs();
  const folder = join(scratchFolder(), 'split');
  const { status, stderr } = await runPorekeeper([
    'split',
    '--workers',
    '1',
    '--toml',
    toml,
    '--out-dir',
    folder,
    reads,
  ]);
  expect(status, stderr).toBe(0);
  const rows = parseTable(readFileSync(join(folder, 'decisions.tsv'), 'utf8'));
  const kept = rows.filter(({ decision, channel }) => decision === 'stop_receiving' && channel % 2 === 1);
  // 75 reads would do if they lay end to end.
  expect(kept.length).toBeGreaterThan(70);
  expect(kept.length).toBeLessThan(130);
  expect(rows.filter(({ decision, channel }) => decision === 'unblock' && channel % 2 === 0)).toEqual([]);
  expect(stderr).toContain(`${ODD_NAME}:1-30000: next to no reads`);
});

it('stats plots the depth along each contig against the control', async () => {
  const { toml, reads } = writeInputs();
  const [folder, html] = [scratchFolder(), 'report.html'];
  const flags = ['--workers', '1', '--toml', toml, '--fastq-directory', reads, '--out-dir', folder, '--html', html];
  const { status, stderr } = await runPorekeeper(['stats', ...flags]);
  expect(status, stderr).toBe(0);
  const page = readFileSync(join(folder, html), 'utf8');
  expect(page).toContain('phage: 100.0% at 5×');
  expect(page).toMatch(/Mean (49\.\d|50)×, control (49\.\d|50)×/);
  expect(page).toContain('host&#60;b&#62;: 0.0% at 5×');
});
