import type { Model } from '../formats/models/model.js';
import type { PafHit } from '../formats/paf.js';
import { type Alignment, type AlignmentIndex, SequenceAligner, type AlignOptions } from './mappers/align/index.js';
import { BarcodeClassifier } from './barcodes/classifier.js';
import {
  type Basecall,
  Basecaller,
  type CallProgress,
  type GrowingSignal,
  type RawSignal,
} from './callers/basecaller.js';
import type { Evidence, Hit } from './evidence.js';
import { type Classification, Classifier } from './mappers/rindex/classifier.js';
import type { Mapper, Mapping, SearchQuery } from './mappers/mapper.js';
import { finderFor, type SearchParts } from './mappers/method.js';

/** What the workers work with. It is plain data, copied to each, apart from an index's shared memory. */
export interface EngineParts {
  model?: Model;
  index?: AlignmentIndex;
  mapper?: AlignOptions;
  /** An r-index or DTW, which then takes the aligner's place. */
  search?: SearchParts;
  barcodeKits?: string[];
}

/** What one look at a live read found. */
export interface Examination {
  evidence: Evidence;
  /** To be passed back with the read's next signal. */
  progress: CallProgress;
  sequence: string;
  /** The evidence's hits, in full. */
  alignments: (Hit & PafHit)[];
  /** This read's share of the batch's time. */
  seconds: { basecall: number; align: number };
}

export interface Query {
  sequence: Uint8Array | string;
  cigar?: boolean;
}

type Located = Pick<Mapping, 'bases'> & { places: Examination['alignments']; progress?: Mapping['progress'] };

function uncalled({ samples }: RawSignal): { sequence: string; progress: CallProgress } {
  return { sequence: '', progress: { samples: samples.length, trim: 0, settledSteps: 0, settled: '' } };
}

function present<Part>(part: Part | undefined, name: string): Part {
  if (part === undefined) throw new Error(`The engine was started without ${name}`);
  return part;
}

function timed<Result>(work: () => Result): [Result, seconds: number] {
  const start = performance.now();
  return [work(), (performance.now() - start) / 1000];
}

/** One worker's tools. Each public method is a task that the engine can run, from a batch to a result for each item. */
export class WorkerTasks {
  private readonly basecaller?: Basecaller;
  private readonly mapper?: SequenceAligner;
  private readonly barcodes?: BarcodeClassifier;
  private readonly finder?: Mapper;

  constructor({ model, index, mapper, search, barcodeKits = [] }: EngineParts) {
    this.basecaller = model && new Basecaller(model);
    this.mapper = index && new SequenceAligner(index, mapper);
    if (barcodeKits.length > 0) this.barcodes = new BarcodeClassifier(barcodeKits);
    this.finder = search && finderFor(search);
  }

  basecall(reads: RawSignal[]): Basecall[] {
    return present(this.basecaller, 'a model').call(reads);
  }

  map(reads: Query[]): Alignment[][] {
    return reads.map(({ sequence, cigar }) => present(this.mapper, 'an index').map(sequence, { cigar }));
  }

  callAndMap(reads: (RawSignal & Pick<Query, 'cigar'>)[]): { bases: number; alignments: Alignment[] }[] {
    const queries = this.basecall(reads).map(({ sequence }, at) => ({ sequence, cigar: reads[at].cigar }));
    return this.map(queries).map((alignments, at) => ({ bases: queries[at].sequence.length, alignments }));
  }

  find(reads: SearchQuery[]): Mapping[] {
    return this.queriesOf(reads).map((query) => present(this.finder, 'a reference').find(query));
  }

  classify(reads: SearchQuery[]): Classification[] {
    const classifier = present(this.finder instanceof Classifier ? this.finder : undefined, 'an r-index');
    return this.queriesOf(reads).map((query) => classifier.classify(query));
  }

  /** The live task: new signal in, evidence out. */
  examine(reads: GrowingSignal[]): Examination[] {
    const [calls, callSeconds] = timed(() =>
      this.finder?.takesSignal ? reads.map(uncalled) : present(this.basecaller, 'a model').extend(reads),
    );
    return calls.map(({ sequence, progress: called }, at) => {
      const [{ bases, places: alignments, progress: search }, align] = timed(() =>
        this.locate(reads[at], sequence, called),
      );
      const evidence = { bases, hits: alignments, ...this.barcodes?.examine(sequence) };
      const progress = { ...called, search };
      return { evidence, progress, sequence, alignments, seconds: { basecall: callSeconds / reads.length, align } };
    });
  }

  private locate(read: GrowingSignal, sequence: string, { settled }: CallProgress): Located {
    const { finder } = this;
    if (!finder) return { bases: sequence.length, places: this.mapper?.map(sequence) ?? [] };
    // A search does not go back, so it is given only bases that will not change.
    return finder.find(finder.takesSignal ? read : { sequence: settled }, read.progress?.search);
  }

  /** Signal is basecalled for a method that takes bases. */
  private queriesOf(reads: SearchQuery[]): SearchQuery[] {
    const signals = this.finder?.takesSignal ? [] : reads.filter((read) => 'samples' in read);
    if (signals.length === 0) return reads;
    const calls = present(this.basecaller, 'a model').call(signals, { qualities: false });
    let next = 0;
    return reads.map((read) => ('samples' in read ? calls[next++] : read));
  }
}

export type TaskName = keyof WorkerTasks;
export type TaskItem<Name extends TaskName> = Parameters<WorkerTasks[Name]>[0][number];
export type TaskResult<Name extends TaskName> = ReturnType<WorkerTasks[Name]>[number];
