// The r-index's build time and memory against the size of its reference. RINDEX_MEGABASES lists other sizes.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { memoryInWords } from '../src/engine/mappers/align/memory-budget.js';
import { withOutputFile } from '../src/formats/output-file.js';
import { formatFasta } from '../src/formats/sequence-file.js';
import { readContigSequences } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { dataPath, type Figure, withScratchFolder } from './measure.js';
import { runMeasured } from './processes.js';

const MEGABASES = (process.env.RINDEX_MEGABASES ?? '10,100').split(',').map(Number);
/** Copies this far apart share hardly any runs, so the index cannot profit from them. */
const DIVERGENCE = 0.25;
const MAX_GROWTH = 2.5;

/** Human chrX as far as it goes, and then mutated copies of it. */
async function writeReference(path: string, bases: number): Promise<void> {
  const [chrX] = await readContigSequences(dataPath('refs/human_GRCh37_chrX_1-70M.fa.gz'));
  const random = new Random(1);
  await withOutputFile(path, async (output) => {
    for (let done = 0; done < bases; done += chrX.sequence.length) {
      const sequence = Buffer.from(chrX.sequence.subarray(0, bases - done));
      for (let at = 0; done > 0 && at < sequence.length; at += 1 + Math.floor(random.exponential(1 / DIVERGENCE - 1))) {
        sequence[at] = 'ACGT'.charCodeAt(random.uint32() & 3);
      }
      await output.write(formatFasta({ name: `from${done}`, sequence }));
    }
  });
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const figures: Figure[] = [];
    let first: number[] | undefined;
    for (const megabases of MEGABASES) {
      await writeReference(join(folder, 'genome.fa'), megabases * 1e6);
      const { cpu, megabytes, stderr } = await runMeasured(
        ['index', '--method', 'rindex', 'genome.fa', '-o', 'genome.rix'],
        folder,
      );
      const costs = [cpu, megabytes].map((cost) => cost / megabases);
      const growth = Math.max(...costs.map((cost, at) => cost / (first ??= costs)[at]));
      const estimate = /takes up to (.+) of memory/.exec(stderr)?.[1];
      const size = memoryInWords(statSync(join(folder, 'genome.rix')).size);
      figures.push({
        name: `${megabases} Mb, R10.4.1 signal`,
        value: `${cpu.toFixed(0)} CPU s, ${memoryInWords(megabytes * 2 ** 20)} at most${estimate ? ` (foretold: ${estimate})` : ''}, index ${size}`,
        goal: `a megabase costs at most ${MAX_GROWTH}× what it does at ${MEGABASES[0]} Mb`,
        met: growth <= MAX_GROWTH,
      });
    }
    return figures;
  });
}
