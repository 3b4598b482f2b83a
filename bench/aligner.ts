import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { indexSequences, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { parsePaf } from '../src/formats/paf.js';
import { formatFasta } from '../src/formats/sequence-file.js';
import { Random } from '../src/simulate/random.js';
import { BACTERIUM, MIXTURE, type ReferenceCase, sequencesOf } from './aligner-references.js';
import { fastestCpuSeconds, type Figure, percent, withScratchFolder } from './measure.js';
import { drawRead, isSamePlace } from './noisy-reads.js';

const READS = 5000;
const ROUNDS = 4;

/** Runs minimap2, and returns the CPU seconds that its log shows between loading the index and the last read. */
function minimap2(...args: string[]): number {
  const { stderr, status, error } = spawnSync('minimap2', ['-x', 'map-ont', '-t1', ...args], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`minimap2 failed: ${error?.message ?? stderr}`);
  // Each line has the wall time, and the CPU time as a multiple of it, to two places. The total is given exactly.
  const [, wall, load] = /mm_idx_stat::([\d.]+)\*([\d.]+)/.exec(stderr) ?? [];
  return Number(/CPU: ([\d.]+)/.exec(stderr)?.[1]) - Number(wall) * Number(load);
}

async function compare(reference: ReferenceCase, folder: string): Promise<Figure[]> {
  const [fasta, mmi, queries, none, paf] = ['ref.fa.gz', 'ref.mmi', 'reads.fa', 'none.fa', 'hits.paf'].map((name) =>
    join(folder, name),
  );
  writeFileSync(fasta, Buffer.concat(reference.files.map((file) => readFileSync(file))));
  minimap2('-d', mmi, fasta);
  const mapper = new SequenceAligner(await indexSequences(sequencesOf(reference)));
  const random = new Random(1);
  const reads = Array.from({ length: READS }, () => drawRead(random, mapper, 400, 0.85 + 0.14 * random.uniform()));
  writeFileSync(queries, reads.map(({ sequence }, at) => formatFasta({ name: String(at), sequence })).join(''));
  writeFileSync(none, '');

  const mapAll = (): ReturnType<SequenceAligner['map']>[] =>
    reads.map(({ sequence }) => mapper.map(sequence, { cigar: true }));
  const hits = mapAll();
  let [ours, theirs, idle] = [Infinity, Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    // Without reads, what is left is the time it takes to free the index.
    idle = Math.min(idle, minimap2('-c', mmi, none));
    theirs = Math.min(theirs, minimap2('-c', '-o', paf, mmi, queries));
    ours = Math.min(ours, fastestCpuSeconds(1, mapAll));
  }
  theirs -= Math.max(0, idle);

  const records = readFileSync(paf, 'utf8')
    .trimEnd()
    .split('\n')
    .map((text, line) => parsePaf(text, paf, line));
  const sure = records.filter(({ name, hit }, at) => name !== records[at - 1]?.name && hit && hit.mapq >= 30);
  const agreed = sure.filter(
    ({ name, hit }) => hit && hits[Number(name)].slice(0, 1).some((own) => isSamePlace(own, hit)),
  );
  const microseconds = (seconds: number): string => ((seconds / READS) * 1e6).toFixed(0);
  return [
    {
      name: `${reference.label}, speed on simulated 400-base reads of 85% to 99% identity`,
      value: `${(theirs / ours).toFixed(2)} times minimap2's (${microseconds(ours)} against ${microseconds(theirs)} µs a read)`,
      goal: '2 times',
      met: 2 * ours <= theirs,
    },
    {
      name: `${reference.label}, agreement with minimap2 at MAPQ 30 or more`,
      value: `${percent(agreed.length / sure.length)} (${agreed.length} of ${sure.length})`,
      goal: '99%',
      met: agreed.length >= 0.99 * sure.length && sure.length > READS / 2,
    },
  ];
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => [
    ...(await compare(BACTERIUM, folder)),
    ...(await compare(MIXTURE, folder)),
  ]);
}
