import type { Quirk } from './quirks.js';

/** Each kind of fault, with how many seconds it lasts unless told. docs/virtual-sequencer.md says what each does. */
export const FAULT_SECONDS = {
  'drop-stream': 0,
  restart: 3,
  silence: 5,
  freeze: 20,
  'mux-scan': 5,
  pause: 5,
  'token-expiry': 2,
  'late-chunks': 5,
  'repeated-chunks': 5,
  'odd-chunks': 5,
  'refuse-unblocks': 5,
  'unknown-enums': 5,
  'unknown-classes': 5,
};

export type FaultKind = keyof typeof FAULT_SECONDS;

export interface PlannedFault {
  kind: FaultKind;
  /** Seconds after the sequencer's start, on its own clock. */
  at: number;
  seconds?: number;
}

export interface ActiveFaults {
  has(kind: FaultKind | Quirk): boolean;
}

/** A value that none of MinKNOW's enums has. */
export const UNKNOWN_ENUM_VALUE = 99;
