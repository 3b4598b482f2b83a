import { BASE_CODES } from '../../formats/bases.js';
import { meanError } from '../../simulate/reads/qualities.js';

/** An unknown base counts as A. */
const BASE_NUMBERS = BASE_CODES.map((code) => code & 3);

/** DUST's usual window and level: a window is simple when it has over two pairs of equal triplets per triplet. */
const DUST = { triplets: 62, level: 2 };

/** The Phred score of the mean chance of error, as basecallers give it. */
export function meanQuality(quality: Uint8Array): number {
  // Rounded, so that a read of all Q9 is not 8.999….
  return quality.length === 0 ? 0 : Math.round(-1e7 * Math.log10(meanError(quality))) / 1e6;
}

/** The share of a read's windows that DUST finds of low complexity. */
export function lowComplexityShare(sequence: Uint8Array): number {
  const triplets = sequence.length - 2;
  const window = Math.min(DUST.triplets, triplets);
  if (window < 2) return 1;
  const tripletAt = (at: number): number =>
    (BASE_NUMBERS[sequence[at]] << 4) | (BASE_NUMBERS[sequence[at + 1]] << 2) | BASE_NUMBERS[sequence[at + 2]];
  const counts = new Uint8Array(64);
  let pairs = 0;
  let simple = 0;
  for (let at = 0; at < triplets; at++) {
    if (at >= window) pairs -= --counts[tripletAt(at - window)];
    pairs += counts[tripletAt(at)]++;
    if (at >= window - 1 && pairs > DUST.level * (window - 1)) simple++;
  }
  return simple / (triplets - window + 1);
}

/** The least count that a Poisson variable of this mean exceeds with a chance of `p` at most. */
export function poissonThreshold(mean: number, p: number): number {
  if (mean === 0) return 0;
  // The tail is summed from far above the mean, where its terms are nothing, so that a tiny p loses no precision.
  const top = Math.ceil(mean + 40 * Math.sqrt(mean) + 200);
  let logChance = -mean;
  for (let count = 1; count <= top; count++) logChance += Math.log(mean / count);
  let tail = 0;
  for (let count = top; count > 0; count--) {
    tail += Math.exp(logChance);
    if (tail > p) return count;
    logChance -= Math.log(mean / count);
  }
  return 0;
}
