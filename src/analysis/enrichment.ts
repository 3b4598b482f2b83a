import { deviation, mean } from '../simulate/statistics.js';

export interface Enrichment {
  /** On-target bases per selecting channel, divided by those per control channel. */
  fold: number;
  /** A 95% interval. Absent where there are too few channels or reads to tell. */
  interval?: [low: number, high: number];
}

const NORMAL_95 = 1.96;
/** With fewer channels that have any yield, their spread says little. */
const MIN_YIELDING_CHANNELS = 5;

/**
 * Compares the on-target yields of two sets of channels, each channel being one trial.
 * Gives nothing where there are no selecting channels or the control has no yield.
 */
export function enrichmentOf(selecting: number[], control: number[]): Enrichment | undefined {
  const fold = mean(selecting) / mean(control);
  if (!Number.isFinite(fold)) return undefined;
  const arms = [selecting, control];
  if (arms.some((yields) => yields.filter((bases) => bases > 0).length < MIN_YIELDING_CHANNELS)) return { fold };
  const relativeErrors = arms.map((yields) => deviation(yields) / Math.sqrt(yields.length - 1) / mean(yields));
  const factor = Math.exp(NORMAL_95 * Math.hypot(...relativeErrors));
  return { fold, interval: [fold / factor, fold * factor] };
}
