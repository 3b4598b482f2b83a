import { type Model, strideOf } from '../../formats/models/model.js';
import type { Calibration } from '../../formats/signal-read.js';
import { ConditionedSignal, firstSampleScaled, scalingOf, trimOf } from './conditioning.js';
import { Network } from './network.js';
import { withoutStalls } from './stalls.js';

/** A read's signal from its start: all of it, or as much as has arrived. */
export interface RawSignal {
  samples: Int16Array;
  calibration: Calibration;
  run: { sampleRate: number };
}

export interface Basecall {
  sequence: string;
  /** FASTQ qualities; empty unless asked for. */
  quality: string;
}

/** How far a live read has been called. It is plain data, so any worker can take the read on. */
export interface CallProgress {
  /** Raw samples seen, and those dropped from the start. */
  samples: number;
  trim: number;
  /** Steps that later signal will not change, and their bases. */
  settledSteps: number;
  settled: string;
  /** Kept here for the r-index or DTW: how far it has searched, and its own state. */
  search?: { consumed: number; state: Uint8Array };
}

export interface GrowingSignal extends RawSignal {
  /** From the read's previous call, if it has had one. */
  progress?: CallProgress;
  /** The samples may begin anywhere along the strand. */
  joinedLate?: boolean;
}

/** A call is less sure within this many samples of a piece's end, so neighbouring pieces overlap by twice as much. */
const LIVE_MARGIN_SAMPLES = 150;
const WHOLE_READ = { chunkSamples: 10_000, marginSamples: 250, chunksAtOnce: 32 };

/** The bytes of `values` at the steps that emit a base, as text. */
function emitted(bases: Uint8Array, values: Uint8Array, from: number, to: number): string {
  const text = Buffer.allocUnsafe(Math.max(0, to - from));
  let length = 0;
  for (let step = from; step < to; step++) {
    if (bases[step] !== 0) text[length++] = values[step];
  }
  return text.toString('latin1', 0, length);
}

/** `extend` reads no sample of this read before the one returned. */
export function firstSampleCalled(model: Model, { samples, run, progress }: GrowingSignal): number {
  if (!progress) return 0;
  const stride = strideOf(model);
  const firstStep = Math.max(0, progress.settledSteps - Math.ceil(LIVE_MARGIN_SAMPLES / stride));
  // Resampling looks one sample back.
  const first = progress.trim + Math.floor(firstStep * stride * (run.sampleRate / model.sampleRate)) - 1;
  return Math.max(0, Math.min(first, firstSampleScaled(samples.length, model.normalisation)));
}

/** Calls raw signal on the calling thread. */
export class Basecaller {
  private readonly network: Network;
  private readonly settings: Pick<Model, 'normalisation' | 'sampleRate'>;

  constructor(model: Model) {
    this.network = new Network(model);
    this.settings = { normalisation: model.normalisation, sampleRate: model.sampleRate };
  }

  /** Calls finished reads of any length, in overlapping chunks. */
  call(reads: RawSignal[], { qualities = true } = {}): Basecall[] {
    const { stride } = this.network;
    const margin = Math.ceil(WHOLE_READ.marginSamples / stride);
    const calls = reads.map(() => ({ sequence: '', quality: '' }));
    const chunks = reads.flatMap((read, index) => {
      const { signal } = this.condition(read);
      const steps = Math.ceil(signal.length / stride);
      // Equal chunks, so that none is too short to call well.
      const count = Math.ceil(signal.length / WHOLE_READ.chunkSamples);
      return Array.from({ length: count }, (_, chunk) => {
        const [from, to] = [chunk, chunk + 1].map((edge) => Math.round((edge * steps) / count));
        return { call: calls[index], signal, first: Math.max(0, from - margin), from, to };
      });
    });

    for (let start = 0; start < chunks.length; start += WHOLE_READ.chunksAtOnce) {
      const batch = chunks.slice(start, start + WHOLE_READ.chunksAtOnce);
      const pieces = batch.map(({ signal, first, to }) => signal.slice(first * stride, (to + margin) * stride));
      this.network.call(pieces, qualities).forEach((steps, index) => {
        const { call, first, from, to } = batch[index];
        call.sequence += emitted(steps.bases, steps.bases, from - first, to - first);
        if (qualities) call.quality += emitted(steps.bases, steps.qualities, from - first, to - first);
      });
    }
    return calls;
  }

  /** Calls only what is new in each live read, and gives all of its bases so far. */
  extend(reads: GrowingSignal[]): { sequence: string; progress: CallProgress }[] {
    const { stride } = this.network;
    const margin = Math.ceil(LIVE_MARGIN_SAMPLES / stride);
    const plans = reads.map((read) => {
      const { settledSteps = 0, settled = '' } = read.progress ?? {};
      const { signal, trim } = this.condition(read, read.progress?.trim);
      const first = Math.max(0, settledSteps - margin);
      const piece = withoutStalls(signal.slice(first * stride, Infinity), stride);
      return { piece, trim, settled, first, from: settledSteps - first };
    });
    const pieces = plans.map(({ piece }) => piece.signal);
    return this.network.call(pieces, false).map((steps, index) => {
      const { piece, trim, first, from } = plans[index];
      const bases = piece.restore(steps.bases);
      const sureUntil = Math.max(from, bases.length - margin);
      const settled = plans[index].settled + emitted(bases, bases, from, sureUntil);
      return {
        sequence: settled + emitted(bases, bases, sureUntil, bases.length),
        progress: { samples: reads[index].samples.length, trim, settledSteps: first + sureUntil, settled },
      };
    });
  }

  private condition(
    { samples, calibration, run }: RawSignal,
    knownTrim?: number,
  ): { signal: ConditionedSignal; trim: number } {
    const { normalisation, sampleRate } = this.settings;
    const scaling = scalingOf(samples, calibration, normalisation);
    const trim = knownTrim ?? trimOf(samples, scaling, normalisation);
    return { signal: new ConditionedSignal(samples.subarray(trim), scaling, run.sampleRate / sampleRate), trim };
  }
}
