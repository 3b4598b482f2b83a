import type { Verdict } from './decider.js';
import type { Reason } from './experiment.js';

/** Why a read was kept although no rule said so. */
export type Safeguard = 'shed' | 'too_long' | 'nothing_maps';

/** One look at one read, and what came of it. */
export interface DecisionRecord extends Omit<Verdict, 'decision'> {
  decision: Reason | Safeguard;
  readId: string;
  channel: number;
  /** The read's length in chunks. */
  count: number;
  bases: number;
  /** The read's time in the pore, up to the end of the signal that was looked at. */
  seconds: number;
}
