import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { UserError } from '../../../errors.js';
import { activeCore } from '../../core/active-core.js';
import { AlignInstance } from '../../core/wasm/align-instance.js';
import { type AlignmentIndex, type Contig, DEFAULT_ACCURACY, type IndexOptions } from './alignment-index.js';
import { ContigList } from './contig-list.js';
import { availableMemory, requireMemory } from './memory-budget.js';

/** As in native/src/align/layout.rs. */
const SEGMENT_BYTES = 1 << 24;
const PENDING_CAPACITY = 3 << 18;
const SCAN_BASES = 1 << 25;
const MIN_BASES_PER_THREAD = 1 << 19;
const MAX_BASES = 2 ** 37 - 1;
const SEPARATOR = Buffer.from('N');

interface Plan {
  k: number;
  w: number;
  accuracy: number;
  memoryBytes: number;
}

/** Packs contigs as they are read, and then indexes them. */
export class IndexBuilder {
  private readonly contigs: ContigList;
  private readonly segments: SharedArrayBuffer[] = [];
  private readonly packer = new AlignInstance();
  /** Letters wait here, in the core's memory, to be packed. */
  private readonly pending = this.packer.core.allocate(PENDING_CAPACITY);
  private pendingLength = 0;
  private readonly segment = Buffer.allocUnsafe(SEGMENT_BYTES);
  private packed = 0;
  /** The length of the contigs so far, with the separator that follows each. */
  private bases = 0;
  private hasKnownBase = false;
  private readonly memoryLimit: number;

  /** @param source Names the reference in messages. */
  constructor(
    private readonly source: string,
    private readonly options: IndexOptions,
  ) {
    this.contigs = new ContigList(source);
    this.memoryLimit = options.memoryLimit ?? availableMemory();
  }

  add(name: string, sequence: Uint8Array): void {
    this.contigs.add({ name, length: sequence.length });
    this.hasKnownBase ||= sequence.some((letter) => 'ACGTUacgtu'.includes(String.fromCharCode(letter)));
    this.append(sequence);
    this.append(SEPARATOR);
    this.options.onProgress?.({ stage: 'reading', done: this.bases });
  }

  async finish(): Promise<AlignmentIndex> {
    const contigs: Contig[] = this.contigs.finish();
    if (!this.hasKnownBase) {
      throw new UserError(`${this.source} has no A, C, G or T, so nothing can map to it. Give a DNA reference.`);
    }
    this.packPending();
    if (this.packed > 0) this.closeSegment();
    const { bases, segments } = this;
    const { k, w, accuracy, memoryBytes } = this.plan();
    const threads = Math.min(availableParallelism(), Math.ceil(bases / MIN_BASES_PER_THREAD));
    const settings = { bases, k, w, threads, segments: segments.map((segment) => new Uint8Array(segment)) };
    const shardCount = this.packer.core.exports.align_shards(bases, k, w);
    const shards: SharedArrayBuffer[] = [];
    for (let shard = 0; shard < shardCount; shard++) {
      const builder = activeCore().shardBuilder({ ...settings, shard });
      for (let start = 0; start < bases; start += SCAN_BASES) {
        const done = (shard * bases + start) / shardCount;
        this.options.onProgress?.({ stage: 'indexing', done, total: bases, memoryBytes });
        // Lets signals and timers through during a long build.
        await setImmediate();
        builder.scan(start, Math.min(start + SCAN_BASES, bases));
      }
      shards.push(new SharedArrayBuffer(builder.finish()));
      builder.moveInto(new Uint8Array(shards[shard]));
    }
    this.options.onProgress?.({ stage: 'indexing', done: bases, total: bases, memoryBytes });
    return { k, w, accuracy, contigs, segments, shards };
  }

  /** Chooses `k` and `w` for the bases read so far, and throws if their index will not fit in memory. */
  private plan(): Plan {
    const { bases, options, source } = this;
    if (bases > MAX_BASES) throw new UserError(`${source} has over ${MAX_BASES} bases. Give a smaller reference.`);
    const { exports } = this.packer.core;
    const { accuracy = DEFAULT_ACCURACY } = options;
    const w = options.w ?? exports.align_choose_w(bases, accuracy);
    const k = options.k ?? exports.align_choose_k(bases, w, accuracy);
    const memoryBytes = exports.align_index_bytes(bases, k, w) + exports.align_working_bytes(bases, k, w);
    const fix = `Close other programs, or make a sparser index with "porekeeper index -w ${Math.min(2 * w + 1, 255)}".`;
    requireMemory(`Indexing ${source}`, memoryBytes, this.memoryLimit, fix);
    return { k, w, accuracy, memoryBytes };
  }

  private append(letters: Uint8Array): void {
    for (let at = 0; at < letters.length;) {
      const piece = letters.subarray(at, at + PENDING_CAPACITY - this.pendingLength);
      this.packer.bytes(this.pending + this.pendingLength, piece.length).set(piece);
      at += piece.length;
      this.pendingLength += piece.length;
      this.bases += piece.length;
      if (this.pendingLength === PENDING_CAPACITY) this.packPending();
    }
  }

  private packPending(): void {
    const bytes = this.packer.core.exports.align_pack(this.pending, this.pendingLength);
    this.segment.set(this.packer.bytes(this.pending, bytes), this.packed);
    this.packed += bytes;
    this.pendingLength = 0;
    if (this.packed === SEGMENT_BYTES) this.closeSegment();
  }

  private closeSegment(): void {
    // A reference that is too large is refused without reading the rest of it.
    this.plan();
    const shared = new SharedArrayBuffer(4 * Math.ceil(this.packed / 4));
    new Uint8Array(shared).set(this.segment.subarray(0, this.packed));
    this.segments.push(shared);
    this.packed = 0;
  }
}
