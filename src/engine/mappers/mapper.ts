// What the aligner, the r-index and DTW have in common.
import type { PafHit } from '../../formats/paf.js';
import type { CallerChoice, Calling, SignalIndex } from '../callers/caller-choice.js';
import type { CallProgress, RawSignal } from '../callers/basecaller.js';
import type { Hit, Origins } from '../evidence.js';
import type { Contig, IndexOptions } from './align/alignment-index.js';
import type { MethodName } from './settings.js';

/** A read from its start, as far as it has come. Each mapper takes the form that it works on. */
export interface Query {
  signal?: RawSignal;
  sequence?: string;
  /** The start of `sequence` that later signal will not change. Left out, all of it. */
  settled?: string;
  /** Its start may have gone by unseen. */
  joinedLate?: boolean;
}

/** A hit with all that PAF says of it. Only the aligner's figures are exact; the other mappers' are estimates. */
export interface MappedHit extends Hit, PafHit {
  /** In the mapper's own unit. */
  score: number;
  amplicon?: string;
}

/** What a mapper carries from one chunk of a read to the next. It is plain data, so any worker can take the read on. */
export type SearchProgress = NonNullable<CallProgress['search']>;

export interface Mapping {
  /** In bases. For signal, an estimate from its duration. */
  length: number;
  /** The same without stalls, and without what was not looked at. */
  bases: number;
  /** Best first. None while the read's origin is not yet known. */
  hits: MappedHit[];
  origins?: Origins;
  progress?: SearchProgress;
}

/** Places reads on a reference. Each worker has one. */
export interface Mapper {
  map(query: Query, progress?: SearchProgress): Mapping;
}

export type ReferenceContig = Contig & { classes?: string[] };
export type OnIndexProgress = IndexOptions['onProgress'];

/**
 * A mapper's other half, on the main thread: a reference that has been opened, and can be loaded for the workers.
 * @typeParam Parts The plain data from which a worker makes its mapper.
 */
export interface MethodOf<Parts> {
  readonly name: MethodName;
  readonly input: 'bases' | 'signal';
  readonly signalIndex?: SignalIndex;
  /** Quick once the reference is loaded. Before that, it may have to read the whole file. */
  contigs(): Promise<ReferenceContig[]>;
  /** @param model What the user gave as the model. */
  chooseCaller(model: string | undefined): Promise<CallerChoice>;
  load(calling: Calling, onProgress?: OnIndexProgress): Promise<Parts>;
  /** For a mapper of signal: it reads no earlier sample when it takes a read on. Left out, it may read them all. */
  firstSampleSearched?(progress: SearchProgress): number;
}
