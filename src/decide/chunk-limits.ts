import type { Action, Condition, Reason, EvidenceReason } from './experiment.js';

/** Assumed where there is no run to ask. */
export const USUAL_CHUNK_SECONDS = 0.8;
/** As in readfish. */
export const DEFAULT_MAX_UNBLOCK_SECONDS = 5;

export interface Outcome {
  decision: Reason;
  action: Action;
}

/** @param count Chunks received for the read, from 1. */
export function withChunkLimits(condition: Condition, byEvidence: Outcome, count: number): Outcome {
  let outcome = byEvidence;
  if (count > condition.maxChunks && outcome.action === 'proceed') {
    const spared = outcome.decision === 'no_seq' && condition.sparesUncalled;
    outcome = { decision: 'above_max_chunks', action: spared ? 'stop_receiving' : condition.actions.above_max_chunks };
  }
  if (count < condition.minChunks && outcome.action !== 'proceed') {
    outcome = { decision: 'below_min_chunks', action: condition.actions.below_min_chunks };
  }
  return outcome;
}

export interface Fate extends Outcome {
  /** The chunk at which it is settled; Infinity where it never is. */
  count: number;
}

/** What becomes of a read whose evidence says the same at every chunk. */
export function fateOf(condition: Condition, decision: EvidenceReason): Fate {
  const byEvidence = { decision, action: condition.actions[decision] };
  // The outcome can change only at a limit.
  const counts = [1, Math.max(1, condition.minChunks), condition.maxChunks + 1].sort((a, b) => a - b);
  const fates = counts.map((count) => ({ ...withChunkLimits(condition, byEvidence, count), count }));
  return fates.find(({ action }) => action !== 'proceed') ?? { decision, action: 'proceed', count: Infinity };
}
