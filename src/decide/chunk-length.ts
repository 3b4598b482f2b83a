const WINDOW_CHUNKS = 32;
/** Lengths within this share of each other count as the same. */
const TOLERANCE = 0.12;
/** Chunk limits would otherwise eject a read on a few dozen bases. */
const MIN_SECONDS = 0.4;

/** The length of a stream's chunks: the configured one, until most of the latest chunks agree on another. */
export class ChunkLength {
  seconds: number;
  private readonly latest: number[] = [];

  constructor(readonly configuredSeconds: number) {
    this.seconds = configuredSeconds;
  }

  /** Returns whether the length has changed. */
  observe(chunkSeconds: number): boolean {
    if (this.latest.push(chunkSeconds) < WINDOW_CHUNKS) return false;
    const lengths = this.latest.splice(0).sort((a, b) => a - b);
    const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= TOLERANCE * b;
    // A read's first or last chunk may be short, so the usual length lies above the middle.
    const usual = lengths[(3 * WINDOW_CHUNKS) / 4];
    if (2 * lengths.filter((length) => isNear(length, usual)).length <= WINDOW_CHUNKS) return false;
    const { configuredSeconds } = this;
    const measured = Math.max(Math.round(100 * usual) / 100, Math.min(MIN_SECONDS, configuredSeconds));
    const seconds = isNear(measured, configuredSeconds) ? configuredSeconds : measured;
    if (isNear(seconds, this.seconds)) return false;
    this.seconds = seconds;
    return true;
  }
}
