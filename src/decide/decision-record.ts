import type { Answer } from '../engine/engine.js';
import type { Action, FinalAction, Reason } from './experiment.js';
import type { Claim } from './goals/board.js';

/** Why a read was kept although no rule said so. */
export type Safeguard = 'shed' | 'too_long' | 'nothing_maps';

/** A read at the moment of a decision. */
export interface ReadSoFar {
  readId: string;
  channel: number;
  /** Its length in chunks, from 1. */
  count: number;
  /** Its time in the pore, up to the end of the signal that was looked at. */
  seconds: number;
  /** Its start was not seen, so it is kept whatever the evidence. */
  joinedLate?: boolean;
  /** The part of `seconds` that went by before its first chunk, as far as the clocks tell. */
  unseenSeconds?: number;
  /** As `count`, without the time in which it stood still. Left out, it never did. */
  movingCount?: number;
  /** It has not moved yet, so whatever was called from it is noise. */
  stalled?: boolean;
}

/** One decision on one read: a row of the decision table. */
export interface DecisionRecord extends Omit<ReadSoFar, 'joinedLate' | 'unseenSeconds' | 'movingCount'> {
  bases: number;
  condition: string;
  /** Whether the read's region or barcode is a control. */
  control: boolean;
  /** Its region is one, so its evidence had no bearing on its fate. */
  onControlChannel?: boolean;
  reason: Reason | Safeguard;
  /** A mode ejected it for not having mapped by the chunk limit. */
  isUnmappedByMode?: boolean;
  /** As logged. */
  action: Action;
  /** What goes to MinKNOW: nothing for `proceed`, and never an unblock in a dry run. */
  send: FinalAction | undefined;
  barcode: string | undefined;
  /** The channel's last final action before this one. */
  previousAction: FinalAction | undefined;
  overridden: boolean;
  /** The goals for which the read has been counted. */
  claim?: Claim;
  /** What the engine found, where it was asked and answered in time. */
  answer?: Pick<Answer, 'evidence' | 'sequence'>;
  /** When the chunk that led to the decision arrived, in seconds on the feeder's clock. */
  receivedAt?: number;
}
