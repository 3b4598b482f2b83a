import type { Chunk } from '../formats/chunk.js';

/** The last samples of a chunk, by which it is known when it comes again. */
interface Tail {
  /** On the server's clock. */
  end: number;
  length: number;
  samples: number[];
}

const TAIL_SAMPLES = 4;
const REMEMBERED = 4;

function endsAt({ samples: tail }: Tail, samples: Int16Array, end: number): boolean {
  return tail.every((value, back) => back >= end || samples[end - 1 - back] === value);
}

/** What has come on one channel, against which each new chunk is checked. */
export class ChannelTrack {
  readId?: string;
  /** Of the present read, on the clock that is passed on: the server's own, or a count of samples. */
  startSample = 0;
  endSample = 0;
  /** When the channel was last heard. */
  heardAt = -Infinity;
  private readonly earlierIds: string[] = [];
  private tails: Tail[] = [];

  isOfEarlierRead({ readId }: Chunk): boolean {
    return this.earlierIds.includes(readId);
  }

  /** Whether the server's clock fits what came before. An overlap is believed only if its samples agree. */
  fitsClock({ readId, startSample, chunkStartSample, samples }: Chunk, maxGapSamples: number): boolean {
    if (chunkStartSample < startSample) return false;
    if (readId !== this.readId) return this.readId === undefined || startSample >= this.endSample;
    if (chunkStartSample >= this.endSample) return chunkStartSample - this.endSample <= maxGapSamples;
    return this.tails.some((tail) => {
      const end = tail.end - chunkStartSample;
      return end > 0 && end <= samples.length && endsAt(tail, samples, end);
    });
  }

  /** Judged by its samples alone. */
  hasSeen({ readId, samples }: Chunk): boolean {
    const { length } = samples;
    return readId === this.readId && this.tails.some((tail) => tail.length === length && endsAt(tail, samples, length));
  }

  add({ readId, startSample, chunkStartSample, samples }: Chunk): void {
    if (readId !== this.readId) {
      if (this.readId !== undefined && this.earlierIds.push(this.readId) > REMEMBERED) this.earlierIds.shift();
      this.readId = readId;
      this.startSample = startSample;
      this.tails = [];
    }
    const { length } = samples;
    this.endSample = chunkStartSample + length;
    const tail: number[] = [];
    for (let back = 0; back < Math.min(TAIL_SAMPLES, length); back++) tail.push(samples[length - 1 - back]);
    if (this.tails.push({ end: this.endSample, length, samples: tail }) > REMEMBERED) this.tails.shift();
  }
}
