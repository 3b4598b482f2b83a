import { type Term, termIndex } from '../../formats/pore-model.js';

/** The sum of each k-mer's observed values, and how many there were. */
export class KmerTotals {
  readonly sums: Float64Array;
  readonly counts: Float64Array;

  constructor(k: number) {
    this.sums = new Float64Array(4 ** k);
    this.counts = new Float64Array(4 ** k);
  }

  add(kmer: number, value: number, weight = 1): void {
    this.sums[kmer] += weight * value;
    this.counts[kmer] += weight;
  }
}

/** No k-mer weighs more than this many observations, so that adapters, primers and repeats do not bend the fit. */
const MAX_WEIGHT = 6;
/** Pulls the values of a term towards 0, as so many observations would. Larger terms have smaller effects. */
const shrinkage = (places: number): number => (places <= 3 ? 1 : 20);
const SWEEPS = 20;

/** Ridge regression on terms, by fitting each in turn to what the others leave. */
export function fitTerms(k: number, shapes: number[][], { sums, counts }: KmerTotals): Term[] {
  const kmers = Int32Array.from(counts.keys()).filter((kmer) => counts[kmer] > 0);
  const residuals = Float64Array.from(kmers, (kmer) => sums[kmer] / counts[kmer]);
  const weights = Float64Array.from(kmers, (kmer) => counts[kmer] / (1 + counts[kmer] / MAX_WEIGHT));
  const terms = shapes.map((places) => {
    const indexes = kmers.map((kmer) => termIndex(kmer, k, places));
    const totalWeights = new Float64Array(4 ** places.length).fill(shrinkage(places.length));
    for (let at = 0; at < kmers.length; at++) totalWeights[indexes[at]] += weights[at];
    return { places, indexes, totalWeights, values: new Float64Array(totalWeights.length) };
  });

  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const { places, indexes, totalWeights, values } of terms) {
      const changes = values.map((value) => -shrinkage(places.length) * value);
      for (let at = 0; at < kmers.length; at++) changes[indexes[at]] += weights[at] * residuals[at];
      for (let index = 0; index < values.length; index++) values[index] += changes[index] /= totalWeights[index];
      for (let at = 0; at < kmers.length; at++) residuals[at] -= changes[indexes[at]];
    }
  }
  return terms.map(({ places, values }) => ({ places, values }));
}

/** The places of every run of `length` bases in a k-mer. */
export function runs(k: number, length: number): number[][] {
  return Array.from({ length: k - length + 1 }, (_, start) => Array.from({ length }, (_, at) => start + at));
}
