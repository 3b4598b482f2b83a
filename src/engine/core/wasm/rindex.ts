import type { CoreRIndex, RIndexSettings } from '../core.js';
import { WasmInstance } from './instance.js';

/** See native/src/wasm/rindex.rs. */
interface Exports {
  rindex_open(alphabet: number, shapes: number, count: number, pairCounts: number, dropsStalls: number): number;
  rindex_search(session: number, ...query: number[]): number;
}

const LINE_WORDS = 12;
/** The size of a `Returned` in native/src/wasm/memory.rs. */
const RETURNED_BYTES = 8;

/** An instance that reads these tables in place. */
function instanceReading(tables: Uint32Array[]): WasmInstance<Exports> {
  // Signed words stay small integers in V8, which is faster.
  const sources = tables.map(({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length));
  const wasm: WasmInstance<Exports> = new WasmInstance({
    read_table: (number, word, line) => {
      const table = sources[number];
      const { words } = wasm;
      for (let at = 0; at < LINE_WORDS; at++) words[(line >>> 2) + at] = table[word + at];
    },
    // A prefetch. The result is returned only so that the loads are not optimised away.
    touch_tables: (places, count) => {
      const { words } = wasm;
      let bits = 0;
      for (let at = places >>> 2, end = at + 2 * count; at < end; at += 2) {
        const table = sources[words[at]];
        bits ^= table[Math.max(0, words[at + 1] - LINE_WORDS / 2)] ^ table[words[at + 1] + LINE_WORDS / 2];
      }
      return bits;
    },
  });
  return wasm;
}

export function openRIndex({ alphabetCode, shapes, pairCounts, dropsStalls, tables }: RIndexSettings): CoreRIndex {
  const wasm = instanceReading(tables);
  const { exports } = wasm;
  const session = wasm.withCopies([shapes, pairCounts], (shapesAt, pairsAt) =>
    exports.rindex_open(alphabetCode, shapesAt, tables.length, pairsAt, Number(dropsStalls)),
  );
  return {
    search(state, input, offset, scale) {
      const report = wasm.withCopies([state, input], (stateAt, inputAt) =>
        exports.rindex_search(session, stateAt, state.length, inputAt, input.length, offset, scale),
      );
      return {
        counts: wasm.returned(Uint32Array, report),
        state: wasm.returned(Uint8Array, report + RETURNED_BYTES).slice(),
        matches: wasm.returned(Uint32Array, report + 2 * RETURNED_BYTES),
        symbols: wasm.returned(Uint8Array, report + 3 * RETURNED_BYTES),
        lengths: wasm.returned(Uint32Array, report + 4 * RETURNED_BYTES),
      };
    },
  };
}
