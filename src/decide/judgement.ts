// From a read and its evidence to an evaluation. Live runs and replay both decide here.
import type { Evidence } from '../engine/evidence.js';
import type { Examination } from '../engine/tasks.js';
import type { Decider, ReadSoFar } from './decider.js';
import type { DecisionRecord, Safeguard } from './decision-record.js';
import type { MappingGuard } from './mapping-guard.js';

export type ReadState = Pick<DecisionRecord, 'readId' | 'channel' | 'count' | 'seconds'> &
  Pick<ReadSoFar, 'joinedLate'> & {
    /** Needed where chunks can come merged, so that a first look may have a count above 1. */
    isFirstLook?: boolean;
  };

/** An evaluation, with what the engine found where it was asked. */
export interface Look {
  evaluation: DecisionRecord;
  examination?: Examination;
}

/** Bounds the signal held for a read whose rules never settle it. */
const LONGEST_JUDGED_SECONDS = 60;

/** Past this a read is kept, since MinKNOW would refuse to eject it. */
export function longestJudgedSeconds(maxUnblockSeconds: number): number {
  return maxUnblockSeconds > 0 ? maxUnblockSeconds : LONGEST_JUDGED_SECONDS;
}

/** Chunk limits count signal, not messages, so that short or merged chunks cannot eject a read early or late. */
export function chunkCount(signalSeconds: number, chunkSeconds: number): number {
  return Math.round(signalSeconds / chunkSeconds);
}

export function keepUnjudged(
  decider: Decider,
  read: ReadState,
  decision: Safeguard | 'first_read_override',
): DecisionRecord {
  const previousAction = decider.keep(read.channel);
  return {
    ...read,
    bases: 0,
    condition: decider.conditionName(read.channel),
    control: false,
    decision,
    action: 'stop_receiving',
    send: 'stop_receiving',
    barcode: undefined,
    previousAction,
    overridden: true,
  };
}

export function judge(decider: Decider, read: ReadState, evidence: Evidence, guard?: MappingGuard): DecisionRecord {
  const { readId, channel, count, seconds, joinedLate } = read;
  const verdict = decider.decide({ readId, channel, count, joinedLate, evidence });
  // V8 copies a second spread one property at a time, which was an eighth of the main thread's work.
  const evaluation = Object.assign(verdict, { readId, channel, count, seconds, bases: evidence.bases });
  guard?.observe(read.isFirstLook ?? read.count === 1, verdict.action, evidence);
  if (!guard?.spares(verdict.action, evidence)) return evaluation;
  decider.keep(read.channel);
  return {
    ...evaluation,
    decision: 'nothing_maps',
    action: 'stop_receiving',
    send: 'stop_receiving',
    overridden: true,
  };
}
