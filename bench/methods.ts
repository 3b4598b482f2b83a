// The three methods side by side: the same real reads, fed chunk by chunk through the live engine.
import { indexBytes } from '../src/engine/mappers/align/alignment-index.js';
import { indexSequences, readContigs } from '../src/engine/mappers/align/index.js';
import { memoryInWords } from '../src/engine/mappers/align/memory-budget.js';
import type { Hit } from '../src/engine/evidence.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import { buildRIndex } from '../src/engine/mappers/rindex/builder.js';
import { rIndexBytes } from '../src/engine/mappers/rindex/r-index.js';
import { classesOfFiles } from '../src/engine/mappers/rindex/reference-files.js';
import { openMethod } from '../src/engine/mappers/method.js';
import type { Answer } from '../src/engine/engine.js';
import { type EngineParts, WorkerTasks } from '../src/engine/tasks.js';
import type { Chemistry } from '../src/formats/chemistry.js';
import { sequencesOf } from './aligner-references.js';
import { cpuSeconds, dataPath, type Figure, median, percent } from './measure.js';
import { isHeldOut, isRight, type KnownRead, mappedReads } from './real-reads.js';

const LAMBDA = dataPath('refs/lambda.fa.gz');
const CHUNK_SECONDS = 0.8;
const MAX_CHUNKS = 4;
const ROUNDS = 3;

interface Trial {
  label: string;
  chemistry: Chemistry;
  files: string[];
  /** Reads of the reference, and reads that should match nothing. */
  own: KnownRead[];
  foreign: KnownRead[];
  withDtw?: boolean;
}

type Decision = { hit: Hit; seconds: number };

/** Each read's first hit, as a rule that waits for one would have it, and the seconds of signal that were examined. */
function play(tasks: WorkerTasks, reads: KnownRead[]): [Map<KnownRead, Decision>, number] {
  const decisions = new Map<KnownRead, Decision>();
  const latest = new Map<KnownRead, Answer>();
  let examined = 0;
  for (let chunk = 1; chunk <= MAX_CHUNKS; chunk++) {
    const seconds = chunk * CHUNK_SECONDS;
    const lengthOf = ({ run }: KnownRead): number => Math.round(seconds * run.sampleRate);
    const waiting = reads.filter((read) => !decisions.has(read) && read.samples.length >= lengthOf(read));
    const signals = waiting.map((read) => ({
      ...read,
      samples: read.samples.subarray(0, lengthOf(read)),
      progress: latest.get(read)?.progress,
    }));
    tasks.examine(signals).forEach((answer, at) => {
      const [hit] = answer.evidence.hits;
      latest.set(waiting[at], answer);
      if (hit) decisions.set(waiting[at], { hit, seconds });
    });
    examined += waiting.length * CHUNK_SECONDS;
  }
  return [decisions, examined];
}

interface Score {
  label: string;
  /** How well it places the reads. */
  summary: string;
  /** Plays them again, and gives the CPU seconds for each second of signal that was examined. */
  cost(): number;
}

function score(label: string, parts: EngineParts, bytes: number, { own, foreign }: Trial): Score {
  const [tasks, reads] = [new WorkerTasks(parts), [...own, ...foreign]];
  const [decisions, examined] = play(tasks, reads);
  const placed = own.flatMap((read) => (decisions.has(read) ? { read, ...decisions.get(read)! } : []));
  const right = placed.filter(({ hit, read }) => isRight(hit, read));
  const sureWrong = placed.filter(({ hit, read }) => hit.mapq >= 10 && !isRight(hit, read)).length;
  const seconds = right.reduce((sum, decision) => sum + decision.seconds, 0) / right.length;
  const values = [
    `${percent(right.length / own.length)} right and ${percent((placed.length - right.length) / own.length)} wrong of ${own.length} (${sureWrong} at MAPQ 10 or more)`,
    ...(foreign.length > 0 ? [`${decisions.size - placed.length} of ${foreign.length} foreign reads placed`] : []),
    `${seconds.toFixed(2)} s to decide`,
    bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : memoryInWords(bytes),
  ];
  return { label, summary: values.join(', '), cost: () => cpuSeconds(() => play(tasks, reads)) / examined };
}

async function compare(trial: Trial): Promise<Figure[]> {
  const { label, chemistry, files } = trial;
  const model = await loadModel(chemistry);
  const index = await indexSequences(sequencesOf(trial), { accuracy: expectedAccuracy(model) });
  const scores = [score(`${label}, align`, { model, mapper: { method: 'align', index } }, indexBytes(index), trial)];
  for (const alphabet of ['bases', chemistry] as const) {
    const rindex = await buildRIndex(await classesOfFiles(files.slice(0, 1), files.slice(1)), { alphabet });
    const parts = {
      model: alphabet === 'bases' ? model : undefined,
      mapper: { method: 'rindex' as const, index: rindex, options: {} },
    };
    scores.push(score(`${label}, r-index of ${parts.model ? 'bases' : 'signal'}`, parts, rIndexBytes(rindex), trial));
  }
  const mapper = trial.withDtw && (await (await openMethod(files[0], { method: 'dtw' })).load({ chemistry }));
  if (mapper && mapper.method === 'dtw')
    scores.push(score(`${label}, DTW`, { mapper }, mapper.expected.levels.byteLength, trial));
  // The methods take turns, so that a busy computer slows them alike.
  const rounds = Array.from({ length: ROUNDS }, () => scores.map((each) => each.cost()));
  return scores.map(({ label: name, summary }, at) => {
    const speed = median(rounds.map((costs) => costs[0] / costs[at]));
    return { name, value: `${summary}, ${speed.toPrecision(2)} times the speed of align` };
  });
}

export async function run(): Promise<Figure[]> {
  const hasChunk = ({ samples, run }: KnownRead): boolean => samples.length >= CHUNK_SECONDS * run.sampleRate;
  const [r9, r10] = [await mappedReads(['r9']), await mappedReads(['r10_5khz', 'r10_4khz'])].map((reads) =>
    reads.filter(isHeldOut).filter(hasChunk),
  );
  const of = (...samples: string[]): KnownRead[] => r9.filter(({ truth }) => samples.includes(truth.sample));
  // The same genome has another name in its own file.
  const [{ name: contig }] = await readContigs(LAMBDA);
  const lambda = of('lambda').map((read) => ({ ...read, loci: read.loci.map((locus) => ({ ...locus, contig })) }));
  const trials: Trial[] = [
    {
      label: 'R9.4.1, lambda',
      chemistry: 'r9.4.1',
      files: [LAMBDA],
      own: lambda,
      foreign: of('human', 'klebsiella'),
      withDtw: true,
    },
    { label: 'R9.4.1, 11 Mb', chemistry: 'r9.4.1', files: [dataPath('refs/r9.fa.gz')], own: r9, foreign: [] },
    { label: 'R10.4.1, 6 Mb', chemistry: 'r10.4.1', files: [dataPath('refs/r10.fa.gz')], own: r10, foreign: [] },
  ];
  const figures: Figure[] = [];
  for (const trial of trials) figures.push(...(await compare(trial)));
  return figures;
}
