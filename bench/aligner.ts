// `map -c` beside `minimap2 -c`. Both are whole commands on a saved index, less the same command on one read.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { type PafHit, readPaf } from '../src/formats/paf.js';
import { formatFasta } from '../src/formats/sequence-file.js';
import { Random } from '../src/simulate/random.js';
import { BACTERIUM, MIXTURE, type ReferenceCase } from './aligner-references.js';
import { type Figure, median, percent, withScratchFolder } from './measure.js';
import { drawRead, isSamePlace } from './noisy-reads.js';
import { runMeasured } from './processes.js';

const READS = 50_000;
const ROUNDS = 3;
const GOAL = 3;
const MINIMAP2 = ['-x', 'map-ont', '-t1'];

/** The CPU seconds of all its threads. */
function minimap2(args: string[], cwd: string): number {
  const { stderr, status, error } = spawnSync('minimap2', [...MINIMAP2, ...args], { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(`minimap2 failed: ${error?.message ?? stderr}`);
  return Number(/CPU: ([\d.]+)/.exec(stderr)?.[1]);
}

async function bestHits(path: string): Promise<Map<string, PafHit>> {
  const hits = new Map<string, PafHit>();
  for await (const { name, hit } of readPaf(path)) if (hit && !hits.has(name)) hits.set(name, hit);
  return hits;
}

async function compare(reference: ReferenceCase, folder: string): Promise<Figure[]> {
  writeFileSync(join(folder, 'ref.fa.gz'), Buffer.concat(reference.files.map((file) => readFileSync(file))));
  minimap2(['-d', 'ref.mmi', 'ref.fa.gz'], folder);
  await runMeasured(['index', 'ref.fa.gz', '-o', 'ref.pki'], folder);
  const mapper = new SequenceAligner(await loadReference(join(folder, 'ref.pki')));
  const random = new Random(1);
  const reads = Array.from({ length: READS }, (_, at) =>
    formatFasta({ ...drawRead(random, mapper, 400, 0.85 + 0.14 * random.uniform()), name: String(at) }),
  );
  writeFileSync(join(folder, 'all.fa'), reads.join(''));
  writeFileSync(join(folder, 'one.fa'), reads[0]);

  const ours = async (name: string): Promise<number> =>
    (await runMeasured(['map', '-c', '--workers', '1', '-o', `${name}.paf`, 'ref.pki', `${name}.fa`], folder)).cpu;
  const theirs = (name: string): number =>
    minimap2(['-c', '-o', `${name}.minimap2.paf`, 'ref.mmi', `${name}.fa`], folder);
  const rounds: { own: number; other: number }[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({ own: (await ours('all')) - (await ours('one')), other: theirs('all') - theirs('one') });
  }
  const ratio = median(rounds.map(({ own, other }) => other / own));

  const hits = await bestHits(join(folder, 'all.paf'));
  const sure = [...(await bestHits(join(folder, 'all.minimap2.paf')))].filter(([, { mapq }]) => mapq >= 30);
  const agreed = sure.filter(([name, hit]) => hits.has(name) && isSamePlace(hits.get(name)!, hit));
  const microseconds = (side: 'own' | 'other'): string =>
    ((median(rounds.map((round) => round[side])) / READS) * 1e6).toFixed(0);
  return [
    {
      name: `${reference.label}, speed on simulated 400-base reads of 85% to 99% identity`,
      value: `${ratio.toFixed(2)} times minimap2's (${microseconds('own')} against ${microseconds('other')} µs per read)`,
      goal: `${GOAL} times`,
      met: ratio >= GOAL,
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
