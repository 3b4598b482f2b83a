// A stalled strand holds one level. Calling that costs time and yields only false bases, so its middle is left out.

const BLOCK_SAMPLES = 60;
/** In normalised units, in which moving DNA has a deviation of about 1. */
const FLAT = { deviation: 0.2, drift: 0.15 };
/** A homopolymer is flat too, but seldom for this long. */
const MIN_BLOCKS = 4;

export interface Shortened {
  signal: Float32Array;
  /** Spreads a value for each step of `signal` over the steps of the original, with 0 where it was left out. */
  restore(steps: Uint8Array): Uint8Array;
}

type Range = [from: number, to: number];

/** The block's mean, or NaN unless it is flat. */
function flatLevel(signal: Float32Array, from: number, length: number): number {
  let [sum, squares] = [0, 0];
  for (let index = from; index < from + length; index++) {
    sum += signal[index];
    squares += signal[index] ** 2;
  }
  const mean = sum / length;
  return squares / length - mean ** 2 < FLAT.deviation ** 2 ? mean : NaN;
}

/** All samples but those of each stall, of which the first and last block stay. */
function rangesToCall(signal: Float32Array, block: number): Range[] {
  const ranges: Range[] = [];
  let [from, stallStart, stallLevel] = [0, 0, NaN];
  for (let at = 0; at <= signal.length; at += block) {
    const level = at + block <= signal.length ? flatLevel(signal, at, block) : NaN;
    if (Math.abs(level - stallLevel) < FLAT.drift) continue;
    if (at - stallStart >= MIN_BLOCKS * block) {
      ranges.push([from, stallStart + block]);
      from = at - block;
    }
    [stallStart, stallLevel] = [at, level];
  }
  return [...ranges, [from, signal.length]];
}

export function withoutStalls(signal: Float32Array, stride: number): Shortened {
  const ranges = rangesToCall(signal, stride * Math.ceil(BLOCK_SAMPLES / stride));
  if (ranges.length === 1) return { signal, restore: (steps) => steps };
  const shortened = new Float32Array(ranges.reduce((sum, [from, to]) => sum + to - from, 0));
  let filled = 0;
  for (const [from, to] of ranges) {
    shortened.set(signal.subarray(from, to), filled);
    filled += to - from;
  }
  const restore = (steps: Uint8Array): Uint8Array => {
    const restored = new Uint8Array(steps.length + (signal.length - shortened.length) / stride);
    let taken = 0;
    for (const [from, to] of ranges) {
      restored.set(steps.subarray(taken, (taken += Math.ceil((to - from) / stride))), from / stride);
    }
    return restored;
  };
  return { signal: shortened, restore };
}
