import type { GrowingSignal, RawSignal } from '../engine/callers/basecaller.js';
import { BATCH, isFullBatch, now } from '../daemon/scheduler.js';
import { DEADLINE_IN_CHUNKS } from '../daemon/live-selection.js';
import type { Engine } from '../engine/engine.js';

/** What a channel is taken to ask of the engine. docs/doctor.md explains them. */
export const ASSUMED = { chunksPerRead: 2, emptySeconds: 1, workerLoad: 0.8 };

export interface Capacity {
  /** Seconds of signal that all the workers together call and map in a second. */
  signalSpeed: number;
  /** With the pauses between reads that are assumed. */
  channels: number;
  /** If every chunk of every channel had to be examined. */
  restlessChannels: number;
  /** The cores that this process was given meanwhile. */
  coresUsed: number;
}

export interface Trial {
  /** Each lasts at least `ASSUMED.chunksPerRead` chunks. */
  reads: RawSignal[];
  chunkSeconds: number;
  seconds: number;
}

/** Keeps one worker busy as a live run would, and gives its speed. */
async function loadWorker(
  engine: Pick<Engine, 'workers' | 'examine'>,
  { reads, chunkSeconds, seconds }: Trial,
  firstRead: number,
): Promise<{ speed: number; quickestBatch: number }> {
  const start = now();
  let [next, batchSize, chunksDone, quickestBatch] = [firstRead, 2, 0, Infinity];
  do {
    const batch = Array.from({ length: batchSize }, () => reads[next++ % reads.length]);
    let progress: GrowingSignal['progress'][] = [];
    for (let count = 1; count <= ASSUMED.chunksPerRead; count++) {
      const sentAt = now();
      const answers = await engine.examine(
        batch.map((read, index) => {
          const samples = read.samples.slice(0, Math.round(count * chunkSeconds * read.run.sampleRate));
          return { samples, calibration: read.calibration, run: read.run, progress: progress[index] };
        }),
      );
      progress = answers.map((answer) => answer.progress);
      chunksDone += batch.length;
      quickestBatch = Math.min(quickestBatch, now() - sentAt);
    }
    const secondsPerRead = (now() - start) / chunksDone;
    for (batchSize = 1; !isFullBatch(batchSize, batchSize * secondsPerRead);) batchSize++;
  } while (now() - start < seconds);
  return { speed: (chunksDone * chunkSeconds) / (now() - start), quickestBatch };
}

export async function measureCapacity(engine: Pick<Engine, 'workers' | 'examine'>, trial: Trial): Promise<Capacity> {
  const loadAll = (seconds: number): Promise<Awaited<ReturnType<typeof loadWorker>>[]> =>
    Promise.all(
      Array.from({ length: engine.workers }, (_, worker) =>
        loadWorker(engine, { ...trial, seconds }, worker * BATCH.maxReads),
      ),
    );
  // The first work is slow, while its code is being optimised.
  await loadAll(trial.seconds / 4);
  const [start, cpuAtStart] = [now(), process.cpuUsage()];
  const workers = await loadAll(trial.seconds);
  const { user, system } = process.cpuUsage(cpuAtStart);

  const signalSpeed = workers.reduce((sum, { speed }) => sum + speed, 0);
  const isInTime = workers.some(({ quickestBatch }) => quickestBatch < DEADLINE_IN_CHUNKS * trial.chunkSeconds);
  const usable = isInTime ? ASSUMED.workerLoad * signalSpeed : 0;
  const examinedSeconds = ASSUMED.chunksPerRead * trial.chunkSeconds;
  return {
    signalSpeed,
    channels: Math.floor((usable * (examinedSeconds + ASSUMED.emptySeconds)) / examinedSeconds),
    restlessChannels: Math.floor(usable),
    coresUsed: (user + system) / 1e6 / (now() - start),
  };
}
