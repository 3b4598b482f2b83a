import type { EvidenceRequest } from '../decide/read-loop.js';
import type { Answer, Engine } from '../engine/engine.js';

/** Seconds on the monotonic clock. */
export function now(): number {
  return performance.now() / 1000;
}

interface Job {
  request: EvidenceRequest;
  /** The samples that have yet to be called, which measure its cost. */
  newSamples: number;
  deadline: number;
  settle(answer: Answer | undefined): void;
}

export interface SchedulerListener {
  batchDone(batch: { waitedSeconds: number; queueDepth: number; answers: Answer[] }): void;
  workerFailed(error: unknown): void;
}

/**
 * Longer batches are hardly more efficient, and every read in one waits for the last. The core calls eight reads in
 * step. A slow model's batch is closed sooner, at a pair, which is the least that keeps a kernel busy.
 */
export const BATCH = { seconds: 0.1, maxReads: 32, inStep: 8, secondsInStep: 0.02 };

export function isFullBatch(reads: number, seconds: number): boolean {
  if (reads >= BATCH.maxReads) return true;
  return reads % BATCH.inStep === 0 ? seconds >= BATCH.secondsInStep : reads % 2 === 0 && seconds >= BATCH.seconds;
}

const HUNG_AFTER = { seconds: 10, timesExpected: 20 };
const COST_SMOOTHING = 0.2;

/**
 * Feeds jobs to the workers as they fall free, oldest first. A job that cannot be answered by its deadline is shed, so
 * the queue never holds more than one deadline's worth of work and the loop never falls behind.
 */
export class Scheduler {
  /** Both in order of arrival. A job is `open` until it has been answered or shed. */
  private readonly waiting = new Set<Job>();
  private readonly open = new Set<Job>();
  private busyWorkers = 0;
  private timer?: NodeJS.Timeout;
  private secondsPerSample = 0;

  constructor(
    private readonly engine: Pick<Engine, 'workers' | 'minBatchReads' | 'examine'>,
    private readonly listener: SchedulerListener,
  ) {}

  /** Gives each request's answer, or nothing where it is not there `seconds` after the request's chunk arrived. */
  submit(requests: EvidenceRequest[], seconds: number): Promise<Answer | undefined>[] {
    const answers = requests.map(
      (request) =>
        new Promise<Answer | undefined>((settle) => {
          const { samples, progress } = request.signal;
          const newSamples = samples.length - (progress?.samples ?? 0);
          const job = { request, newSamples, deadline: request.receivedAt + seconds, settle };
          this.waiting.add(job);
          this.open.add(job);
        }),
    );
    this.dispatch();
    this.watchDeadlines();
    return answers;
  }

  /** For a stream that has ended. */
  dropAll(): void {
    for (const job of this.open) this.settle(job);
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private dispatch(): void {
    while (this.busyWorkers < this.engine.workers && this.waiting.size > 0) {
      const share = Math.ceil(this.waiting.size / (this.engine.workers - this.busyWorkers));
      const batch = this.takeBatch(Math.max(share, this.engine.minBatchReads ?? 1));
      if (batch.length > 0) void this.work(batch);
    }
  }

  private takeBatch(share: number): Job[] {
    // The first batch is small because its cost is not yet known.
    const maxReads = Math.min(share, this.secondsPerSample === 0 ? 2 : Infinity);
    const batch: Job[] = [];
    const start = now();
    let seconds = 0;
    for (const job of this.waiting) {
      const cost = job.newSamples * this.secondsPerSample;
      if (batch.length > 0) {
        const isFull = batch.length === maxReads || isFullBatch(batch.length, seconds);
        if (isFull || start + seconds + cost > batch[0].deadline) break;
      }
      this.waiting.delete(job);
      // A fresh job is always tried, or one slow batch could raise the estimate for good. An old one needs some slack,
      // or under overload every job would be started at its last moment, alone, and half would finish late.
      const budget = job.deadline - job.request.receivedAt;
      const isHopeless = start + Math.min(cost + 2 * BATCH.seconds, budget / 2) > job.deadline;
      if (isHopeless || job.request.read.settled) {
        this.settle(job);
      } else {
        batch.push(job);
        seconds += cost;
      }
    }
    return batch;
  }

  private async work(batch: Job[]): Promise<void> {
    const start = now();
    const samples = batch.reduce((sum, job) => sum + job.newSamples, 0);
    const patience = HUNG_AFTER.seconds + HUNG_AFTER.timesExpected * samples * this.secondsPerSample;
    const hung = new AbortController();
    const timer = setTimeout(() => hung.abort(`no answer in ${Math.round(patience)} s`), 1000 * patience).unref();
    this.busyWorkers++;
    let answers: Answer[] = [];
    try {
      answers = await this.engine.examine(
        batch.map((job) => job.request.signal),
        hung.signal,
        Math.max(...batch.map((job) => job.deadline)) - start,
      );
      const workedSeconds = now() - start;
      const smoothing = this.secondsPerSample === 0 ? 1 : COST_SMOOTHING;
      // A read is looked at again, with no new signal, when the chunks are found to be shorter.
      if (samples > 0) this.secondsPerSample += smoothing * (workedSeconds / samples - this.secondsPerSample);
      this.listener.batchDone({
        waitedSeconds: start - batch[0].request.receivedAt,
        queueDepth: this.waiting.size,
        answers,
      });
    } catch (error) {
      if (hung.signal.aborted || batch.some((job) => this.open.has(job))) {
        this.listener.workerFailed(hung.signal.reason ?? error);
      }
    }
    clearTimeout(timer);
    this.busyWorkers--;
    const end = now();
    this.dispatch();
    batch.forEach((job, index) => this.settle(job, end <= job.deadline ? answers[index] : undefined));
  }

  private settle(job: Job, answer?: Answer): void {
    this.waiting.delete(job);
    if (this.open.delete(job)) job.settle(answer);
  }

  /** Sheds on time even when no worker comes back. */
  private watchDeadlines(): void {
    const [oldest] = this.open;
    if (this.timer || !oldest) return;
    const expire = (): void => {
      this.timer = undefined;
      for (const job of this.open) {
        if (job.deadline > now()) break;
        this.settle(job);
      }
      this.watchDeadlines();
    };
    this.timer = setTimeout(expire, Math.ceil(1000 * (oldest.deadline - now()))).unref();
  }
}
