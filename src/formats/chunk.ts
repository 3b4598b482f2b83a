import type { Calibration, RunDescription } from './signal-read.js';

/** What must be known of a run to read its chunks. */
export interface StreamedRun {
  description: RunDescription;
  /** Channel 1's is at index 0. */
  calibrations: Calibration[];
  chunkSeconds: number;
}

/** A stretch of one read's signal, as a sequencer streams it. */
export interface Chunk {
  /** From 1. */
  channel: number;
  readId: string;
  /** Where the read began on the acquisition's sample clock. */
  startSample: number;
  /** Where these samples begin on that clock. */
  chunkStartSample: number;
  /** Uncalibrated. A view on the whole response: copy it to keep it for long or to post it to a worker. */
  samples: Int16Array;
  /** Whether MinKNOW gave the chunk any of the accepted classes. */
  isStrand: boolean;
  /** The last class that MinKNOW listed for it, such as `strand` or `unknown_positive`. */
  className?: string;
  /** How the channel's read before this one ended, where the server says. */
  previousEnd?: 'ejected' | 'finished';
}
