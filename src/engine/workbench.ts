import type { Model } from '../formats/models/model.js';
import { type Alignment, type AlignmentIndex, Mapper, type MapperOptions } from './align/index.js';
import {
  type Basecall,
  Basecaller,
  type CallProgress,
  type GrowingSignal,
  type RawSignal,
} from './basecall/basecaller.js';
import type { Evidence } from './evidence.js';

/** What the workers work with. It is plain data, copied to each, apart from an index's shared memory. */
export interface EngineParts {
  model?: Model;
  index?: AlignmentIndex;
  mapper?: MapperOptions;
}

/** What one look at a live read found. */
export interface Examination {
  evidence: Evidence;
  /** To be passed back with the read's next signal. */
  progress: CallProgress;
  sequence: string;
  /** The evidence's hits, in full. */
  alignments: Alignment[];
  /** This read's share of the batch's time. */
  seconds: { basecall: number; align: number };
}

export interface Query {
  sequence: Uint8Array | string;
  cigar?: boolean;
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
export class Workbench {
  private readonly basecaller?: Basecaller;
  private readonly mapper?: Mapper;

  constructor({ model, index, mapper }: EngineParts) {
    this.basecaller = model && new Basecaller(model);
    this.mapper = index && new Mapper(index, mapper);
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

  /** The live task: new signal in, evidence out. */
  examine(reads: GrowingSignal[]): Examination[] {
    const [calls, callSeconds] = timed(() => present(this.basecaller, 'a model').extend(reads));
    return calls.map(({ sequence, progress }) => {
      const [alignments, align] = timed(() => this.mapper?.map(sequence) ?? []);
      const evidence = { bases: sequence.length, hits: alignments };
      return { evidence, progress, sequence, alignments, seconds: { basecall: callSeconds / reads.length, align } };
    });
  }
}

export type TaskName = keyof Workbench;
export type TaskItem<Name extends TaskName> = Parameters<Workbench[Name]>[0][number];
export type TaskResult<Name extends TaskName> = ReturnType<Workbench[Name]>[number];
