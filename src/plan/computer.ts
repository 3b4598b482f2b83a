// What a run will ask of this computer, measured with the experiment's own reference and model.
import { ASSUMED, measureCapacity } from '../doctor/capacity.js';
import { simulateReads } from '../doctor/workload.js';
import type { AlignmentIndex } from '../engine/mappers/align/index.js';
import { withEngine } from '../engine/pools/thread-pool.js';
import type { EngineParts } from '../engine/tasks.js';
import type { Model } from '../formats/models/model.js';

const TRIAL_SECONDS = 1.5;
/** A worker's thread, model and scratch space. */
const BYTES_PER_WORKER = 60e6;

export interface Needs {
  /** For the workers, and one for the rest of porekeeper. */
  cores: number;
  memoryBytes: number;
}

/** @param signalLoad The seconds of signal to examine in each second. */
export async function measureNeeds(
  parts: EngineParts & { model: Model },
  index: AlignmentIndex,
  { signalLoad, chunkSeconds }: { signalLoad: number; chunkSeconds: number },
): Promise<Needs> {
  const seconds = ASSUMED.chunksPerRead * chunkSeconds;
  const reads = await simulateReads(index, parts.model, { seconds, sampleRate: parts.model.sampleRate });
  return withEngine(parts, 1, async (engine) => {
    await engine.warmUp();
    const { signalSpeed, coresUsed } = await measureCapacity(engine, { reads, chunkSeconds, seconds: TRIAL_SECONDS });
    // On a busy computer the worker gets only part of a core.
    const speed = (ASSUMED.workerLoad * signalSpeed) / Math.min(1, coresUsed);
    const workers = Math.max(1, Math.ceil(signalLoad / speed));
    return { cores: workers + 1, memoryBytes: process.memoryUsage.rss() + (workers - 1) * BYTES_PER_WORKER };
  });
}
