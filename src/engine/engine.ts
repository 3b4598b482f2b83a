import type { CallProgress, GrowingSignal } from './callers/basecaller.js';
import type { Evidence } from './evidence.js';
import type { MappedHit } from './mappers/mapper.js';

/** The engine's answer for one read. It is plain data, so it can cross a thread or a network. */
export interface Answer {
  evidence: Omit<Evidence, 'hits'> & { hits: MappedHit[] };
  /** The bases called so far; empty where the mapper reads signal. */
  sequence: string;
  /** To be passed back with the read's next signal. */
  progress: CallProgress;
  /** This read's share of the batch's time. */
  seconds: { basecall: number; align: number };
}

/** New signal in, evidence out. An engine keeps nothing between calls, so any worker can take a read's next chunk. */
export interface Engine {
  /** How many batches it can work on at once. It changes as workers on other computers come and go. */
  readonly workers: number;
  /** Waiting reads should not be spread over idle workers in batches smaller than this. */
  readonly minBatchReads?: number;
  /**
   * Gives an answer for each read, in order. Aborting gives up on a batch that seems to hang.
   * @param secondsLeft How long an answer will still be of use.
   */
  examine(reads: GrowingSignal[], abort?: AbortSignal, secondsLeft?: number): Promise<Answer[]>;
  close(): Promise<void>;
}
