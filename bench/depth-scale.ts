// What goals per position cost on a human genome: memory, the pauses while saving, and the time to decide.
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { writeDepthRecord, writeUnreached } from '../src/daemon/goals/depth-file.js';
import { Decider } from '../src/decide/decider.js';
import { loadExperiment } from '../src/experiment/load-experiment.js';
import { loadReference } from '../src/engine/mappers/align/index.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import { Random } from '../src/simulate/random.js';
import { recordReads, signalSource } from '../src/simulate/signal/signal-source.js';
import { Community, communityOf, READ_LENGTHS } from './community.js';
import { writeGoals } from './even-coverage.js';
import { type Figure, median, percent, withScratchFolder } from './measure.js';

const CONTIGS = Array.from({ length: 24 }, (_, at) => ({
  name: `chr${at + 1}`,
  length: 244_000_000 - 10_000_000 * at,
}));
const READS_PER_ROUND = 30_000;
const ROUNDS = 5;
const CHUNK_SECONDS = 0.8;
const ENGINE_READS = 64;

function cpuSeconds(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

function usedBytes(): number {
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Every read is kept and followed to its end, which is the most that goals can cost. */
function decideReads(decider: Decider, random: Random, firstRead: number): void {
  for (let read = firstRead; read < firstRead + READS_PER_ROUND; read++) {
    const { name: contig, length } = random.pick(CONTIGS);
    const start = random.integer(length - 1000);
    const hit = { contig, strand: random.pick(['+', '-'] as const), start, end: start + 500, mapq: 60 };
    const [channel, readId] = [1 + (read % 512), `${read}`];
    decider.decide({ channel, readId, count: 2, seconds: 2 * CHUNK_SECONDS, evidence: { bases: 600, hits: [hit] } });
    decider.goals.ended(channel, random.exponential(READ_LENGTHS.mean / 400));
  }
}

/** The least that the engine can spend on a read: one chunk, against a small reference. */
async function engineRound(community: Community, reference: string): Promise<() => void> {
  const model = await loadModel('r10.4.1');
  const index = await loadReference(reference, { accuracy: expectedAccuracy(model) });
  const tasks = new WorkerTasks({ model, mapper: { method: 'align', index } });
  const signals = [...recordReads(await signalSource(community), ENGINE_READS, 1)].map(({ read }) => ({
    ...read,
    samples: read.samples.subarray(0, CHUNK_SECONDS * read.run.sampleRate),
  }));
  return () => {
    for (let at = 0; at < signals.length; at += 8) tasks.examine(signals.slice(at, at + 8));
  };
}

/** The most CPU time between two turns of the event loop, in which a chunk would have had to wait. */
async function longestPause(work: Promise<unknown>): Promise<number> {
  let [longest, isDone] = [0, false];
  void work.finally(() => (isDone = true));
  while (!isDone) {
    const [before, start] = [process.cpuUsage(), performance.now()];
    await setImmediate();
    const { user, system } = process.cpuUsage(before);
    longest = Math.max(longest, Math.min(performance.now() - start, (user + system) / 1000));
  }
  return longest;
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const community = new Community(communityOf(50_000));
    const experiment = await loadExperiment(writeGoals(folder, community, { depth: 30, per: 'position' }));
    const before = usedBytes();
    const decider = new Decider(experiment, { channelCount: 512, contigs: CONTIGS });
    const random = new Random(1);
    decideReads(decider, random, 0);
    const megabytes = (usedBytes() - before) / 1e6;
    const examine = await engineRound(community, experiment.reference!);
    const rounds = Array.from({ length: ROUNDS }, (_, round) => ({
      rules: cpuSeconds(() => decideReads(decider, random, (round + 1) * READS_PER_ROUND)) / READS_PER_ROUND,
      engine: cpuSeconds(examine) / ENGINE_READS,
    }));
    const map = decider.goals.depthMap!;
    const save = async (): Promise<void> => {
      await writeDepthRecord(join(folder, 'depth.bin'), 'run', map.record);
      await writeUnreached(join(folder, 'unreached.bed'), map);
    };
    const pauses: number[] = [];
    while (pauses.length < ROUNDS) pauses.push(await longestPause(save()));
    const plotting = median(rounds.map(() => 1000 * cpuSeconds(() => decider.goals.depthPlots())));
    const share = median(rounds.map(({ rules, engine }) => rules / engine));
    const micros = (key: 'rules' | 'engine'): string => (1e6 * median(rounds.map((round) => round[key]))).toFixed(0);
    const pause = median(pauses);
    return [
      {
        name: `State for ${(map.windows.bases / 1e9).toFixed(1)} Gb`,
        value: `${megabytes.toFixed(0)} MB`,
        goal: 'under 200 MB',
        met: megabytes < 200,
      },
      { name: 'Longest pause while saving', value: `${pause.toFixed(1)} ms`, goal: 'under 20 ms', met: pause < 20 },
      { name: 'Plots for the live page', value: `${plotting.toFixed(1)} ms` },
      {
        name: 'Rules and goals per read',
        value: `${micros('rules')} µs, ${percent(share)} of the ${micros('engine')} µs that the engine takes for one chunk`,
        goal: 'under 5%',
        met: share < 0.05,
      },
    ];
  });
}
