/** Turns a raw sample into current: pA = (raw + offset) × range / digitisation. */
export interface Calibration {
  digitisation: number;
  offset: number;
  range: number;
}

/** What a file or MinKNOW says of a run, as far as it is known. The chemistry follows from it. */
export interface RunDescription {
  sampleRate: number;
  /** Such as `FLO-MIN114`, in any case. */
  flowCell?: string;
  /** Such as `SQK-LSK114`, in any case. */
  kit?: string;
}

/** One recorded read, from any signal file. */
export interface SignalRead {
  id: string;
  /** From 1; 0 where the file does not say. */
  channel: number;
  /** Where the read began on the run's sample clock; 0 where the file does not say. */
  startSample: number;
  run: RunDescription;
  calibration: Calibration;
  samples: Int16Array;
}

export function digitise(current: Float32Array, { digitisation, offset, range }: Calibration): Int16Array {
  const samples = new Int16Array(current.length);
  const scale = digitisation / range;
  // Above zero, cutting off the fraction rounds down, at less cost than Math.round.
  const lift = 32768.5 - offset;
  for (let index = 0; index < samples.length; index++) {
    const lifted = current[index] * scale + lift;
    samples[index] = lifted >= 65536 ? 32767 : lifted < 0 ? -32768 : (lifted | 0) - 32768;
  }
  return samples;
}
