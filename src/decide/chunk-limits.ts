import type { Action, Condition, Reason, EvidenceReason } from './experiment.js';

/** Assumed where there is no run to ask. */
export const USUAL_CHUNK_SECONDS = 0.8;
/** As in readfish. */
export const DEFAULT_MAX_UNBLOCK_SECONDS = 5;
/** Bounds the signal held for a read whose rules never settle it. */
const LONGEST_JUDGED_SECONDS = 60;

/** Past this a read is kept, since MinKNOW would refuse to eject it. */
export function longestJudgedSeconds(maxUnblockSeconds: number): number {
  return maxUnblockSeconds > 0 ? maxUnblockSeconds : LONGEST_JUDGED_SECONDS;
}

/** An action, and why it is taken. */
export interface Decision {
  reason: Reason;
  action: Action;
}

/** @param count Chunks received for the read, from 1. */
export function withChunkLimits(condition: Condition, byEvidence: Decision, count: number): Decision {
  let decision = byEvidence;
  if (count > condition.maxChunks && decision.action === 'proceed') {
    const spared = decision.reason === 'no_seq' && condition.sparesUncalled;
    decision = { reason: 'above_max_chunks', action: spared ? 'stop_receiving' : condition.actions.above_max_chunks };
  }
  if (count < condition.minChunks && decision.action !== 'proceed') {
    decision = { reason: 'below_min_chunks', action: condition.actions.below_min_chunks };
  }
  return decision;
}

export interface Fate extends Decision {
  /** The chunk at which it is settled; Infinity where it never is. */
  count: number;
}

/** What becomes of a read whose evidence says the same at every chunk. */
export function fateOf(condition: Condition, reason: EvidenceReason): Fate {
  const byEvidence = { reason, action: condition.actions[reason] };
  // The decision can change only at a limit.
  const counts = [1, Math.max(1, condition.minChunks), condition.maxChunks + 1].sort((a, b) => a - b);
  const fates = counts.map((count) => ({ ...withChunkLimits(condition, byEvidence, count), count }));
  return fates.find(({ action }) => action !== 'proceed') ?? { reason, action: 'proceed', count: Infinity };
}
