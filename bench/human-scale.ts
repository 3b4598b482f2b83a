// The alignment index at the size of a human genome. See human-index.ts for another size, or one made before.
import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { type AlignmentIndex, loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { withEngine } from '../src/engine/pools/thread-pool.js';
import { Random } from '../src/simulate/random.js';
import { falseHitFigure, placeSimulated } from './aligner-sensitivity.js';
import { buildHumanScaleIndex, type BuiltIndex, MEGABASES } from './human-index.js';
import { dataPath, type Figure, median, percent, withScratchFolder } from './measure.js';
import { drawRead, randomBases } from './noisy-reads.js';
import { runMeasured, type Running, withRig } from './processes.js';

const READS = 2000;
const ROUNDS = 5;

function limited(name: string, value: number, limit: number, unit: string, more = ''): Figure {
  return { name, value: `${value.toPrecision(3)} ${unit}${more}`, goal: `under ${limit} ${unit}`, met: value < limit };
}

function buildFigures({ path, repeatShare, wallSeconds, cpuSeconds, megabytes }: BuiltIndex): Figure[] {
  return [
    { name: 'Synthetic reference', value: `${MEGABASES} Mb, ${percent(repeatShare)} repeats` },
    limited('Build, CPU time', cpuSeconds / 60, 15, 'min', ` (${(wallSeconds / 60).toPrecision(3)} min by the clock)`),
    limited('Build, peak memory', (megabytes * 2 ** 20) / 1e9, 12, 'GB'),
    limited('Index', statSync(path).size / 1e9, 6, 'GB'),
  ];
}

/** The whole of `map` on one read, so Node's start counts too. The first round fills the page cache. */
async function openingFigure(path: string, folder: string): Promise<Figure> {
  writeFileSync(join(folder, 'read.fa'), `>read\n${randomBases(new Random(1), 400)}\n`);
  const [walls, cpus]: number[][] = [[], []];
  for (let round = 0; round <= ROUNDS; round++) {
    const start = performance.now();
    cpus.push((await runMeasured(['map', '--workers', '1', path, 'read.fa'], folder)).cpu);
    walls.push((performance.now() - start) / 1000);
  }
  return limited(
    'Opening the index',
    median(walls.slice(1)),
    2,
    's',
    ` (${median(cpus.slice(1)).toPrecision(3)} s of CPU)`,
  );
}

/** Daemons that are selecting. Their memory is summed with each shared page counted once. */
function twoDaemonsFigure(path: string): Promise<Figure> {
  return withRig(async (first) =>
    withRig(async (second) => {
      const daemons: Running[] = [];
      const totals: number[] = [];
      for (const rig of [first, second]) {
        const toml = join(rig.folder, 'experiment.toml');
        writeFileSync(toml, `reference = ${JSON.stringify(path)}\n[[regions]]\nmode = "enrich"\ntargets = ["part1"]\n`);
        await rig.sequencer(['--playback', dataPath('reads/r10_5khz/reads.blow5'), '--active-channels', '32']);
        const { daemon, read } = await rig.daemon(['targets', '--toml', toml, '--workers', '1']);
        while ((await read()).sum('actions_total') < 20) await setTimeout(500);
        daemons.push(daemon);
        totals.push(daemons.reduce((sum, each) => sum + each.proportionalMegabytes(), 0));
      }
      const [one, two] = totals;
      const value = `${(two / one).toFixed(3)} times one's (${two.toFixed(0)} against ${one.toFixed(0)} MiB)`;
      return { name: 'Memory of two daemons', value, goal: 'at most 1.15', met: two <= 1.15 * one };
    }),
  );
}

/** What the process grows by, a worker, when more are started and given noisy reads and long ones. */
async function workerMegabytes(index: AlignmentIndex, mapper: SequenceAligner): Promise<number> {
  const FURTHER = 3;
  const random = new Random(1);
  const reads = [...Array<number>(300).fill(400), 100_000].map((length) => drawRead(random, mapper, length, 0.85, 100));
  return withEngine({ mapper: { method: 'align', index } }, 1, async (first) => {
    await first.run('map', reads);
    const before = process.memoryUsage.rss();
    return withEngine({ mapper: { method: 'align', index } }, FURTHER, async (further) => {
      await Promise.all(Array.from({ length: 2 * FURTHER }, () => further.run('map', reads)));
      return (process.memoryUsage.rss() - before) / FURTHER / 1e6;
    });
  });
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const given = process.env.POREKEEPER_SCALE_INDEX;
    const built = given === undefined ? await buildHumanScaleIndex(folder) : undefined;
    const path = resolve(built?.path ?? given!);
    const figures = built ? buildFigures(built) : [];
    // Before this process maps the index, and takes a share of its pages.
    figures.push(await openingFigure(path, folder), await twoDaemonsFigure(path));
    const index = await loadReference(path);
    const mapper = new SequenceAligner(index);
    figures.push(limited('Each further worker', await workerMegabytes(index, mapper), 150, 'MB'));
    for (const identity of [0.85, 0.95]) {
      for (const length of [200, 400, 800]) {
        const { right, wrong, sure, sureButWrong, microseconds } = placeSimulated(mapper, READS, length, identity);
        const confident = `${percent(sure / READS)} at MAPQ 30 or more, of which ${sureButWrong} wrong`;
        figures.push({
          name: `${length} simulated bases at ${percent(identity)} identity (k ${index.k}, w ${index.w})`,
          value: `${percent(right)} right, ${percent(wrong)} wrong; ${confident}; ${microseconds.toFixed(0)} µs a read`,
        });
      }
    }
    return [...figures, falseHitFigure(`${MEGABASES} Mb`, mapper)];
  });
}
