// Balances a simulated amplicon pool in real time, and judges the result by the sequencer's ledger.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { packagePath } from '../src/package.js';
import {
  type LedgerRow,
  type MoleculeSource,
  type SequencerOptions,
  VirtualSequencer,
} from '../src/sequencer/index.js';
import { readContigSequences } from '../src/simulate/genomes.js';
import { signalSource } from '../src/simulate/signal/signal-source.js';
import { dataPath, type Figure, percent } from './measure.js';
import { Reading, Running, withRig } from './processes.js';

const REFERENCE = dataPath('refs/lambda.fa.gz');
const CHEMISTRY = 'r10.4.1';
const GOAL_READS = 20;
const CHANNELS = 16;
const MAX_OVER = 0.3;
const LONGEST_RUN_SECONDS = 3600;

/** Overlapping tiles, each 30^(1/10) times as abundant as the one before. */
const POOL = Array.from({ length: 11 }, (_, index) => ({
  start: 1000 + 1850 * index,
  end: 1000 + 1850 * index + 1900 + 20 * index,
  abundance: 30 ** (index / 10),
}));

interface Pool {
  contig: string;
  source: MoleculeSource;
}

async function amplify(): Promise<Pool> {
  const [contig] = await readContigSequences(REFERENCE);
  const total = POOL.reduce((sum, { abundance }) => sum + abundance, 0);
  const source = await signalSource(
    {
      draw(random) {
        let left = total * random.uniform();
        const index = POOL.findLastIndex(({ abundance }, at) => (left -= abundance) < 0 || at === 0);
        const { start, end } = POOL[index];
        return { origin: `${index}`, segments: [{ contig, start, end, strand: random.uniform() < 0.5 ? '+' : '-' }] };
      },
    },
    { chemistry: CHEMISTRY },
  );
  return { contig: contig.name, source };
}

/** Whole reads of each amplicon, and when the last goal was reached. */
class Yield {
  readonly reads = POOL.map(() => 0);
  /** Of those, the ones that were first on their channel: begun before the daemon joined, and so never ejected. */
  readonly firstReads = POOL.map(() => 0);
  private readonly channels = new Set<number>();
  metAt = Infinity;

  constructor(private readonly goals: number[]) {}

  add({ sourceId, channel, endReason, startSeconds, seconds }: LedgerRow): void {
    const isFirst = !this.channels.has(channel);
    this.channels.add(channel);
    if (endReason !== 'finished') return;
    if (isFirst) this.firstReads[parseInt(sourceId)]++;
    this.reads[parseInt(sourceId)]++;
    if (this.goals.every((goal, index) => this.reads[index] >= goal))
      this.metAt = Math.min(this.metAt, startSeconds + seconds);
  }

  get isFollowed(): boolean {
    return this.goals.every((goal, index) => {
      const most = goal === 0 ? this.firstReads[index] : (1 + MAX_OVER) * goal;
      return this.reads[index] >= goal && this.reads[index] <= most;
    });
  }
}

function sequence({ source }: Pool, folder: string, options: Partial<SequencerOptions>): Promise<VirtualSequencer> {
  return VirtualSequencer.start({ source, port: 0, stateDir: folder, activeChannels: CHANNELS, ...options });
}

/** The same molecules, with no daemon. */
function unselected(pool: Pool, goals: number[]): Promise<Yield> {
  return withRig(async ({ folder }) => {
    const result = new Yield(goals);
    const sequencer = await sequence(pool, folder, { speed: 200, idleSeconds: Infinity });
    sequencer.on('read', (row) => {
      result.add(row);
      if (result.metAt < Infinity) void sequencer.stop();
    });
    sequencer.startRun();
    await sequencer.finished;
    return result;
  });
}

function selected(
  pool: Pool,
  goals: number[],
  stops: boolean,
): Promise<{ result: Yield; stopped: boolean; shed: string }> {
  return withRig(async ({ folder }) => {
    const amplicons = POOL.map(({ start, end }) => `${pool.contig}:${start + 1}-${end}`);
    const settings = { reference: REFERENCE, model: CHEMISTRY };
    const table = { amplicons, reads: goals, stop_run: stops, stop_after_seconds: 2 };
    writeFileSync(join(folder, 'goals.toml'), stringify({ ...settings, goals: table }));
    const sequencer = await sequence(pool, folder, { idleSeconds: Infinity });
    const result = new Yield(goals);
    let stopped = false;
    sequencer.on('read', (row) => result.add(row)).on('run', ({ stage }) => (stopped ||= stage === 'over'));
    const { port, device, caFile } = sequencer.connection;
    const flags = ['--follow', '--port', `${port}`, '--device', device, '--ca-file', caFile, '--metrics-port', '0'];
    const command = [packagePath('dist/cli/main.js'), 'targets', '--toml', 'goals.toml', ...flags];
    const daemon = new Running(process.execPath, command, folder);
    try {
      const [, metrics] = await daemon.printed(/Metrics are at (\S+)\n/);
      await daemon.printed(/Waiting for a run/);
      sequencer.startRun();
      await Promise.race([daemon.printed(/Every goal is met/), sequencer.elapse(LONGEST_RUN_SECONDS)]);
      await sequencer.elapse(10);
      return { result, stopped, shed: `${percent((await Reading.from(metrics)).shedShare)} of reads shed` };
    } finally {
      await Promise.all([daemon.stop(), sequencer.stop()]);
    }
  });
}

export async function run(): Promise<Figure[]> {
  const pool = await amplify();
  const even = POOL.map(() => GOAL_READS);
  // The most abundant amplicon is the one that is not wanted.
  const ladder = POOL.map((_, index) => 4 * ((index + 1) % POOL.length));
  const plain = await unselected(pool, even);
  const balanced = await selected(pool, even, true);
  const stepped = await selected(pool, ladder, false);
  const speedUp = plain.metAt / balanced.result.metAt;
  const bounds = `each from its goal to ${percent(MAX_OVER)} over`;
  return [
    { name: 'Reads of each amplicon without selection', value: plain.reads.join(' ') },
    {
      name: `Time to ${GOAL_READS} reads of each`,
      value: `${balanced.result.metAt.toFixed(0)} s against ${plain.metAt.toFixed(0)} s, ${speedUp.toFixed(2)} times as fast`,
      goal: 'at least twice as fast',
      met: speedUp >= 2,
    },
    {
      name: 'Reads of each amplicon with selection',
      value: `${balanced.result.reads.join(' ')}; ${balanced.shed}`,
      goal: bounds,
      met: balanced.result.isFollowed,
    },
    {
      name: `Reads for the goals ${ladder.join(' ')}`,
      value: `${stepped.result.reads.join(' ')}; ${stepped.shed}`,
      goal: `${bounds}; for 0, no more than the ${stepped.result.firstReads.at(-1)} that were first on a channel`,
      met: stepped.result.isFollowed,
    },
    {
      name: 'Stopped with stop_run, and without',
      value: `${balanced.stopped}, ${stepped.stopped}`,
      goal: 'only when asked',
      met: balanced.stopped && !stepped.stopped,
    },
  ];
}
