const MAX_BINS = 90;
const FIRST_BIN_SECONDS = 2;

/** Counts over time in a fixed space: when the bins run out, each pair becomes one. */
export class Timeline<Kind extends string> {
  private binSeconds = FIRST_BIN_SECONDS;
  private bins: Partial<Record<Kind, number>>[] = [];

  add(kind: Kind, seconds: number): void {
    const bin = this.binAt(seconds);
    bin[kind] = (bin[kind] ?? 0) + 1;
  }

  /** The middle of each bin that is over by `seconds`, and its count per second. */
  rates(kind: Kind, seconds: number): [at: number, perSecond: number][] {
    this.binAt(seconds);
    const { binSeconds } = this;
    return this.bins.slice(0, -1).map((bin, at) => [(at + 0.5) * binSeconds, (bin[kind] ?? 0) / binSeconds]);
  }

  private binAt(seconds: number): Partial<Record<Kind, number>> {
    while (seconds >= MAX_BINS * this.binSeconds) this.halve();
    const at = Math.floor(seconds / this.binSeconds);
    while (this.bins.length <= at) this.bins.push({});
    return this.bins[at];
  }

  private halve(): void {
    const merged: Partial<Record<Kind, number>>[] = [];
    this.bins.forEach((bin, at) => {
      const sum = (merged[at >> 1] ??= {});
      for (const kind of Object.keys(bin) as Kind[]) sum[kind] = (sum[kind] ?? 0) + (bin[kind] ?? 0);
    });
    this.bins = merged;
    this.binSeconds *= 2;
  }
}
