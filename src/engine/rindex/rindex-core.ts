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
export const LINE_WORDS = 12;
export const BUILD_STAGES = 5;
