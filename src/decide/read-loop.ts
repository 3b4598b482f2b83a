import { type Evidence, NO_EVIDENCE } from '../engine/evidence.js';
import type { Chunk, Run } from '../minknow/index.js';
import type { Decider } from './decider.js';
import type { DecisionRecord } from './decision-record.js';
import type { MappingGuard } from './mapping-guard.js';
import { type LiveRead, ReadAssembler } from './read-assembly.js';
import { chunkCount, judge, keepUnjudged, longestJudgedSeconds, type Look, type ReadState } from './judgement.js';
import { type Job, now, type Scheduler } from '../daemon/scheduler.js';

export interface Outcome extends Look {
  /** When the chunk that led to it arrived. */
  receivedAt: number;
}

export interface SelectorParts {
  run: Pick<Run, 'calibrations' | 'chunkSeconds' | 'description'>;
  decider: Decider;
  /** Absent where the experiment calls nothing. */
  scheduler?: Scheduler;
  guard?: MappingGuard;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds: number;
  /** Reads that began before this point of the sample clock were not seen from their start. */
  watchedFromSample: number;
  /** Acts on outcomes and records them. Those that came about together come in one call. */
  deliver(outcomes: Outcome[]): void;
  /** The rules threw on one read, which has been kept. */
  failed(error: unknown): void;
}

/** An answer is due a little before the read's next chunk. */
export const DEADLINE_IN_CHUNKS = 0.9;

/** The live loop for one stream: chunks in, outcomes out. */
export class Selector {
  private readonly assembler = new ReadAssembler();
  private outcomes: Outcome[] = [];

  constructor(private readonly parts: SelectorParts) {}

  receive(chunks: Chunk[]): void {
    const receivedAt = now();
    const jobs: Job[] = [];
    for (const chunk of chunks) {
      const read = this.assembler.add(chunk);
      if (!read) continue;
      read.receivedAt = receivedAt;
      // A chunk that is not strand still joins the signal, so that no gap opens, but prompts no decision.
      if (chunk.isStrand || this.isTooLong(read)) jobs.push(...this.consider(read));
      // A read that goes on must not hold the whole message in memory.
      read.join();
    }
    this.parts.scheduler?.submit(jobs);
  }

  /** Reads that are still undecided are left to be sequenced. */
  close(): void {
    this.assembler.settleAll();
    this.parts.scheduler?.clear();
  }

  /** Decides at once where no evidence is needed; otherwise gives the job that will find it. */
  private consider(read: LiveRead): Job[] {
    if (read.busy) return [];
    const { decider, run } = this.parts;
    const calibration = run.calibrations[read.channel - 1];
    const count = chunkCount(read.sampleCount / run.description.sampleRate, run.chunkSeconds);
    const state = this.stateOf(read, Math.max(1, count));
    const { receivedAt } = read;

    if (!calibration) {
      read.settle();
    } else if (state.joinedLate && !decider.goals.plan) {
      this.conclude(read, { evaluation: keepUnjudged(decider, state, 'first_read_override'), receivedAt });
    } else if (this.isTooLong(read)) {
      this.conclude(read, { evaluation: keepUnjudged(decider, state, 'too_long'), receivedAt });
    } else if (!decider.needsEvidence(read.channel)) {
      this.conclude(read, { evaluation: this.evaluate(state, NO_EVIDENCE), receivedAt });
    } else if (count > read.count) {
      read.count = count;
      read.busy = true;
      return [this.jobFor(read, state)];
    }
    return [];
  }

  private jobFor(read: LiveRead, state: ReadState): Job {
    const { decider, guard, run, scheduler } = this.parts;
    const { progress, receivedAt } = read;
    const samples = read.join();
    return {
      signal: { samples, progress, calibration: run.calibrations[read.channel - 1], run: run.description },
      newSamples: samples.length - (progress?.samples ?? 0),
      submittedAt: receivedAt,
      deadline: receivedAt + DEADLINE_IN_CHUNKS * run.chunkSeconds,
      isWanted: () => !read.settled,
      shed: () => this.conclude(read, { evaluation: keepUnjudged(decider, state, 'shed'), receivedAt }),
      answered: (examination) => {
        read.busy = false;
        read.progress = examination.progress;
        this.conclude(read, {
          evaluation: this.evaluate(state, examination.evidence, guard),
          receivedAt,
          examination,
        });
        // More signal may have come meanwhile.
        if (!read.settled) scheduler?.submit(this.consider(read));
      },
    };
  }

  /** One odd read must not end a run. */
  private evaluate(state: ReadState, evidence: Evidence, guard?: MappingGuard): DecisionRecord {
    try {
      return judge(this.parts.decider, state, evidence, guard);
    } catch (error) {
      this.parts.failed(error);
      return keepUnjudged(this.parts.decider, state, 'shed');
    }
  }

  /** Without its first chunk a read has lost its barcode, and could be ejected for that. */
  private sawStartOf({ startSample, firstSeenSample }: LiveRead): boolean {
    const { run, watchedFromSample } = this.parts;
    const missedSeconds = (firstSeenSample - startSample) / run.description.sampleRate;
    return startSample >= watchedFromSample && chunkCount(missedSeconds, run.chunkSeconds) < 1;
  }

  private stateOf(read: LiveRead, count: number): ReadState {
    const seconds = (read.endSample - read.startSample) / this.parts.run.description.sampleRate;
    const { id: readId, channel } = read;
    return { readId, channel, count, seconds, joinedLate: !this.sawStartOf(read), isFirstLook: read.count === 0 };
  }

  private isTooLong(read: LiveRead): boolean {
    const { maxUnblockSeconds, run } = this.parts;
    return read.endSample - read.startSample > longestJudgedSeconds(maxUnblockSeconds) * run.description.sampleRate;
  }

  private conclude(read: LiveRead, outcome: Outcome): void {
    if (outcome.evaluation.send) read.settle();
    if (this.outcomes.push(outcome) > 1) return;
    queueMicrotask(() => {
      const { outcomes } = this;
      this.outcomes = [];
      this.parts.deliver(outcomes);
    });
  }
}
