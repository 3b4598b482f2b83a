import type { CallProgress } from '../engine/callers/basecaller.js';
import type { Engine } from '../engine/pools/thread-pool.js';
import { NO_EVIDENCE } from '../engine/evidence.js';
import type { Examination } from '../engine/tasks.js';
import type { SignalRead } from '../formats/signal-read.js';
import type { Decider } from './decider.js';
import { judge, keepUnjudged, longestJudgedSeconds, type Look } from './judgement.js';
import type { MappingGuard } from './mapping-guard.js';

export interface ReplayParts {
  decider: Decider;
  engine: Engine | undefined;
  guard?: MappingGuard;
  chunkSeconds: number;
  maxUnblockSeconds: number;
}

interface Playing {
  read: SignalRead;
  /** Of the whole read, of which only the start is held. */
  seconds: number;
  /** Chunks delivered so far. */
  count: number;
  progress?: CallProgress;
}

/** Reads held at a time. It does not depend on the workers, so that their number cannot change the result. */
const WINDOW_READS = 256;
const BATCH_READS = 8;

/** Plays recorded reads chunk by chunk through the live decisions. Each channel's reads follow each other in order. */
export class Replay {
  private window: Playing[] = [];

  constructor(private readonly parts: ReplayParts) {}

  /** Yields the looks of each round, in which every channel that has a read gets one chunk. */
  async *play(reads: AsyncIterable<SignalRead>): AsyncGenerator<Look[]> {
    const heldSeconds = longestJudgedSeconds(this.parts.maxUnblockSeconds) + 2 * this.parts.chunkSeconds;
    for await (const whole of reads) {
      const read = { ...whole, samples: whole.samples.slice(0, heldSeconds * whole.run.sampleRate) };
      // MinKNOW sends nothing of a read that ends within its first chunk.
      const playing = { read, count: 0, seconds: whole.samples.length / whole.run.sampleRate };
      if (this.hasAnotherChunk(playing)) this.window.push(playing);
      while (this.window.length >= WINDOW_READS) yield await this.round();
    }
    while (this.window.length > 0) yield await this.round();
  }

  private samplesIn(chunks: number, { run }: SignalRead): number {
    return chunks * Math.round(this.parts.chunkSeconds * run.sampleRate);
  }

  private hasAnotherChunk({ read, count }: Playing): boolean {
    return this.samplesIn(count + 1, read) <= read.samples.length;
  }

  private isTooLong({ count }: Playing): boolean {
    return count * this.parts.chunkSeconds > longestJudgedSeconds(this.parts.maxUnblockSeconds) + 1e-9;
  }

  private async round(): Promise<Look[]> {
    const { decider, guard } = this.parts;
    const inPore = new Map<number, Playing>();
    for (const playing of this.window) if (!inPore.has(playing.read.channel)) inPore.set(playing.read.channel, playing);
    const active = [...inPore.values()];
    for (const playing of active) playing.count++;
    const examinations = await this.examine(
      active.filter((each) => !this.isTooLong(each) && decider.needsEvidence(each.read.channel)),
    );

    const over = new Set<Playing>();
    const looks = active.map((playing): Look => {
      const { read, count } = playing;
      const examination = examinations.get(playing);
      const state = { readId: read.id, channel: read.channel, count, seconds: count * this.parts.chunkSeconds };
      const evaluation = this.isTooLong(playing)
        ? keepUnjudged(decider, state, 'too_long')
        : judge(decider, state, examination?.evidence ?? NO_EVIDENCE, examination && guard);
      playing.progress = examination?.progress;
      if (evaluation.claim) decider.goals.ended(read.channel, playing.seconds);
      if (evaluation.send || !this.hasAnotherChunk(playing)) over.add(playing);
      return { evaluation, examination };
    });
    this.window = this.window.filter((playing) => !over.has(playing));
    return looks;
  }

  private async examine(reads: Playing[]): Promise<Map<Playing, Examination>> {
    const { engine } = this.parts;
    const examinations = new Map<Playing, Examination>();
    if (!engine) return examinations;
    const size = Math.min(BATCH_READS, Math.ceil(reads.length / engine.workers));
    const batches = Array.from({ length: Math.ceil(reads.length / size) }, (_, index) =>
      reads.slice(index * size, (index + 1) * size),
    );
    await Promise.all(
      batches.map(async (batch) => {
        const signals = batch.map(({ read, count, progress }) => ({
          ...read,
          progress,
          samples: read.samples.slice(0, this.samplesIn(count, read)),
        }));
        (await engine.examine(signals)).forEach((examination, index) => examinations.set(batch[index], examination));
      }),
    );
    return examinations;
  }
}
