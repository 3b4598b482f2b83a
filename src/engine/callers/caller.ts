import type { Basecaller } from './basecaller.js';

/** Turns signal into the bases that a mapper reads. */
export type Caller = Pick<Basecaller, 'call' | 'extend'>;

/** The caller for a mapper that reads signal itself. */
export const NO_CALLER: Caller = {
  call: (reads) => reads.map(() => ({ sequence: '', quality: '' })),
  extend: (reads) =>
    reads.map(({ samples }) => ({
      sequence: '',
      progress: { samples: samples.length, trim: 0, settledSteps: 0, settled: '' },
    })),
};
