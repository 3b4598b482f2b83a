// Sets `plan`'s enrichment beside the ledger of a live selection on the virtual sequencer, in real time.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stringify } from 'smol-toml';
import { randomContig } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { type Figure, median, percent } from './measure.js';
import { keptTime, type Rig, runMeasured, withRig } from './processes.js';

const GENOME_BASES = 4_000_000;
const TARGETS = 10;
/** Few channels for long, so that answers come in time on a busy computer. The control's on-target reads are the scarce ones. */
const [ACTIVE_CHANNELS, CONTROL] = ['120', '129-512'];
const RUN_SECONDS = 1200;
/** Reads are kept while the workers start, which says nothing about a run of days. */
const WARM_UP_SECONDS = 40;
const MAX_ERROR = 0.15;

const EXPERIMENTS = [
  { meanLength: 2400, share: 0.25, padding: 2000 },
  { meanLength: 6400, share: 0.04, padding: 10_000 },
  { meanLength: 12_000, share: 0.1, padding: 20_000 },
];
type Setting = (typeof EXPERIMENTS)[number];

function writeFiles(folder: string, { meanLength, share, padding }: Setting): void {
  const { sequence } = randomContig('chr1', GENOME_BASES, new Random(1));
  const targets = Array.from({ length: TARGETS }, (_, at) => ((at + 0.375) * GENOME_BASES) / TARGETS).map(
    (start) => `chr1,${start},${start + Math.round((share * GENOME_BASES) / TARGETS)},.`,
  );
  const rules = { control_channels: CONTROL, padding, regions: [{ mode: 'enrich', targets }] };
  const files = {
    'genome.fa': `>chr1\n${sequence.toString()}\n`,
    'sample.toml': stringify({ version: 1, lengths: { mean: meanLength }, genomes: [{ path: 'genome.fa' }] }),
    'experiment.toml': stringify({ reference: 'genome.fa', ...rules }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

/** Drops the warm-up from the ledger, and gives the median seconds of its ejected reads. */
function trimLedger(path: string): number {
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  const cell = (row: string[], name: string): string => row[header.indexOf(name)];
  const settled = rows.filter((row) => Number(cell(row, 'start_seconds')) > WARM_UP_SECONDS);
  writeFileSync(path, [header, ...settled].map((row) => `${row.join('\t')}\n`).join(''));
  return median(
    settled.filter((row) => cell(row, 'end_reason') === 'unblocked').map((row) => Number(cell(row, 'seconds'))),
  );
}

async function compare(rig: Rig, setting: Setting): Promise<Figure> {
  const { folder, ledger } = rig;
  writeFiles(folder, setting);
  const n50 = 1.25 * setting.meanLength;
  const plan = await runMeasured(['plan', 'experiment.toml', '--n50', String(n50), '--no-measure'], folder);
  const forecast = Number(/expected enrichment ([\d.]+)/.exec(plan.stdout)?.[1]);

  const sequencer = await rig.sequencer([
    '--sample',
    'sample.toml',
    '--active-channels',
    ACTIVE_CHANNELS,
    '--seconds',
    String(RUN_SECONDS),
    '--ledger',
    ledger,
  ]);
  const { read } = await rig.daemon(['targets', '--toml', 'experiment.toml', '--no-debug-log']);
  await sleep(1000 * 0.9 * RUN_SECONDS);
  const { shedShare } = await read();
  await sequencer.printed(/reads: \d+ finished/);
  const ejectedSeconds = trimLedger(ledger);
  const { stdout } = await runMeasured(['simulate', 'report', ledger, '--toml', 'experiment.toml'], folder);
  const [, fold, interval] = /gave ([\d.]+) times .*(95% interval [\d.]+ to [\d.]+)\)/.exec(stdout) ?? [];
  const error = forecast / Number(fold) - 1;
  const slow = keptTime(sequencer) ? '' : "; the sequencer's clock ran slow";
  return {
    name: `N50 ${n50 / 1000} kb, ${percent(setting.share)} in targets`,
    value: `forecast ${forecast}×, ledger ${fold}× (${interval}; ejected after ${ejectedSeconds.toFixed(2)} s; ${percent(shedShare)} shed${slow}), off by ${percent(error)}`,
    goal: `within ${percent(MAX_ERROR)}`,
    met: Math.abs(error) <= MAX_ERROR,
  };
}

export function run(): Promise<Figure[]> {
  return Promise.all(EXPERIMENTS.map((setting) => withRig((rig) => compare(rig, setting))));
}
