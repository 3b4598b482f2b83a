import { loadReference } from '../src/engine/mappers/align/index.js';
import type { GrowingSignal } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import { fastestCpuSeconds, type Figure } from './measure.js';
import { BUILT_IN_R10 } from './models.js';
import { peakRateGauge } from './peak-rate.js';
import { mappedReads } from './real-reads.js';

const CHUNK_SAMPLES = 4000;
const MAX_CHUNKS = 4;
const BATCH_READS = 8;
const GOAL = 120;

/** The live engine on one core: real 5 kHz reads, a chunk at a time until each maps. */
export async function run(): Promise<Figure[]> {
  const model = await loadModel(BUILT_IN_R10.model);
  const index = await loadReference(BUILT_IN_R10.reference, { accuracy: expectedAccuracy(model) });
  const tasks = new WorkerTasks({ model, mapper: { method: 'align', index } });
  const reads: GrowingSignal[] = await mappedReads(['r10_5khz']);
  let samples = 0;
  const seconds = fastestCpuSeconds(15, () => {
    samples = 0;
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
  });
  const rate = samples / model.sampleRate / seconds;
  const name = `${BUILT_IN_R10.label}, signal to decision`;
  const peak = (await peakRateGauge())() / 1e9;
  const value = `${rate.toFixed(0)} s of signal per CPU second, with the core's peak at ${peak.toFixed(0)} G multiply-adds/s`;
  return [{ name, value, goal: `${GOAL}`, met: rate >= GOAL }];
}
