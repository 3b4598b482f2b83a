// The alignment index at the size of a human genome. It needs 9 GB of disk. POREKEEPER_SCALE_MB sets another size.
import { execFileSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type AlignmentIndex, loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { withEngine } from '../src/engine/pools/thread-pool.js';
import { packagePath } from '../src/package.js';
import { Random } from '../src/simulate/random.js';
import { falseHitFigure, placeSimulated } from './aligner-sensitivity.js';
import { type Figure, percent, withScratchFolder } from './measure.js';
import { drawRead } from './noisy-reads.js';
import { writeSyntheticGenome } from './synthetic-genome.js';

const MEGABASES = Number(process.env.POREKEEPER_SCALE_MB ?? 3100);
const READS = 2000;
const REPORT_USAGE =
  'data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())))';

function limited(name: string, value: number, limit: number, unit: string, more = ''): Figure {
  return { name, value: `${value.toPrecision(3)} ${unit}${more}`, goal: `under ${limit} ${unit}`, met: value < limit };
}

function cpuSeconds({ userCPUTime, systemCPUTime }: NodeJS.ResourceUsage): number {
  return (userCPUTime + systemCPUTime) / 1e6;
}

/** By the real command, in a process of its own so that its peak memory is its own. */
function build(fasta: string, path: string): Figure[] {
  const start = performance.now();
  const args = ['--import', REPORT_USAGE, packagePath('dist/cli/main.js'), 'index', fasta, '-o', path];
  const report = execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  const usage = JSON.parse(report) as NodeJS.ResourceUsage;
  const wall = ((performance.now() - start) / 60_000).toPrecision(3);
  return [
    limited('Build, CPU time', cpuSeconds(usage) / 60, 15, 'min', ` (${wall} min by the clock)`),
    limited('Build, peak memory', (usage.maxRSS * 1024) / 1e9, 12, 'GB'),
    limited('Index', statSync(path).size / 1e9, 6, 'GB'),
  ];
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
    const [fasta, path] = [join(folder, 'genome.fa'), join(folder, 'genome.pki')];
    const repeats = await writeSyntheticGenome(fasta, MEGABASES * 1e6);
    const figures: Figure[] = [
      { name: 'Synthetic reference', value: `${MEGABASES} Mb, ${percent(repeats)} repeats` },
      ...build(fasta, path),
    ];
    rmSync(fasta);

    const [start, used] = [performance.now(), cpuSeconds(process.resourceUsage())];
    const index = await loadReference(path);
    const wall = ((performance.now() - start) / 1000).toPrecision(3);
    figures.push(
      limited('Load, CPU time', cpuSeconds(process.resourceUsage()) - used, 30, 's', ` (${wall} s by the clock)`),
    );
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
