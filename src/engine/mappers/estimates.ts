// What the r-index and DTW estimate, since they align nothing base by base.
import { type Chemistry, speedOf } from '../../formats/chemistry.js';
import type { PafHit } from '../../formats/paf.js';
import type { Calibration } from '../../formats/signal-read.js';
import type { RawSignal } from '../callers/basecaller.js';

export function basesPerSample(chemistry: Chemistry, { run }: RawSignal): number {
  return speedOf(chemistry) / run.sampleRate;
}

export function offsetAndScale({ offset, range, digitisation }: Calibration): [number, number] {
  return [offset, range / digitisation];
}

/** PAF's two columns that only an alignment could give exactly. */
export function spansOf({
  start,
  end,
  queryStart,
  queryEnd,
}: Omit<PafHit, 'matches' | 'blockLength' | 'mapq'>): Pick<PafHit, 'matches' | 'blockLength'> {
  const lengths = [end - start, queryEnd - queryStart];
  return { matches: Math.min(...lengths), blockLength: Math.max(...lengths) };
}
