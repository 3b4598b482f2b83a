import { addTo } from './figures.js';

const MAX_BINS = 512;

/** Amounts over time, in bins that widen as the run grows longer. */
export class TimeSeries {
  private width = 1;
  private bins = new Map<number, number>();

  /** Spreads an amount evenly over some seconds from `start`. */
  add(start: number, seconds: number, amount: number): void {
    const end = start + seconds;
    if (seconds === 0) addTo(this.bins, Math.floor(start / this.width), amount);
    for (let from = start; from < end;) {
      const bin = Math.floor(from / this.width);
      const to = Math.min(end, (bin + 1) * this.width);
      addTo(this.bins, bin, (amount * (to - from)) / seconds);
      from = to;
    }
    while (this.bins.size > MAX_BINS) this.widen();
  }

  /** The running total at the end of each bin that holds anything. */
  cumulative(): [seconds: number, total: number][] {
    let total = 0;
    return [...this.bins].sort(([a], [b]) => a - b).map(([bin, amount]) => [(bin + 1) * this.width, (total += amount)]);
  }

  private widen(): void {
    const narrow = this.bins;
    this.bins = new Map();
    this.width *= 2;
    for (const [bin, amount] of narrow) addTo(this.bins, Math.floor(bin / 2), amount);
  }
}
