// Wrong decisions at the size of a human genome, with risk weighed and with the same actions spelled out.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { DEFAULT_MAX_UNBLOCK_SECONDS, USUAL_CHUNK_SECONDS } from '../src/decide/chunk-limits.js';
import { Decider } from '../src/decide/decider.js';
import type { DecisionRecord } from '../src/decide/decision-record.js';
import { type Experiment, MAPPED_REASONS } from '../src/decide/experiment.js';
import { MODE_DEFAULTS } from '../src/decide/modes.js';
import { type RecordedRead, Replay } from '../src/decide/replay.js';
import type { GrowingSignal } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import type { Answer } from '../src/engine/engine.js';
import { type Contig, loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import { loadExperiment } from '../src/experiment/load-experiment.js';
import { digitise } from '../src/formats/signal-read.js';
import type { Target } from '../src/formats/targets.js';
import { whole } from '../src/simulate/molecule.js';
import { Random } from '../src/simulate/random.js';
import { signalSource } from '../src/simulate/signal/signal-source.js';
import { humanScaleIndex } from './human-index.js';
import { type Figure, withScratchFolder } from './measure.js';
import { BUILT_IN_R10 } from './models.js';
import { mappedReads } from './real-reads.js';

const SIMULATED_READS = 6000;
const READ = { bases: 3000, seconds: 4 };
const CALIBRATION = { digitisation: 8192, offset: 0, range: 1536 };
/** The targets change after every so many reads on them. */
const PANEL = { share: 0.01, targetBases: 100_000, reads: 50 };
/** Whether a read is kept in error depends mostly on the panel, so one panel for each would give a noisy figure. */
const OFF_TARGET_ROUNDS = 8;
const BATCH_READS = 16;
const GOALS = { wantedEjected: 0.003, unwantedKept: 0.002, chunks: 1.15, cpu: 1.15 };

type Mode = 'enrich' | 'deplete';
/** `homes` are the intervals that it comes from. */
type Read = Omit<RecordedRead, 'channel'> & { homes: Target[] };

interface Tally {
  reads: number;
  wrong: number;
  chunks: number;
  cpuSeconds: number;
}

type Tallies = Record<'wanted' | 'unwanted', Tally>;

function cpuSoFar(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The live engine. Each chunk is examined and timed once, so that all rules pay the same for it. */
class SharedEngine {
  private readonly known = new Map<string, { answer: Answer; cpuSeconds: number }>();

  constructor(private readonly tasks: WorkerTasks) {}

  examine(signals: GrowingSignal[], reads: Read[], tally: Tally): Answer[] {
    const keys = signals.map(({ samples }, at) => `${reads[at].id} ${samples.length}`);
    const fresh = [...keys.keys()].filter((at) => !this.known.has(keys[at]));
    while (fresh.length > 0) {
      const [batch, before] = [fresh.splice(0, BATCH_READS), cpuSoFar()];
      const answers = this.tasks.examine(batch.map((at) => signals[at]));
      const times = answers.map(({ seconds }) => seconds.basecall + seconds.align);
      const busyShare = (cpuSoFar() - before) / times.reduce((sum, time) => sum + time);
      answers.forEach((answer, at) => this.known.set(keys[batch[at]], { answer, cpuSeconds: times[at] * busyShare }));
    }
    return keys.map((key) => {
      const { answer, cpuSeconds } = this.known.get(key)!;
      tally.cpuSeconds += cpuSeconds;
      return answer;
    });
  }
}

function around(contig: string, start: number, end: number): Target {
  const flank = Math.max(READ.bases, (PANEL.targetBases - (end - start)) >> 1);
  return { contig, start: Math.max(0, start - flank), end: end + flank, strand: '.' };
}

/** From the reference's first contig, which is the real chromosome X. */
async function simulatedReads(aligner: SequenceAligner, random: Random): Promise<Read[]> {
  const { name, length } = aligner.index.contigs[0];
  const source = await signalSource({ draw: () => ({ origin: name, segments: [] }) });
  const reads: Read[] = [];
  while (reads.length < SIMULATED_READS) {
    const start = random.integer(length - READ.bases);
    const bases = aligner.subsequence(0, start, start + READ.bases);
    if (bases.includes('N')) continue;
    const segment = whole({ name, sequence: Buffer.from(bases) });
    const trace = source.trace(
      { origin: name, segments: [{ ...segment, strand: random.integer(2) ? '+' : '-' }] },
      random,
    );
    const samples = digitise(
      trace.current(0, Math.min(trace.length, READ.seconds * source.run.sampleRate)),
      CALIBRATION,
    );
    const homes: Target[] = [{ contig: name, start, end: start + READ.bases, strand: '.' }];
    reads.push({ id: random.uuid(), samples, calibration: CALIBRATION, run: source.run, homes });
  }
  return reads;
}

async function realReads(): Promise<Read[]> {
  const reads = await mappedReads(BUILT_IN_R10.sets);
  return reads
    .filter(({ samples, run }) => samples.length >= USUAL_CHUNK_SECONDS * run.sampleRate)
    .map((read) => ({ ...read, homes: read.loci }));
}

interface Round {
  targets: Target[];
  onTarget: Read[];
  offTarget: Read[];
}

/** Each read is on target in one round, and off target in several others. Random targets fill each panel up. */
function roundsOf(reads: Read[], contigs: Contig[], random: Random): Round[] {
  const total = contigs.reduce((sum, { length }) => sum + length, 0);
  const groups = Array.from({ length: Math.ceil(reads.length / PANEL.reads) }, (_, group) =>
    reads.slice(group * PANEL.reads, (group + 1) * PANEL.reads),
  );
  return groups.map((onTarget, group) => {
    const targets = onTarget.flatMap(({ homes }) => homes.map(({ contig, start, end }) => around(contig, start, end)));
    while (targets.length * PANEL.targetBases < PANEL.share * total) {
      let [contig, start] = [0, random.integer(total)];
      while (start >= contigs[contig].length) start -= contigs[contig++].length;
      targets.push(around(contigs[contig].name, start, start));
    }
    const isNear = (home: Target): boolean =>
      targets.some(({ contig, start, end }) => contig === home.contig && start < home.end && home.start < end);
    return {
      targets,
      onTarget,
      offTarget: [...groups.slice(group + 1), ...groups.slice(0, group)]
        .slice(0, OFF_TARGET_ROUNDS)
        .flat()
        .filter(({ homes }) => !homes.some(isNear)),
    };
  });
}

function experimentOf(mode: Mode, reference: string, isSpelledOut: boolean): Promise<Experiment> {
  const actions = MAPPED_REASONS.map((reason) => `${reason} = "${MODE_DEFAULTS[mode].actions[reason]}"\n`);
  return withScratchFolder((folder) => {
    const path = join(folder, 'experiment.toml');
    const rules = `[[regions]]\nmode = "${mode}"\n${isSpelledOut ? actions.join('') : ''}`;
    writeFileSync(path, `reference = ${JSON.stringify(reference)}\n${rules}`);
    return loadExperiment(path);
  });
}

/** Plays the rounds through the read loop, as one run whose targets are reloaded. */
async function play(
  experiment: Experiment,
  mode: Mode,
  rounds: Round[],
  contigs: Contig[],
  engine: SharedEngine,
): Promise<Tallies> {
  const decider = new Decider(experiment, { channelCount: 512, contigs });
  const [wanted, unwanted] = [0, 1].map((): Tally => ({ reads: 0, wrong: 0, chunks: 0, cpuSeconds: 0 }));
  for (const { targets: records, onTarget, offTarget } of rounds) {
    const targets = { file: '', records, wholeReference: false };
    decider.replaceRules({ ...experiment, regions: [{ ...experiment.regions[0], targets }] });
    for (const reads of [onTarget, offTarget]) {
      const tally = (reads === onTarget) === (mode === 'enrich') ? wanted : unwanted;
      const replay = new Replay<Read & RecordedRead>({
        decider,
        chunkSeconds: USUAL_CHUNK_SECONDS,
        maxUnblockSeconds: DEFAULT_MAX_UNBLOCK_SECONDS,
        examine: (signals, asked) => Promise.resolve(engine.examine(signals, asked, tally)),
      });
      const last = new Map<string, DecisionRecord>();
      for await (const decided of replay.play(Readable.from(reads.map((read, at) => ({ ...read, channel: at + 1 }))))) {
        for (const [record, { id }] of decided) last.set(id, record);
      }
      for (const { action, count } of last.values()) {
        tally.reads++;
        tally.chunks += count;
        // A read that ends undecided has been kept.
        tally.wrong += Number((action === 'unblock') === (tally === wanted));
      }
    }
  }
  return { wanted, unwanted };
}

function figuresOf(mode: Mode, byRisk: Tallies, literal: Tallies): Figure[] {
  const errors = (side: keyof Tallies, fate: string, limit: number): Figure => {
    const { wrong, reads } = byRisk[side];
    const value = `${((100 * wrong) / reads).toFixed(2)}% (${wrong} of ${reads}; ${literal[side].wrong} with the actions spelled out)`;
    return { name: `${side} reads ${fate}`, value, goal: `at most ${100 * limit}%`, met: wrong <= limit * reads };
  };
  const wantedShare = mode === 'enrich' ? PANEL.share : 1 - PANEL.share;
  const mean = ({ wanted, unwanted }: Tallies, cost: 'chunks' | 'cpuSeconds', share = wantedShare): number =>
    (share * wanted[cost]) / wanted.reads + ((1 - share) * unwanted[cost]) / unwanted.reads;
  const cost = (name: string, limit: number, at: (share?: number) => number, more = ''): Figure => ({
    name,
    value: `${at().toFixed(3)} over a flow cell's reads (wanted ${at(1).toFixed(3)}, unwanted ${at(0).toFixed(3)}${more})`,
    goal: `at most ${limit}`,
    met: at() <= limit,
  });
  return [
    errors('wanted', 'ejected', GOALS.wantedEjected),
    errors('unwanted', 'kept', GOALS.unwantedKept),
    cost(
      'mean chunks',
      GOALS.chunks,
      (share) => mean(byRisk, 'chunks', share),
      `; ${mean(literal, 'chunks').toFixed(3)} spelled out`,
    ),
    cost(
      'CPU, over that spelled out',
      GOALS.cpu,
      (share) => mean(byRisk, 'cpuSeconds', share) / mean(literal, 'cpuSeconds', share),
    ),
  ];
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const [path, model] = [await humanScaleIndex(folder), await loadModel(BUILT_IN_R10.model)];
    const index = await loadReference(path, { accuracy: expectedAccuracy(model) });
    const engine = new SharedEngine(new WorkerTasks({ model, mapper: { method: 'align', index } }));
    const random = new Random(2);
    const figures: Figure[] = [];
    for (const [kind, reads] of [
      ['simulated', await simulatedReads(new SequenceAligner(index), random)],
      ['real', await realReads()],
    ] as const) {
      const rounds = roundsOf(reads, index.contigs, random);
      for (const mode of ['enrich', 'deplete'] as const) {
        const byRisk = await play(await experimentOf(mode, path, false), mode, rounds, index.contigs, engine);
        const literal = await play(await experimentOf(mode, path, true), mode, rounds, index.contigs, engine);
        const found = figuresOf(mode, byRisk, literal);
        // There are too few real reads to tell such small shares.
        figures.push(
          ...found.map(({ name, value, ...goal }) => ({
            name: `${mode}, ${kind}, ${name}`,
            value,
            ...(kind === 'simulated' && goal),
          })),
        );
      }
    }
    return figures;
  });
}
