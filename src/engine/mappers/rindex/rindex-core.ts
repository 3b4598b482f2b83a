import { Core } from '../../core/core.js';

/** See native/src/wasm/rindex.rs. */
export interface RIndexExports {
  rindex_text(alphabet: number, levels: number, count: number, capacity: number): number;
  rindex_begin_sequence(text: number): number;
  rindex_extend(text: number, letters: number, count: number, isReverse: number): number;
  rindex_build(text: number, pairCounts: number): void;
  rindex_open(alphabet: number, shapes: number, count: number, pairCounts: number, dropsStalls: number): number;
  rindex_search(
    session: number,
    saved: number,
    savedBytes: number,
    input: number,
    count: number,
    offset: number,
    scale: number,
  ): number;
}

export const SHAPE_WORDS = 3;
export const SYMBOL_PAIRS = 64;
const LINE_WORDS = 12;
export const BUILD_STAGES = 5;

/** An instance of the core that reads these tables in place. */
export function readingCore(buffers: SharedArrayBuffer[]): Core<RIndexExports> {
  const tables = buffers.map((buffer) => new Int32Array(buffer));
  let view = new Int32Array(0);
  // A view is emptied when the memory grows.
  const memory = (): Int32Array => (view.length > 0 ? view : (view = new Int32Array(core.buffer)));
  const core: Core<RIndexExports> = new Core({
    read_table: (number, word, line) => {
      const table = tables[number];
      const words = memory();
      for (let at = 0; at < LINE_WORDS; at++) words[(line >>> 2) + at] = table[word + at];
    },
    // The result is of no use, but without one the loads would be optimised away.
    touch_tables: (places, count) => {
      const words = memory();
      let bits = 0;
      for (let at = places >>> 2, end = at + 2 * count; at < end; at += 2) {
        const table = tables[words[at]];
        bits ^= table[Math.max(0, words[at + 1] - LINE_WORDS / 2)] ^ table[words[at + 1] + LINE_WORDS / 2];
      }
      return bits;
    },
  });
  return core;
}
