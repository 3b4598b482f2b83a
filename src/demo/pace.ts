// How quickly the daemon answered, measured from the sequencer's ledger and not from the daemon's own metrics.
import { readDecisionRows } from '../formats/decision-table.js';
import type { LedgerRow } from '../sequencer/index.js';
import type { LiveRunResult } from './live-run.js';

const LATE_DECISIONS = ['shed', 'too_long', 'first_read_override'];

export interface Pace {
  /** For each ejection, real milliseconds from the end of the deciding chunk until the strand left the pore. */
  latencies: number[];
  /** Reads that were kept undecided because the daemon was late. */
  late: number;
  /** Of the sequencer, in times real speed. */
  speed: number;
}

export async function paceOf(
  ledger: LedgerRow[],
  { decisionTable, chunkSeconds, speed }: LiveRunResult,
): Promise<Pace> {
  const ejections = new Map(ledger.filter((row) => row.endReason === 'unblocked').map((row) => [row.readId, row]));
  const pace: Pace = { latencies: [], late: 0, speed };
  for await (const { readId, action, reason, chunks } of readDecisionRows(decisionTable)) {
    const ejection = action === 'unblock' && ejections.get(readId);
    if (ejection) pace.latencies.push((1000 * Math.max(0, ejection.seconds - chunks * chunkSeconds)) / speed);
    else if (LATE_DECISIONS.includes(reason)) pace.late++;
  }
  return pace;
}
