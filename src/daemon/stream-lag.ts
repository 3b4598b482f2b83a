import type { Chunk, Position } from '../minknow/index.js';
import { now } from './scheduler.js';

const CHECK_EVERY_SECONDS = 0.5;
const MAX_STUCK_CHECKS = 4;

export const STUCK_PROGRESS_NOTICE = "MinKNOW's get_progress does not move, so the signal's delay is not measured.";

/**
 * Measures how old the signal is when it arrives, which deadlines and latencies, counted from arrival, cannot show.
 * Both ends are on MinKNOW's sample clock, so this computer's clock does not enter into it.
 */
export class StreamLag {
  private nextCheck = 0;
  private lastAcquired?: number;
  private stuckChecks = 0;

  constructor(
    private readonly position: Pick<Position, 'acquiredSamples'>,
    private readonly sampleRate: number,
    private readonly onMeasured: (seconds: number) => void,
    private readonly onUseless?: () => void,
  ) {}

  async saw(chunks: Chunk[]): Promise<void> {
    if (now() < this.nextCheck) return;
    this.nextCheck = Infinity;
    const newest = chunks.reduce((most, chunk) => Math.max(most, chunk.chunkStartSample + chunk.samples.length), 0);
    // A broken link is noticed, and reported, by the streams.
    const acquired = await this.position.acquiredSamples().catch(() => undefined);
    this.nextCheck = now() + CHECK_EVERY_SECONDS;
    this.stuckChecks = acquired === undefined || acquired === this.lastAcquired ? this.stuckChecks + 1 : 0;
    this.lastAcquired = acquired;
    if (this.stuckChecks === MAX_STUCK_CHECKS) this.onUseless?.();
    if (acquired !== undefined && this.stuckChecks === 0)
      this.onMeasured(Math.max(0, acquired - newest) / this.sampleRate);
  }
}
