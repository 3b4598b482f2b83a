import { LengthTally } from '../analysis/length-tally.js';
import { DEFAULT_LENGTHS } from '../simulate/genomes.js';
import { firstAbove } from '../simulate/statistics.js';

/** N50 over mean for a log-normal library whose spread is not known: that of the simulator's default. */
const USUAL_N50_PER_MEAN = Math.hypot(1, DEFAULT_LENGTHS.deviation / DEFAULT_LENGTHS.mean);
/** A log-normal distribution is drawn at these standard scores. The upper tail holds the bases, so it reaches further. */
const SCORES = { min: -5, max: 8, step: 0.02 };

/** The lengths of a library's molecules, and the integrals over them that a forecast needs. Each is per molecule. */
export class ReadLengths {
  readonly mean: number;
  private readonly lengths: number[] = [];
  /** For the shortest n lengths: their share of the molecules, and their sums of length and of its square. */
  private readonly sums = [{ share: 0, first: 0, second: 0 }];

  constructor(
    private readonly tally: LengthTally,
    readonly n50 = tally.n50(),
  ) {
    for (const [length, reads] of tally.entries()) {
      const { share, first, second } = this.sums[this.lengths.push(length) - 1];
      const weight = reads / tally.reads;
      this.sums.push({ share: share + weight, first: first + weight * length, second: second + weight * length ** 2 });
    }
    this.mean = tally.bases / tally.reads;
  }

  static logNormal(n50: number, mean = n50 / USUAL_N50_PER_MEAN): ReadLengths {
    const variance = 2 * Math.log(n50 / mean);
    const tally = new LengthTally();
    for (let score = SCORES.min; score < SCORES.max; score += SCORES.step) {
      tally.add(n50 * Math.exp(score * Math.sqrt(variance) - variance), Math.exp(-(score ** 2) / 2));
    }
    return new ReadLengths(tally, n50);
  }

  scaled(factor: number): ReadLengths {
    const tally = new LengthTally();
    for (const [length, reads] of this.tally.entries()) tally.add(factor * length, reads);
    return new ReadLengths(tally);
  }

  shareLongerThan(bases: number): number {
    return 1 - this.upTo(bases).share;
  }

  /** The mean length if reads are cut off at so many bases. */
  meanCutAt(bases: number): number {
    const { share, first } = this.upTo(bases);
    return first + (1 - share) * bases;
  }

  /** The whole length of the reads that reach a place, if one starts at each of so many bases before it. */
  basesOfReadsReaching(distance: number): number {
    const { first, second } = this.upTo(distance);
    return second + (this.mean - first) * distance;
  }

  /** The bases that land within a stretch, if a read starts at each of its bases. */
  basesWithin(length: number): number {
    if (length <= 0) return 0;
    const { share, first, second } = this.upTo(length);
    return first * length - second / 2 + ((1 - share) * length ** 2) / 2;
  }

  /** The length beyond which molecules hold a negligible share of the bases. */
  get reach(): number {
    return this.lengths[this.sums.findIndex(({ first }) => first >= 0.9999 * this.mean) - 1];
  }

  private upTo(bases: number): (typeof this.sums)[number] {
    const sums = this.sums[firstAbove(this.lengths, bases)];
    // Rounding must not leave a share of longer molecules, which the square of a chromosome's length would magnify.
    return sums === this.sums.at(-1) ? { ...sums, share: 1 } : sums;
  }
}
