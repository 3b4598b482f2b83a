import type { Model } from '../formats/models/model.js';
import { BarcodeClassifier } from './barcodes/classifier.js';
import { type Basecall, Basecaller, type GrowingSignal, type RawSignal } from './callers/basecaller.js';
import { type Caller, NO_CALLER } from './callers/caller.js';
import type { Answer } from './engine.js';
import type { Alignment, SequenceAligner } from './mappers/align/index.js';
import { AlignmentMapper } from './mappers/align/method.js';
import { mapToPaf, type PafBatch } from './mappers/align/paf-lines.js';
import type { Mapper, Mapping, Query } from './mappers/mapper.js';
import { createMapper, type MapperParts } from './mappers/method.js';
import { type Classification, Classifier } from './mappers/rindex/classifier.js';

/** What the workers work with. It is plain data, copied to each, apart from an index's shared memory. */
export interface EngineParts {
  /** Absent where the mapper reads signal, or the reads are already called. */
  model?: Model;
  mapper?: MapperParts;
  barcodeKits?: string[];
}

/** A finished read, called or not. */
export type WholeRead = RawSignal | { sequence: string };

export interface AlignQuery {
  sequence: Uint8Array | string;
  cigar?: boolean;
}

const NO_MAPPER: Mapper = {
  map: ({ sequence = '' }) => ({ length: sequence.length, bases: sequence.length, hits: [] }),
};

function timed<Result>(work: () => Result): [Result, seconds: number] {
  const start = performance.now();
  return [work(), (performance.now() - start) / 1000];
}

/** What one worker can do. Each public method takes a batch, and gives a result for each of its items. */
export class WorkerTasks {
  private readonly caller: Caller;
  private readonly mapper: Mapper;
  private readonly barcodes?: BarcodeClassifier;

  constructor({ model, mapper, barcodeKits = [] }: EngineParts) {
    this.caller = model ? new Basecaller(model) : NO_CALLER;
    this.mapper = mapper ? createMapper(mapper) : NO_MAPPER;
    if (barcodeKits.length > 0) this.barcodes = new BarcodeClassifier(barcodeKits);
  }

  /** The live task: new signal in, evidence out. */
  examine(reads: GrowingSignal[]): Answer[] {
    const [calls, callSeconds] = timed(() => this.caller.extend(reads));
    return calls.map(({ sequence, progress }, at) => {
      const query = { signal: reads[at], sequence, settled: progress.settled, joinedLate: reads[at].joinedLate };
      const [{ bases, hits, origins, progress: search }, align] = timed(() =>
        this.mapper.map(query, reads[at].progress?.search),
      );
      return {
        evidence: { bases, hits, origins, ...this.barcodes?.examine(sequence) },
        sequence,
        progress: { ...progress, search },
        seconds: { basecall: callSeconds / reads.length, align },
      };
    });
  }

  basecall(reads: RawSignal[]): Basecall[] {
    return this.caller.call(reads);
  }

  /** With any mapper. */
  locate(reads: WholeRead[]): Mapping[] {
    return this.queriesOf(reads).map((query) => this.mapper.map(query));
  }

  /** With the aligner, which alone gives alignments base by base. */
  map(reads: AlignQuery[]): Alignment[][] {
    return reads.map(({ sequence, cigar }) => this.aligner().map(sequence, { cigar }));
  }

  mapToPaf(batches: PafBatch[]): string[] {
    return batches.map((batch) => mapToPaf(this.aligner(), batch));
  }

  callAndMap(reads: (RawSignal & Pick<AlignQuery, 'cigar'>)[]): { bases: number; alignments: Alignment[] }[] {
    const queries = this.basecall(reads).map(({ sequence }, at) => ({ sequence, cigar: reads[at].cigar }));
    return this.map(queries).map((alignments, at) => ({ bases: queries[at].sequence.length, alignments }));
  }

  classify(reads: WholeRead[]): Classification[] {
    const { mapper } = this;
    if (!(mapper instanceof Classifier)) throw new Error('The workers were started without an r-index');
    return this.queriesOf(reads).map((query) => mapper.classify(query));
  }

  private aligner(): SequenceAligner {
    if (this.mapper instanceof AlignmentMapper) return this.mapper.aligner;
    throw new Error('The workers were started without an alignment index');
  }

  private queriesOf(reads: WholeRead[]): Query[] {
    const signals = reads.filter((read) => 'samples' in read);
    const calls = this.caller.call(signals, { qualities: false });
    let next = 0;
    return reads.map((read) => ('samples' in read ? { signal: read, sequence: calls[next++].sequence } : read));
  }
}

export type TaskName = keyof WorkerTasks;
export type TaskItem<Name extends TaskName> = Parameters<WorkerTasks[Name]>[0][number];
export type TaskResult<Name extends TaskName> = ReturnType<WorkerTasks[Name]>[number];
