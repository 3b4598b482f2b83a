/**
 * About this many of the latest molecules count. The yield falls as places fill, and an estimate that lags behind it
 * ejects the reads for the last gaps: with 1,000, a small genome took twice as long.
 */
const MEMORY_MOLECULES = 50;
const USUAL_CAPTURE_SECONDS = 1;
/** A longer wait is a blocked pore, which says nothing of the next capture. */
const MAX_CAPTURE_SECONDS = 60;
/** Below 1, so that a read of which every base is needed is always kept. */
const MAX_USEFUL_SHARE = 0.9;

/** What keeping a read is expected to bring and to take. */
export interface Outlook {
  /** Bases that fall where depth is missing. */
  worth: number;
  /** Bases that have yet to pass the pore. */
  cost: number;
}

/**
 * The missing depth that a pore has lately been gaining per base's worth of its time. Keeping just the reads that do
 * better than this makes it as large as it can be, as in a forager's choice of prey.
 */
export class PoreYield {
  private worth = 0;
  private cost = 0;
  private captureSeconds = USUAL_CAPTURE_SECONDS;

  isBeatenBy({ worth, cost }: Outlook): boolean {
    return worth > 0 && worth * this.cost >= cost * Math.min(this.worth, MAX_USEFUL_SHARE * this.cost);
  }

  /** A molecule was decided after `seconds` in the pore. The outlook is that of what followed. */
  decided(seconds: number, basesPerSecond: number, { worth, cost }: Outlook): void {
    this.worth += worth - this.worth / MEMORY_MOLECULES;
    this.cost += cost + (seconds + this.captureSeconds) * basesPerSecond - this.cost / MEMORY_MOLECULES;
  }

  /** The time from the last signal of an ejected read to the start of the pore's next. */
  captured(seconds: number): void {
    if (seconds < 0 || seconds > MAX_CAPTURE_SECONDS) return;
    this.captureSeconds += (seconds - this.captureSeconds) / MEMORY_MOLECULES;
  }
}
