import { WasmInstance } from './instance.js';

/** See native/src/wasm/align.rs. */
interface AlignExports {
  align_pack(letters: number, length: number): number;
  align_choose_w(bases: number, accuracy: number): number;
  align_choose_k(bases: number, w: number, accuracy: number): number;
  align_shards(bases: number, k: number, w: number): number;
  align_index_bytes(bases: number, k: number, w: number): number;
  align_working_bytes(bases: number, k: number, w: number): number;
  align_shard_begin(bases: number, k: number, w: number, shard: number): number;
  align_shard_scan(builder: number, start: number, end: number): void;
  align_shard_finish(builder: number): number;
  align_shard_bytes(shard: number): number;
  align_shard_drain(shard: number): void;
  align_open(k: number, w: number, accuracy: number, lengths: number, contigs: number, options: number): number;
  align_map(session: number, letters: number, length: number, withCigar: boolean): number;
  align_places(session: number): number;
  align_subsequence(session: number, contig: number, start: number, end: number): number;
}

/** Above this, making a view to copy in bulk is cheaper than a loop. */
const BULK_COPY_WORDS = 96;

/** An instance of the core that can read an index's buffers. */
export class AlignInstance {
  readonly core: WasmInstance<AlignExports>;
  /** Where the shard that it has built is to go. */
  shard?: Uint8Array;
  private readonly sources: Int32Array[];

  constructor(buffers: Uint8Array[] = []) {
    this.sources = buffers.map(({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length >>> 2));
    this.core = new WasmInstance({
      gather_index: (spans, count, out) => this.gather(spans >>> 2, count, out >>> 2),
      take_piece: (at, piece, bytes) => this.shard?.set(this.bytes(piece, bytes), at),
    });
  }

  bytes(pointer: number, length: number): Buffer {
    return Buffer.from(this.core.buffer, pointer >>> 0, length);
  }

  private gather(span: number, count: number, out: number): void {
    const { sources } = this;
    const { words } = this.core;
    const last = span + 3 * count;
    // A prefetch: this short loop overlaps its cache misses, so that the copy below has none.
    let touched = 0;
    for (let at = span; at < last; at += 3) touched |= sources[words[at]][words[at + 1]];
    words[out] = touched;
    for (; span < last; span += 3) {
      const source = sources[words[span]];
      const start = words[span + 1];
      const length = words[span + 2];
      if (length > BULK_COPY_WORDS) words.set(source.subarray(start, start + length), out);
      else for (let word = 0; word < length; word++) words[out + word] = source[start + word];
      out += length;
    }
  }
}
