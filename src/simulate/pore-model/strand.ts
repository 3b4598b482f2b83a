import { BASE_CODES } from '../../formats/bases.js';
import { speedOf } from '../../formats/chemistry.js';
import type { SignalRead } from '../../formats/signal-read.js';
import type { Random } from '../random.js';
import { mean, median, quantile } from '../statistics.js';
import { alignFrames } from './frame-alignment.js';

/** Samples averaged into one frame. A base lasts three or four frames. */
export const FRAME_SAMPLES = 3;
/** The first and last frames of a base are mixed with its neighbours', so a clean level takes this many. */
export const SETTLED_FRAMES = 3;
/** Longer reads are cut, which bounds the aligner's memory and spreads the data over more reads. */
export const MAX_BASES = 30_000;
/** Basecalls below this Phred quality are not believed. */
const MIN_QUALITY = 7;
/** The fit of the alignment is judged over this many frames on either side. */
const FIT_REACH = 30;
/** A rough model cannot align a long read, so it is given only about this many bases of each. */
const ROUGH_BASES = 250;
const MIN_TRUSTED_SHARE = 0.45;
const MIN_OBSERVATIONS = 30;

/** A read with the bases that passed through the pore, in that order. */
export interface LabelledRead {
  read: SignalRead;
  sequence: Uint8Array;
  /** Phred + 33, where the sequence is a basecall. */
  quality?: Uint8Array;
}

/** One base's measured signal, standardised. */
export interface Observation {
  /** The index of its k-mer in the strand. */
  base: number;
  kmer: number;
  level: number;
  frames: number;
  /** The standard deviation of its samples, away from its edges. NaN for a short dwell. */
  noise: number;
}

/** A read as the estimator keeps it. Its shift and scale improve with each alignment. */
export class Strand {
  readonly kmers: Int32Array;
  /** pA = shift + scale × level. */
  shift: number;
  scale: number;
  private readonly picoamps: Float32Array;
  /** The variance of the samples within each frame, in pA². */
  private readonly variances: Float32Array;
  private readonly trusted: Uint8Array;
  private framesPerBase: number;

  constructor({ read, sequence, quality }: LabelledRead, k: number, centre: number) {
    const length = Math.min(sequence.length, MAX_BASES);
    this.kmers = new Int32Array(Math.max(0, length - k + 1));
    this.trusted = new Uint8Array(this.kmers.length);
    for (let at = 0, kmer = 0, lastUnknown = -1; at < length; at++) {
      const code = BASE_CODES[sequence[at]];
      if (code > 3) lastUnknown = at;
      kmer = ((kmer << 2) | (code & 3)) & (4 ** k - 1);
      const start = at - k + 1;
      if (start < 0) continue;
      const core = quality?.subarray(Math.max(0, start + centre - 2), start + centre + 3);
      this.kmers[start] = kmer;
      this.trusted[start] = +(lastUnknown < start && (core?.every((phred) => phred - 33 >= MIN_QUALITY) ?? true));
    }

    const { samples, calibration, run } = read;
    // A rough speed is enough to set the odds of a move.
    this.framesPerBase = run.sampleRate / speedOf() / FRAME_SAMPLES;
    const frames = Math.min(Math.floor(samples.length / FRAME_SAMPLES), this.frameLimit(length));
    const unit = calibration.range / calibration.digitisation;
    this.picoamps = new Float32Array(frames);
    this.variances = new Float32Array(frames);
    for (let frame = 0; frame < frames; frame++) {
      let [sum, squares] = [0, 0];
      for (let at = frame * FRAME_SAMPLES; at < (frame + 1) * FRAME_SAMPLES; at++) {
        sum += samples[at];
        squares += samples[at] ** 2;
      }
      this.picoamps[frame] = (sum / FRAME_SAMPLES + calibration.offset) * unit;
      this.variances[frame] = ((squares - sum ** 2 / FRAME_SAMPLES) / (FRAME_SAMPLES - 1)) * unit ** 2;
    }
    // The start may be a stall. A tenth of all levels lie beyond about 1.3 deviations on either side.
    const later = this.picoamps.subarray(Math.min(frames >> 2, 2000));
    const [low, high] = [quantile(later, 0.1), quantile(later, 0.9)];
    this.shift = (low + high) / 2;
    this.scale = (high - low) / 2.6;
  }

  get isUsable(): boolean {
    const trusted = this.trusted.reduce((sum, flag) => sum + flag, 0);
    return this.scale > 0 && trusted >= Math.max(MIN_OBSERVATIONS, MIN_TRUSTED_SHARE * this.kmers.length);
  }

  /** Aligns the read to a model, and gives the levels of those that align well. */
  observe(model: Float32Array, noise: number, isRough: boolean, random: Random): Observation[] {
    const levels = Float32Array.from(
      this.kmers.subarray(0, isRough ? 2 * ROUGH_BASES : undefined),
      (kmer) => model[kmer],
    );
    const first = isRough ? this.stallEnd() : 0;
    const frames = this.picoamps
      .subarray(first, isRough ? first + ROUGH_BASES * this.framesPerBase : undefined)
      .map((value) => (value - this.shift) / this.scale);
    const { bases, gains } = alignFrames(frames, levels, {
      noise,
      framesPerBase: this.framesPerBase,
      isForced: isRough,
      random,
    });
    const totals = new Float64Array(frames.length + 1);
    gains.forEach((gain, frame) => (totals[frame + 1] = totals[frame] + gain));

    const observations: Observation[] = [];
    for (let start = 0, end = 0; start < frames.length; start = end) {
      const base = bases[start];
      while (end < frames.length && bases[end] === base) end++;
      const fit = totals[Math.min(frames.length, end + FIT_REACH)] - totals[Math.max(0, start - FIT_REACH)];
      if (base < 0 || !this.trusted[base] || fit <= 0) continue;
      const edge = end - start >= SETTLED_FRAMES ? 1 : 0;
      observations.push({
        base,
        kmer: this.kmers[base],
        level: median(frames.subarray(start + edge, end - edge)),
        frames: end - start,
        noise: Math.sqrt(mean(this.variances.subarray(first + start + 1, first + end - 1))) / this.scale,
      });
    }
    return observations.length >= MIN_OBSERVATIONS && (isRough || this.rescale(observations, model))
      ? observations
      : [];
  }

  /** The first frame from which the current varies as a moving strand's does. */
  stallEnd(): number {
    for (let start = 0; start < this.picoamps.length; start += 10) {
      const window = this.picoamps.subarray(start, start + 60);
      if (quantile(window, 0.8) - quantile(window, 0.2) > this.scale) return start + 20;
    }
    return 0;
  }

  /** Room for a long stall and a slow motor. */
  private frameLimit(bases: number): number {
    return Math.ceil(this.framesPerBase * (1500 + 1.5 * bases));
  }

  /** Fits a line through observed and expected levels, and takes it out of both the read and the observations. */
  private rescale(observations: Observation[], model: Float32Array): boolean {
    let [x, y, xx, xy] = [0, 0, 0, 0];
    const near = observations.filter(
      ({ kmer, level, frames }) => frames >= SETTLED_FRAMES && Math.abs(level - model[kmer]) < 1,
    );
    for (const { kmer, level } of near) {
      x += model[kmer];
      y += level;
      xx += model[kmer] ** 2;
      xy += model[kmer] * level;
    }
    const count = near.length;
    const slope = (count * xy - x * y) / (count * xx - x * x);
    if (!(slope > 0.5 && slope < 2)) return false;
    const intercept = (y - slope * x) / count;
    this.shift += this.scale * intercept;
    this.scale *= slope;
    for (const observation of observations) observation.level = (observation.level - intercept) / slope;
    return true;
  }
}
