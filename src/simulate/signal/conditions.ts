import { type Chemistry, CHEMISTRY_TABLE, usualRun } from '../../formats/chemistry.js';
import type { Picoamps } from '../../formats/pore-model.js';
import type { RunDescription } from '../../formats/signal-read.js';

/**
 * How a chemistry's signal departs from its pore model. Currents are in standard deviations of the model's levels, and
 * a spread is the standard deviation of a logarithm. `npm run bench -- signal-simulation` sets the result beside real reads.
 */
export interface Conditions {
  run: Required<RunDescription>;
  /** The ligation adapter's strand that goes through the pore first. */
  adapter: string;
  /** Used unless the user's pore model gives its own scale. */
  picoamps: Picoamps;
  basesPerSecond: number;
  /** From read to read. */
  speedSpread: number;
  shiftDeviation: number;
  scaleSpread: number;
  noiseSpread: number;
  /** From base to base. */
  dwellSpread: number;
  levelDeviation: number;
  /** From sample to sample. */
  noise: number;
  /** The power of each k-mer's noise factor. Above 1, since the estimator sees only the quickest part of the noise. */
  noiseContrast: number;
  /** The share of the noise that is left one sample later. */
  noiseMemory: number;
  /** The current is flat from a molecule's capture until its motor starts. */
  stall: { meanSeconds: number; spread: number; level: number };
}

export const CONDITIONS: Record<Chemistry, Conditions> = {
  'r10.4.1': {
    run: usualRun('r10.4.1'),
    adapter: 'TTTTTTTTCCTGTACTTCGTTCAGTTACGTATTGCT',
    picoamps: { mean: 93, deviation: 22 },
    basesPerSecond: CHEMISTRY_TABLE['r10.4.1'].simulatedBasesPerSecond,
    speedSpread: 0.1,
    shiftDeviation: 0.15,
    scaleSpread: 0.05,
    noiseSpread: 0.15,
    dwellSpread: 0.65,
    levelDeviation: 0.035,
    noise: 0.1,
    noiseContrast: 2,
    noiseMemory: 0.2,
    stall: { meanSeconds: 0.025, spread: 0.9, level: 0.9 },
  },
  'r9.4.1': {
    run: usualRun('r9.4.1'),
    adapter: 'AATGTACTTCGTTCAGTTACGTATTGCT',
    picoamps: { mean: 84, deviation: 12.9 },
    basesPerSecond: CHEMISTRY_TABLE['r9.4.1'].simulatedBasesPerSecond,
    speedSpread: 0.1,
    shiftDeviation: 0.3,
    scaleSpread: 0.07,
    noiseSpread: 0.15,
    dwellSpread: 0.7,
    levelDeviation: 0.035,
    noise: 0.125,
    noiseContrast: 2,
    noiseMemory: 0.2,
    stall: { meanSeconds: 0.12, spread: 1.3, level: 0.1 },
  },
};
