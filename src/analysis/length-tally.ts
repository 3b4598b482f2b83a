import { addTo } from './figures.js';

/** Exact figures on any number of lengths. It holds a count for each length that occurs, not an entry for each read. */
export class LengthTally {
  reads = 0;
  bases = 0;
  private readonly counts = new Map<number, number>();

  static merged(tallies: Iterable<LengthTally>): LengthTally {
    const all = new LengthTally();
    for (const tally of tallies) for (const [length, reads] of tally.counts) all.add(length, reads);
    return all;
  }

  add(length: number, reads = 1): void {
    this.reads += reads;
    this.bases += length * reads;
    addTo(this.counts, length, reads);
  }

  /** Shortest first. */
  entries(): [length: number, reads: number][] {
    return [...this.counts].sort(([a], [b]) => a - b);
  }

  /** 0 where there are no reads. */
  median(): number {
    const middles = [Math.ceil(this.reads / 2), Math.floor(this.reads / 2) + 1];
    const [lower, upper] = middles.map((rank) => this.firstToReach(rank, (_, reads) => reads));
    return (lower + upper) / 2;
  }

  /** Summed from the shortest read upward, as readfish does. */
  n50(): number {
    return this.firstToReach(Math.floor(this.bases / 2), (length, reads) => length * reads);
  }

  private firstToReach(total: number, weigh: (length: number, reads: number) => number): number {
    let reached = 0;
    return this.entries().find((entry) => (reached += weigh(...entry)) >= total)?.[0] ?? 0;
  }
}
