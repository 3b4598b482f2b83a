// From raw samples to what a network takes: normalised, trimmed and at the model's sample rate.
import type { Normalisation } from '../../formats/models/model.js';
import type { Calibration } from '../../formats/signal-read.js';

/** A normalised sample is (raw − shift) / spread. */
export interface Scaling {
  shift: number;
  spread: number;
}

/** A read opens with a stall, which would distort its statistics; they leave out this much, or half of a short read. */
const STALL_SAMPLES = 8000;
const MAD_TO_STDEV = 1.4826;
const MIN_TRIM = 10;
const SPIKE = { level: 2.4, window: 40, moreThan: 3, within: 8000 };

/** Order statistics by counting, since raw values span only a few thousand levels. */
class Histogram {
  private readonly counts: Uint32Array;
  private readonly min: number;
  private readonly lastRank: number;

  constructor(samples: Int16Array) {
    let [min, max] = [samples[0], samples[0]];
    for (let index = 1; index < samples.length; index++) {
      min = Math.min(min, samples[index]);
      max = Math.max(max, samples[index]);
    }
    this.min = min;
    this.lastRank = samples.length - 1;
    this.counts = new Uint32Array(max - min + 1);
    for (let index = 0; index < samples.length; index++) this.counts[samples[index] - min]++;
  }

  quantile(share: number): number {
    const rank = Math.floor(share * this.lastRank);
    let level = 0;
    for (let seen = this.counts[0]; seen <= rank; seen += this.counts[level]) level++;
    return this.min + level;
  }

  medianDistanceFrom(value: number): number {
    const centre = value - this.min;
    let distance = 0;
    for (let seen = this.counts[centre]; seen <= this.lastRank >> 1;) {
      distance++;
      seen += (this.counts[centre - distance] ?? 0) + (this.counts[centre + distance] ?? 0);
    }
    return distance;
  }
}

/** Where the samples begin that `scalingOf` reads; the length, if it reads none. */
export function firstSampleScaled(length: number, { strategy }: Normalisation): number {
  return strategy === 'pa' ? length : Math.min(STALL_SAMPLES, length >> 1);
}

export function scalingOf(samples: Int16Array, calibration: Calibration, normalisation: Normalisation): Scaling {
  if (normalisation.strategy === 'pa') {
    const countsPerPicoamp = calibration.digitisation / calibration.range;
    return {
      shift: normalisation.mean * countsPerPicoamp - calibration.offset,
      spread: normalisation.stdev * countsPerPicoamp,
    };
  }
  if (samples.length === 0) return { shift: 0, spread: 1 };
  const histogram = new Histogram(samples.subarray(firstSampleScaled(samples.length, normalisation)));
  if (normalisation.strategy === 'med_mad') {
    const median = histogram.quantile(0.5);
    return { shift: median, spread: MAD_TO_STDEV * Math.max(1, histogram.medianDistanceFrom(median)) };
  }
  const [low, high] = [histogram.quantile(normalisation.low), histogram.quantile(normalisation.high)];
  return {
    shift: Math.max(10, normalisation.shiftMultiplier * (low + high)),
    spread: Math.max(1, normalisation.scaleMultiplier * (high - low)),
  };
}

/** How many samples to drop so as to lose the spike of current with which a read may open. */
export function trimOf(samples: Int16Array, { shift, spread }: Scaling, normalisation: Normalisation): number {
  if (normalisation.strategy === 'pa') return MIN_TRIM;
  const limit = Math.min(SPIKE.within, samples.length >> 1);
  const level = shift + SPIKE.level * spread;
  let spiked = false;
  for (let end = MIN_TRIM + SPIKE.window; end < limit - MIN_TRIM; end += SPIKE.window) {
    let high = 0;
    for (let index = end - SPIKE.window; index < end; index++) high += Number(samples[index] > level);
    spiked ||= high > SPIKE.moreThan;
    if (spiked && samples[end - 1] <= level) return end;
  }
  return MIN_TRIM;
}

/** A trimmed read as the model sees it. Any slice of it holds the same values as the whole does. */
export class ConditionedSignal {
  readonly length: number;

  /** @param resampleRatio Raw samples to one of the model's: the run's sample rate over the model's. */
  constructor(
    private readonly samples: Int16Array,
    private readonly scaling: Scaling,
    private readonly resampleRatio: number,
  ) {
    this.length = samples.length === 0 ? 0 : Math.floor((samples.length - 1) / resampleRatio) + 1;
  }

  slice(start: number, end: number): Float32Array {
    const { samples, resampleRatio } = this;
    const { shift } = this.scaling;
    const gain = 1 / this.scaling.spread;
    const out = new Float32Array(Math.max(0, Math.min(end, this.length) - start));
    if (resampleRatio === 1) {
      for (let index = 0; index < out.length; index++) out[index] = (samples[start + index] - shift) * gain;
      return out;
    }
    // Catmull-Rom: a straight line between samples would smooth away noise that the model expects.
    const last = samples.length - 1;
    for (let index = 0; index < out.length; index++) {
      const position = (start + index) * resampleRatio;
      const whole = Math.floor(position);
      const part = position - whole;
      const a = samples[Math.max(whole - 1, 0)];
      const b = samples[whole];
      const c = samples[Math.min(whole + 1, last)];
      const d = samples[Math.min(whole + 2, last)];
      const value = b + 0.5 * part * (c - a + part * (2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)));
      out[index] = (value - shift) * gain;
    }
    return out;
  }
}
