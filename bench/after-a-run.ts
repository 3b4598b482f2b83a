// The demo's enrichment over several seeds, and the memory of `stats` as its input grows.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withOutputFile } from '../src/formats/output-file.js';
import { formatFasta, formatFastq } from '../src/formats/sequence-file.js';
import { randomContig } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { type Figure, withScratchFolder } from './measure.js';
import { runMeasured } from './processes.js';

const READ_BASES = 10_000;
const MEGABASES = [50, 200];
const SEEDS = [1, 2, 3];

export async function demo(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const seed of SEEDS) {
    const start = performance.now();
    const { stdout, stderr, cpu } = await withScratchFolder((folder) =>
      runMeasured(['demo', '--seed', String(seed)], folder),
    );
    const seconds = (performance.now() - start) / 1000;
    const fold = Number(/^enrichment: (.+)x$/m.exec(stdout)?.[1]);
    const late = /too busy to judge (.+?) in time/.exec(stdout)?.[1];
    figures.push({
      name: `seed ${seed}, simulated`,
      value: `${fold}x on ${/ on (\d+) channels/.exec(stderr)?.[1]} channels in ${seconds.toFixed(0)} s (${cpu.toFixed(0)} s of CPU), ${late ?? 'no read'} late`,
      goal: '3x within 60 s, no read late',
      met: fold >= 3 && seconds < 60 && late === undefined,
    });
  }
  return figures;
}

async function writeReads(path: string, genome: Uint8Array, megabases: number): Promise<void> {
  const random = new Random(2);
  const quality = '5'.repeat(READ_BASES);
  await withOutputFile(path, async (output) => {
    for (let bases = 0; bases < megabases * 1e6; bases += READ_BASES) {
      const start = random.integer(genome.length - READ_BASES);
      const [comment, sequence] = [`ch=${1 + random.integer(512)}`, genome.subarray(start, start + READ_BASES)];
      await output.write(formatFastq({ name: random.uuid(), comment, sequence, quality }));
    }
  });
}

export function stats(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const genome = randomContig('chr', 1e6, new Random(1));
    const region = '[[regions]]\nname = "panel"\nmode = "enrich"\ntargets = ["chr,0,100000,+"]\n';
    await writeFile(join(folder, 'genome.fa'), formatFasta(genome));
    await writeFile(join(folder, 'run.toml'), `reference = "genome.fa"\ncontrol_channels = "even"\n${region}`);
    const runs = [];
    for (const megabases of MEGABASES) {
      await writeReads(join(folder, 'reads.fastq'), genome.sequence, megabases);
      const flags = ['--toml', 'run.toml', '--fastq-directory', 'reads.fastq', '--html', 'report', '--workers', '2'];
      runs.push(await runMeasured(['stats', ...flags], folder));
    }
    const [small, large] = runs;
    return [
      {
        name: `peak memory for ${MEGABASES.join(' and ')} Mb of reads`,
        value: `${small.megabytes.toFixed(0)} and ${large.megabytes.toFixed(0)} MB`,
        goal: 'within a quarter of each other',
        met: large.megabytes < 1.25 * small.megabytes,
      },
      {
        name: 'error-free reads, with every output',
        value: `${(MEGABASES[1] / large.cpu).toFixed(1)} Mb a CPU second`,
      },
    ];
  });
}
