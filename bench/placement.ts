import { type AlignmentIndex, loadReference } from '../src/engine/mappers/align/index.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import type { Answer } from '../src/engine/engine.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import type { Model } from '../src/formats/models/model.js';
import { type Figure, percent } from './measure.js';
import { DORADO_FAST_R9, DORADO_HAC_R10 } from './models.js';
import { isRight, type KnownRead, mappedReads } from './real-reads.js';

const CHUNK_SECONDS = 0.8;
const MAX_WRONG = 0.03;

/**
 * Feeds read starts through the live engine, chunk by chunk, and scores each read's best hit after each chunk.
 * @param goals The share to be placed rightly after each chunk, where there is a goal.
 */
export function placementFigures(
  label: string,
  model: Model,
  index: AlignmentIndex,
  all: KnownRead[],
  goals: (number | undefined)[],
): Figure[] {
  const tasks = new WorkerTasks({ model, mapper: { method: 'align', index } });
  const latest = new Map<KnownRead, Answer>();
  return goals.map((goal, chunk) => {
    const seconds = (chunk + 1) * CHUNK_SECONDS;
    const lengthOf = (read: KnownRead): number => Math.round(seconds * read.run.sampleRate);
    const reads = all.filter((read) => read.samples.length >= lengthOf(read));
    const signals = reads.map((read) => ({
      ...read,
      samples: read.samples.subarray(0, lengthOf(read)),
      progress: latest.get(read)?.progress,
    }));
    let [right, wrong] = [0, 0];
    tasks.examine(signals).forEach((answer, at) => {
      latest.set(reads[at], answer);
      const [best] = answer.evidence.hits;
      if (best && isRight(best, reads[at])) right++;
      else if (best) wrong++;
    });
    return {
      name: `${label}, ${seconds.toFixed(1)} s`,
      value: `${percent(right / reads.length)} right, ${percent(wrong / reads.length)} wrong (${right} and ${wrong} of ${reads.length})`,
      goal: goal === undefined ? undefined : `${percent(goal)} right, at most ${percent(MAX_WRONG)} wrong`,
      met: goal === undefined ? undefined : right >= goal * reads.length && wrong <= MAX_WRONG * reads.length,
    };
  });
}

export async function run(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [{ label, model: name, sets, reference }, goal] of [
    [DORADO_FAST_R9, 0.89],
    [DORADO_HAC_R10, 0.96],
  ] as const) {
    const model = await loadModel(name);
    const index = await loadReference(reference, { accuracy: expectedAccuracy(model) });
    figures.push(...placementFigures(label, model, index, await mappedReads(sets), [undefined, goal]));
  }
  return figures;
}
