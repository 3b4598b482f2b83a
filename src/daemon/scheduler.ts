import type { GrowingSignal } from '../engine/callers/basecaller.js';
import type { Examination } from '../engine/tasks.js';

/** Seconds on the monotonic clock. */
export function now(): number {
  return performance.now() / 1000;
}

/** The part of the engine that the live path uses. */
export interface Examiner {
  readonly workers: number;
  examine(reads: GrowingSignal[], abort?: AbortSignal): Promise<Examination[]>;
}

/** Exactly one of `answered` and `shed` is called, unless the job is no longer wanted by then. */
export interface Job {
  signal: GrowingSignal;
  /** The samples that have yet to be called: the measure of its cost. */
  newSamples: number;
  submittedAt: number;
  deadline: number;
  isWanted(): boolean;
  answered(examination: Examination): void;
  shed(): void;
}

export interface SchedulerListener {
  batchDone(batch: { waitedSeconds: number; queueDepth: number; examinations: Examination[] }): void;
  workerFailed(error: unknown): void;
}

/** Longer batches are hardly more efficient, and every read in one waits for the last. */
export const BATCH = { seconds: 0.1, maxReads: 32 };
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
    private readonly examiner: Examiner,
    private readonly listener: SchedulerListener,
  ) {}

  submit(jobs: Job[]): void {
    for (const job of jobs) {
      this.waiting.add(job);
      this.open.add(job);
    }
    this.dispatch();
    this.watchDeadlines();
  }

  /** Forgets every job. */
  clear(): void {
    this.waiting.clear();
    this.open.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private dispatch(): void {
    while (this.busyWorkers < this.examiner.workers && this.waiting.size > 0) {
      const batch = this.takeBatch(Math.ceil(this.waiting.size / (this.examiner.workers - this.busyWorkers)));
      if (batch.length > 0) void this.work(batch);
    }
  }

  private takeBatch(share: number): Job[] {
    // Until a cost has been measured, two reads are risked: the kernel works on pairs.
    const most = Math.min(share, this.secondsPerSample === 0 ? 2 : BATCH.maxReads);
    const batch: Job[] = [];
    const start = now();
    let seconds = 0;
    for (const job of this.waiting) {
      const cost = job.newSamples * this.secondsPerSample;
      if (batch.length > 0) {
        const isFull = batch.length === most || (batch.length % 2 === 0 && seconds >= BATCH.seconds);
        if (isFull || start + seconds + cost > batch[0].deadline) break;
      }
      this.waiting.delete(job);
      // A fresh job is always tried, or one slow batch could raise the estimate for good. An old one needs some slack,
      // or under overload every job would be started at its last moment, alone, and half would finish late.
      const budget = job.deadline - job.submittedAt;
      const isHopeless = start + Math.min(cost + 2 * BATCH.seconds, budget / 2) > job.deadline;
      if (isHopeless || !job.isWanted()) {
        this.finish(job);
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
    let examinations: Examination[] = [];
    try {
      examinations = await this.examiner.examine(
        batch.map((job) => job.signal),
        hung.signal,
      );
      const workedSeconds = now() - start;
      const smoothing = this.secondsPerSample === 0 ? 1 : COST_SMOOTHING;
      this.secondsPerSample += smoothing * (workedSeconds / samples - this.secondsPerSample);
      this.listener.batchDone({
        waitedSeconds: start - batch[0].submittedAt,
        queueDepth: this.waiting.size,
        examinations,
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
    batch.forEach((job, index) => this.finish(job, end <= job.deadline ? examinations[index] : undefined));
  }

  private finish(job: Job, examination?: Examination): void {
    this.waiting.delete(job);
    if (!this.open.delete(job) || !job.isWanted()) return;
    if (examination) job.answered(examination);
    else job.shed();
  }

  /** Sheds on time even when no worker comes back. */
  private watchDeadlines(): void {
    const [oldest] = this.open;
    if (this.timer || !oldest) return;
    const expire = (): void => {
      this.timer = undefined;
      for (const job of this.open) {
        if (job.deadline > now()) break;
        this.finish(job);
      }
      this.watchDeadlines();
    };
    this.timer = setTimeout(expire, Math.ceil(1000 * (oldest.deadline - now()))).unref();
  }
}
