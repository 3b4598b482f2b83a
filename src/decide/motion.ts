// Tells a moving strand from a stalled one or a blocked pore, cheaply enough for every chunk on the main thread.
import type { RawSignal } from '../engine/callers/basecaller.js';

const WINDOW_SECONDS = 0.1;
const PROBES_PER_WINDOW = 32;
/** A probe is a mean of neighbours, which keeps a base's level and halves the noise. */
const PROBE_SAMPLES = 4;
/** In real reads the probes of a stall deviate by under 4 pA, and those of moving DNA by about 11 (R9.4.1) or 20. */
const MIN_DEVIATION_PICOAMPS = 6;

function deviation(samples: Int16Array, from: number, to: number): number {
  const step = (to - from - PROBE_SAMPLES) / (PROBES_PER_WINDOW - 1);
  let sum = 0;
  let squares = 0;
  for (let probe = 0; probe < PROBES_PER_WINDOW; probe++) {
    const at = from + Math.floor(probe * step);
    const level = (samples[at] + samples[at + 1] + samples[at + 2] + samples[at + 3]) / PROBE_SAMPLES;
    sum += level;
    squares += level * level;
  }
  return Math.sqrt(Math.max(0, squares / PROBES_PER_WINDOW - (sum / PROBES_PER_WINDOW) ** 2));
}

/** The share of this signal in which the current steps from level to level. */
export function movingShare({ samples, calibration, run }: RawSignal): number {
  if (samples.length < PROBE_SAMPLES) return 0;
  const windows = Math.max(1, Math.round(samples.length / (WINDOW_SECONDS * run.sampleRate)));
  const limit = (MIN_DEVIATION_PICOAMPS * calibration.digitisation) / calibration.range;
  const edge = (window: number): number => Math.floor((window * samples.length) / windows);
  let moving = 0;
  for (let window = 0; window < windows; window++) {
    if (deviation(samples, edge(window), edge(window + 1)) >= limit) moving++;
  }
  return moving / windows;
}

/** Whether MinKNOW's class for a chunk says that no strand is passing, whatever the current looks like. */
export function isBlockedClass(name: string | undefined): boolean {
  return name !== undefined && !/strand|adapter|unclassed/.test(name);
}
