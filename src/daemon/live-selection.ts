import type { DecisionRecord } from '../decide/decision-record.js';
import type { CheckedChunk } from '../decide/read-assembly.js';
import type { EvidenceRequest, ReadLoop, Step } from '../decide/read-loop.js';
import type { Answer } from '../engine/engine.js';
import { now, type Scheduler } from './scheduler.js';

export interface LiveSelectionParts {
  loop: ReadLoop;
  /** Absent where the experiment calls nothing. */
  scheduler?: Scheduler;
  chunkSeconds: number;
  /** A request's turn has ended, with an answer or without. */
  onReply?(request: EvidenceRequest, isShed: boolean): void;
  /** Acts on decisions and records them. Those that came about together come in one call. */
  deliver(records: DecisionRecord[]): void;
}

/** An answer is due a little before the read's next chunk. */
export const DEADLINE_IN_CHUNKS = 0.9;

/** Feeds one live stream to the read loop, and takes the loop's requests to the engine under a deadline. */
export class LiveSelection {
  private undelivered: DecisionRecord[] = [];

  constructor(private readonly parts: LiveSelectionParts) {}

  receive(chunks: CheckedChunk[], receivedAt = now()): void {
    this.carryOut(this.parts.loop.receive(chunks, receivedAt));
  }

  close(): void {
    this.parts.loop.close();
    this.parts.scheduler?.dropAll();
  }

  private carryOut({ records, requests }: Step): void {
    const { scheduler, chunkSeconds } = this.parts;
    if (records.length > 0) this.deliverSoon(records);
    if (requests.length === 0) return;
    const answers = scheduler?.submit(requests, DEADLINE_IN_CHUNKS * chunkSeconds);
    requests.forEach((request, at) => void this.resume(request, answers?.[at]));
  }

  private async resume(request: EvidenceRequest, answer?: Promise<Answer | undefined>): Promise<void> {
    const reply = await answer;
    this.parts.onReply?.(request, reply === undefined);
    this.carryOut(this.parts.loop.resume(request, reply));
  }

  /** Gathers the decisions of one batch, so that they leave in one message. */
  private deliverSoon(records: DecisionRecord[]): void {
    if (this.undelivered.push(...records) > records.length) return;
    queueMicrotask(() => this.parts.deliver(this.undelivered.splice(0)));
  }
}
