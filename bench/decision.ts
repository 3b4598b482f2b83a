import type { GrowingSignal } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import { loadReference } from '../src/engine/mappers/align/index.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import { timeOnEachCore } from './cores.js';
import type { Figure } from './measure.js';
import { BUILT_IN_R10 } from './models.js';
import { mappedReads } from './real-reads.js';

const CHUNK_SAMPLES = 4000;
const MAX_CHUNKS = 4;
const BATCH_READS = 8;
const ROUNDS = 15;
const GOALS_OVER_WASM: Record<string, number | undefined> = { 'avx512-vnni': 3.5, avx2: 1.6 };

/** Examines each read a chunk at a time until it maps, and gives the samples that it took. */
function examineUntilMapped(tasks: WorkerTasks, reads: GrowingSignal[]): number {
  let samples = 0;
  for (let chunk = 1, undecided = reads; chunk <= MAX_CHUNKS; chunk++) {
    const due = undecided.filter((read) => read.samples.length >= chunk * CHUNK_SAMPLES);
    samples += due.length * CHUNK_SAMPLES;
    undecided = [];
    while (due.length > 0) {
      const batch = due.splice(0, BATCH_READS);
      const signals = batch.map((read) => ({ ...read, samples: read.samples.subarray(0, chunk * CHUNK_SAMPLES) }));
      for (const [at, { evidence, progress }] of tasks.examine(signals).entries()) {
        if (evidence.hits.length === 0) undecided.push({ ...batch[at], progress });
      }
    }
  }
  return samples;
}

/** The live engine on one thread, on real 5 kHz reads, with each kernel. */
export async function run(): Promise<Figure[]> {
  const model = await loadModel(BUILT_IN_R10.model);
  const index = await loadReference(BUILT_IN_R10.reference, { accuracy: expectedAccuracy(model) });
  const reads = await mappedReads(['r10_5khz']);
  const speeds = timeOnEachCore(ROUNDS, () => {
    const tasks = new WorkerTasks({ model, mapper: { method: 'align', index } });
    return () => examineUntilMapped(tasks, reads) / model.sampleRate;
  });
  return speeds.map(({ kernel, rate, overWasm }) => {
    const goal = GOALS_OVER_WASM[kernel];
    return {
      name: `${BUILT_IN_R10.label}, signal to decision, ${kernel}`,
      value: `${rate.toFixed(0)} s of signal per CPU second, ${overWasm.toFixed(2)} times WASM (medians of ${ROUNDS})`,
      ...(goal !== undefined && { goal: `${goal} times`, met: overWasm >= goal }),
    };
  });
}
