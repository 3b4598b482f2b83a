const BIN_BASES = 100;
/** Longer reads count in the last bin. */
export const LENGTH_BINS = 3000;
/** What is assumed until the run's own reads outweigh it. It also keeps every length possible. */
const PRIOR = { reads: 5, meanBases: 8000 };
/** The longest reads are too rare to be worth looking ahead for. */
const BEYOND_REACH = 0.005;
/** The tables are made again whenever the reads have grown by this factor. */
const REFRESH_GROWTH = 1.02;

/** The lengths of the run's whole reads, and how far a read can therefore be expected to go. */
export class ReadLengths {
  /** Hardly a read goes further than this. */
  reach = 0;
  mean = 0;
  /** At each bin's start: the share of reads that get there, and the bases that a read covers up to there. */
  private readonly surviving = new Float64Array(LENGTH_BINS + 1);
  private readonly covered = new Float64Array(LENGTH_BINS + 1);
  private reads: number;
  private tabulated = 0;

  /** @param counts Reads in each bin. They are added to in place, so that their owner can save them. */
  constructor(private readonly counts: Uint32Array) {
    this.reads = counts.reduce((sum, count) => sum + count, 0);
    this.tabulate();
  }

  /** Whether the run's own reads count for more than the assumption. */
  get areKnown(): boolean {
    return this.tabulated > PRIOR.reads;
  }

  add(bases: number): void {
    this.counts[Math.min(LENGTH_BINS - 1, Math.floor(bases / BIN_BASES))]++;
    if (++this.reads > this.tabulated * REFRESH_GROWTH) this.tabulate();
  }

  /** For a read of which `seen` bases have passed: how many of the first so many bases it is expected to cover. */
  expectedAfter(seen: number): (distance: number) => number {
    const surviving = this.surviving[Math.min(LENGTH_BINS - 1, Math.floor(seen / BIN_BASES))];
    const before = this.coveredUpTo(seen);
    return (distance) => (distance <= seen ? distance : seen + (this.coveredUpTo(distance) - before) / surviving);
  }

  private coveredUpTo(distance: number): number {
    const bin = Math.floor(distance / BIN_BASES);
    if (bin >= LENGTH_BINS) return this.covered[LENGTH_BINS];
    return this.covered[bin] + this.surviving[bin] * (distance - bin * BIN_BASES);
  }

  private tabulate(): void {
    const { counts, surviving, covered, reads } = this;
    const decay = Math.exp(-BIN_BASES / PRIOR.meanBases);
    let [longer, assumed] = [reads, PRIOR.reads];
    for (let bin = 0; bin < LENGTH_BINS; bin++) {
      // The reads that end in a bin cover half of it on average.
      surviving[bin] = (longer - counts[bin] / 2 + assumed) / (reads + PRIOR.reads);
      covered[bin + 1] = covered[bin] + BIN_BASES * surviving[bin];
      longer -= counts[bin];
      assumed *= decay;
    }
    this.reach = BIN_BASES * surviving.findIndex((share) => share < BEYOND_REACH);
    this.mean = covered[LENGTH_BINS];
    this.tabulated = reads;
  }
}
