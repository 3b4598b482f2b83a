// The numerical core as the engine sees it: typed arrays in and out. native/src/ has the code behind each part.
import type { Convolution, Lstm } from '../../formats/models/model.js';

/** One build of the Rust core. Each method opens a part, whose memory is freed when the part is dropped. */
export interface Core {
  readonly kind: 'native' | 'wasm';
  /** The instruction set that it computes with. */
  readonly kernel: string;
  network(settings: NetworkSettings): CoreNetwork;
  aligner(settings: AlignerSettings): CoreAligner | undefined;
  shardBuilder(settings: ShardSettings): CoreShardBuilder;
  barcodes(): CoreBarcodes;
  dtw(chemistryCode: number, levels: Float32Array): CoreDtw;
  rindex(settings: RIndexSettings): CoreRIndex;
}

export interface NetworkSettings {
  stateLength: number;
  blankScore: number;
  beamSearch: boolean;
  qualityScale: number;
  qualityBias: number;
  /** Signal is clamped to plus or minus this. */
  signalBound: number;
}

export interface ConvolutionLayer extends Omit<Convolution, 'activation' | 'clamp'> {
  /** As `Function` in native/src/basecall/activation.rs. */
  functionCode: number;
  min: number;
  max: number;
  /** The last layer, which gives the CRF's scores. */
  isHead: boolean;
}

/** Layers are added in the order in which they run. */
export interface CoreNetwork {
  addConvolution(layer: ConvolutionLayer): void;
  addLstm(layer: Lstm): void;
  /** Calls the pieces that lie end to end in `signal`. Fills `bases`, and `qualities` unless empty, with a byte per step. */
  call(signal: Float32Array, lengths: Uint32Array, bases: Uint8Array, qualities: Uint8Array): void;
  /** Fills `scores` with the CRF's move scores for one piece. */
  scores(signal: Float32Array, scores: Float32Array): void;
}

export interface AlignerSettings {
  k: number;
  w: number;
  accuracy: number;
  contigLengths: Uint32Array;
  /** As `Session::open` in native/src/boundary/align.rs takes them. */
  options: Int32Array;
  /** The index's segments and then its shards, which are read in place. */
  buffers: Uint8Array[];
}

/** `Core.aligner` gives none for scores that cannot be used. Results are valid until the next call. */
export interface CoreAligner {
  /** The number of hits, and then each hit's fields and its CIGAR as text, padded to whole words. */
  map(letters: Uint8Array, withCigar: boolean): Int32Array;
  /** For the last read; see `Session::places` in native/src/boundary/align.rs. */
  places(): ArrayLike<number>;
  subsequence(contig: number, start: number, end: number): Uint8Array;
}

export interface ShardSettings {
  bases: number;
  k: number;
  w: number;
  shard: number;
  /** WebAssembly has only one. */
  threads: number;
  /** The packed reference, which is read in place. */
  segments: Uint8Array[];
}

/** Builds one shard of an alignment index. */
export interface CoreShardBuilder {
  /** Adds the minimizers that begin in this stretch of the reference. */
  scan(start: number, end: number): void;
  /** Sorts them, and gives the shard's size in bytes. */
  finish(): number;
  moveInto(shard: Uint8Array): void;
}

export interface CoreBarcodes {
  /** Bases beyond this many do not change the answer. */
  readonly window: number;
  /** Adds barcodes, which lie end to end in `barcodes`, that share two flanks. */
  add(front: Uint8Array, rear: Uint8Array, barcodes: Uint8Array, labels: Uint32Array): void;
  /** The label, or -1. */
  classify(letters: Uint8Array): number;
}

export interface CoreDtw {
  /** See `Session::place` in native/src/boundary/dtw.rs. */
  place(samples: Int16Array, offset: number, scale: number, placements: number): Uint32Array;
}

export interface RIndexSettings {
  alphabetCode: number;
  shapes: Uint32Array;
  pairCounts: Uint32Array;
  dropsStalls: boolean;
  /** Read in place. */
  tables: Uint32Array[];
}

/** The arrays other than `state` are valid until the next search. */
export interface RIndexReport {
  /** Samples or bases consumed, those of them that were moving strand, and tracks started. */
  counts: Uint32Array;
  state: Uint8Array;
  /** `Match` records of native/src/rindex/track.rs, end to end. */
  matches: Uint32Array;
  symbols: Uint8Array;
  lengths: Uint32Array;
}

export interface CoreRIndex {
  /** Continues a read from its `state`, which is empty at first. `input` has the bytes of its new letters or samples. */
  search(state: Uint8Array, input: Uint8Array, offset: number, scale: number): RIndexReport;
}
