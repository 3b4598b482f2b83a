// What the r-index and DTW have in common, as seen by the workbench.
import type { Chemistry } from '../../formats/chemistry.js';
import type { PafHit } from '../../formats/paf.js';
import type { Calibration } from '../../formats/signal-read.js';
import type { CallProgress, RawSignal } from '../callers/basecaller.js';
import type { Hit } from '../evidence.js';

/** A read from its start, as far as it has come. */
export type SearchQuery = RawSignal | { sequence: string };

/** Nothing is aligned base by base: positions in signal are estimates, and so are the matches. */
export interface Place extends Hit, PafHit {
  /** In the method's own unit. */
  score: number;
  amplicon?: string;
}

/** What a method carries from one chunk of a read to the next. It is plain data, so any worker can take the read on. */
export type SearchProgress = NonNullable<CallProgress['search']>;

export interface Mapping {
  /** In bases. For signal, an estimate from its duration. */
  length: number;
  /** The same without stalls, and without what was not looked at. */
  bases: number;
  /** Best first. None while the read's origin is not yet known. */
  places: Place[];
  progress: SearchProgress;
}

export interface Mapper {
  readonly takesSignal: boolean;
  find(query: SearchQuery, progress?: SearchProgress): Mapping;
}

/** The number by which the core knows each chemistry's signal. Bases are 0. */
export const SIGNAL_CODES: Record<Chemistry, number> = { 'r9.4.1': 1, 'r10.4.1': 2 };

const BASES_PER_SECOND: Record<Chemistry, number> = { 'r9.4.1': 450, 'r10.4.1': 400 };

export function basesPerSample(chemistry: Chemistry, { run }: RawSignal): number {
  return BASES_PER_SECOND[chemistry] / run.sampleRate;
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
