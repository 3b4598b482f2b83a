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
}
