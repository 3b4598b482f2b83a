import type { CallProgress, RawSignal } from '../engine/callers/basecaller.js';
import type { Chunk } from '../formats/chunk.js';

const NO_SAMPLES = new Int16Array(0);

/** How a channel's samples are to be read. */
export type SignalScale = Omit<RawSignal, 'samples'>;

/** A chunk with what its feeder has found out about it. */
export interface CheckedChunk extends Chunk {
  /** The share of it in which a strand was moving. Left out, all of it. */
  movingShare?: number;
  /** As `movingShare`, but by the current alone, whatever MinKNOW's class says. */
  steppingShare?: number;
  /** Its read may have been in the pore before the stream began. */
  joinedLate?: boolean;
}

/** The read that is in one channel's pore. */
export class LiveRead {
  readonly id: string;
  readonly channel: number;
  readonly startSample: number;
  firstSeenSample: number;
  readonly joinedLate: boolean;
  /** All that have come, and those of them in which the strand was moving. */
  sampleCount = 0;
  movingSamples = 0;
  steppingSamples = 0;
  /** Where its signal so far ends, on the run's sample clock. */
  endSample: number;
  /** When its newest chunk arrived, in seconds on the monotonic clock. */
  receivedAt = 0;
  /** Its length, in chunks, when it was last sent for a decision. */
  count = 0;
  progress?: CallProgress;
  awaitsEvidence = false;
  wasExaminedMoving = false;
  /** It has had its final action, or has left the pore. */
  settled = false;
  private joined = NO_SAMPLES;
  /** A view on MinKNOW's message. It is never copied if the read is settled without evidence. */
  private newest: Int16Array = NO_SAMPLES;

  constructor(
    first: CheckedChunk,
    readonly scale: SignalScale,
  ) {
    this.id = first.readId;
    this.channel = first.channel;
    this.startSample = first.startSample;
    this.firstSeenSample = first.chunkStartSample;
    this.joinedLate = first.joinedLate ?? false;
    this.endSample = first.chunkStartSample;
  }

  /** Its time in the pore so far. */
  get seconds(): number {
    return (this.endSample - this.startSample) / this.scale.run.sampleRate;
  }

  /** All its signal so far, until it is settled, in memory of its own. */
  join(): Int16Array {
    if (this.newest.length === 0) return this.joined;
    const joined = new Int16Array(this.joined.length + this.newest.length);
    joined.set(this.joined);
    joined.set(this.newest, this.joined.length);
    [this.joined, this.newest] = [joined, NO_SAMPLES];
    return joined;
  }

  /** Adds what is new in the chunk, and says whether anything was. */
  append({ samples, chunkStartSample, movingShare = 1, steppingShare = movingShare }: CheckedChunk): boolean {
    const fresh = samples.subarray(Math.max(0, this.endSample - chunkStartSample));
    if (fresh.length === 0) return false;
    this.join();
    this.newest = fresh;
    this.sampleCount += fresh.length;
    this.movingSamples += movingShare * fresh.length;
    this.steppingSamples += steppingShare * fresh.length;
    this.endSample = chunkStartSample + samples.length;
    return true;
  }

  /** Its call begins again after these samples. */
  forgetStart(samples: number): void {
    this.joined = this.join().slice(Math.max(0, samples));
    this.progress = undefined;
  }

  /** It goes on as if it had been joined after these samples. */
  passOver(samples: number): void {
    this.forgetStart(samples);
    this.firstSeenSample += samples;
  }

  settle(): void {
    this.settled = true;
    this.joined = this.newest = NO_SAMPLES;
    this.progress = undefined;
  }
}

/** Joins chunks into reads. It holds one read per channel, since only the next read's id tells that one has ended. */
export class ReadAssembler {
  private readonly reads = new Map<number, LiveRead>();

  constructor(private readonly scaleOf: (channel: number) => SignalScale | undefined) {}

  /** The read that the chunk has lengthened; none for a repeated chunk, or one of a read that is over or settled. */
  add(chunk: CheckedChunk): LiveRead | undefined {
    let read = this.reads.get(chunk.channel);
    if (read?.id !== chunk.readId) {
      if (read && chunk.startSample < read.startSample) return undefined;
      const scale = this.scaleOf(chunk.channel);
      if (!scale) return undefined;
      read?.settle();
      read = new LiveRead(chunk, scale);
      this.reads.set(chunk.channel, read);
    }
    return !read.settled && read.append(chunk) ? read : undefined;
  }

  forget(channel: number): void {
    this.reads.delete(channel);
  }

  settleAll(): void {
    for (const read of this.reads.values()) read.settle();
  }
}
