import type { DecisionRecord } from '../decide/decision-record.js';
import type { Chunk } from '../formats/chunk.js';

/** What became of an unblock, as the channel's later chunks show. */
export interface SeenOutcome {
  record: DecisionRecord;
  /** The first two are of an unblock that got no answer. `ignored` was answered as a success, but its read went on. */
  outcome: 'ejected' | 'not_ejected' | 'ignored';
}

interface LastAction {
  record: DecisionRecord;
  sentAt: number;
  /** Chunks of the same read that have come since. */
  laterChunks: number;
  isConfirmed: boolean;
}

/** So many chunks may have been on their way when an unblock was sent. */
const MAX_CHUNKS_IN_FLIGHT = 3;
const KEPT_READS = { min: 8, max: 64 };
/** An ejection shows as a next read that comes this much sooner than it usually does after a kept one. */
const EJECTED_SHARE = 0.7;

/** Tells whether unblocks take effect, on a server that does not answer them or does not answer truly. */
export class UnblockOutcomes {
  private readonly lastActions = new Map<number, LastAction>();
  private readonly judged = new WeakSet<DecisionRecord>();
  /** Seconds from keeping a read to the first chunk of its channel's next one. */
  private readonly waitsAfterKept: number[] = [];
  private serverAnswers = false;

  sent(record: DecisionRecord, sentAt: number): void {
    this.lastActions.set(record.channel, { record, sentAt, laterChunks: 0, isConfirmed: false });
  }

  /** Returns whether the answer is news, which it is not where the outcome has been seen already. */
  answered(record: DecisionRecord, isSuccess: boolean): boolean {
    this.serverAnswers = true;
    const last = this.lastActions.get(record.channel);
    if (last?.record === record) Object.assign(last, { isConfirmed: isSuccess, laterChunks: 0 });
    return !this.judged.has(record);
  }

  saw(chunks: Chunk[], receivedAt: number): SeenOutcome[] {
    const outcomes: SeenOutcome[] = [];
    for (const { channel, readId, previousEnd } of chunks) {
      const last = this.lastActions.get(channel);
      if (!last) continue;
      const { record, sentAt } = last;
      const goesOn = readId === record.readId;
      if (goesOn && (record.send !== 'unblock' || ++last.laterChunks <= MAX_CHUNKS_IN_FLIGHT)) continue;
      this.lastActions.delete(channel);
      const wait = receivedAt - sentAt;
      if (this.serverAnswers) {
        if (goesOn && last.isConfirmed) outcomes.push({ record, outcome: 'ignored' });
      } else if (record.send === 'unblock') {
        this.judged.add(record);
        const wasEjected = !goesOn && (previousEnd ? previousEnd === 'ejected' : this.isSoon(wait));
        outcomes.push({ record, outcome: wasEjected ? 'ejected' : 'not_ejected' });
      } else if (this.waitsAfterKept.push(wait) > KEPT_READS.max) {
        this.waitsAfterKept.shift();
      }
    }
    return outcomes;
  }

  private isSoon(wait: number): boolean {
    const { waitsAfterKept: waits } = this;
    return (
      waits.length < KEPT_READS.min || 2 * waits.filter((kept) => wait < EJECTED_SHARE * kept).length >= waits.length
    );
  }
}
