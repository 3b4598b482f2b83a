/** Symbols are below this. */
const SYMBOLS = 8;

/** Substring complexity, δ: the most distinct substrings of any one length, over that length. Repeats add little. */
export function substringComplexity(symbols: Uint8Array): number {
  // The substring that starts at each place, numbered among the distinct ones of the present length.
  const numbers = new Int32Array(symbols.length);
  let [best, distinct] = [0, 1];
  for (let length = 1; (symbols.length - length + 1) / length > best; length++) {
    const longer = new Int32Array(distinct * SYMBOLS).fill(-1);
    const shorter = distinct;
    distinct = 0;
    for (let start = 0; start + length <= symbols.length; start++) {
      const key = numbers[start] * SYMBOLS + symbols[start + length - 1];
      if (longer[key] < 0) longer[key] = distinct++;
      numbers[start] = longer[key];
    }
    best = Math.max(best, distinct / length);
    // Once the count has stopped growing, it never grows again.
    if (distinct <= shorter) break;
  }
  return best;
}
