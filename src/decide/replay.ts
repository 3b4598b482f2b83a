import type { GrowingSignal } from '../engine/callers/basecaller.js';
import type { SignalRead } from '../formats/signal-read.js';
import { longestJudgedSeconds } from './chunk-limits.js';
import type { DecisionRecord } from './decision-record.js';
import { movingShare } from './motion.js';
import type { CheckedChunk } from './read-assembly.js';
import { type EngineReply, ReadLoop, type ReadLoopParts } from './read-loop.js';

export type RecordedRead = Pick<SignalRead, 'id' | 'channel' | 'samples' | 'calibration' | 'run'>;

export interface ReplayParts<Read> extends Pick<
  ReadLoopParts,
  'decider' | 'guard' | 'chunkSeconds' | 'maxUnblockSeconds'
> {
  /** The samples stand for bases, so they cannot show a stall. */
  isCalled?: boolean;
  /** Answers for the start of each read, in order. */
  examine(signals: GrowingSignal[], reads: Read[]): Promise<EngineReply[]>;
}

interface Playing<Read> {
  read: Read;
  /** Of the whole read, of which only the start is held. */
  movingSeconds: number;
  samplesSent: number;
}

/** Reads held at a time. It does not depend on the workers, so that their number cannot change the result. */
const WINDOW_READS = 256;

/** Feeds recorded reads to the read loop chunk by chunk. Each channel's reads follow each other in order. */
export class Replay<Read extends RecordedRead> {
  private window: Playing<Read>[] = [];
  private readonly inPore = new Map<number, Playing<Read>>();
  private readonly loop: ReadLoop;

  constructor(private readonly parts: ReplayParts<Read>) {
    const scaleOf: ReadLoopParts['scaleOf'] = (channel) => {
      const { calibration, run } = this.playingOn(channel).read;
      return { calibration, run };
    };
    this.loop = new ReadLoop({ ...parts, scaleOf });
  }

  /** Yields the decisions of each round, in which every channel that has a read gets one chunk. */
  async *play(reads: AsyncIterable<Read>): AsyncGenerator<[DecisionRecord, Read][]> {
    const heldSeconds = longestJudgedSeconds(this.parts.maxUnblockSeconds) + 2 * this.parts.chunkSeconds;
    for await (const whole of reads) {
      const read = { ...whole, samples: whole.samples.slice(0, heldSeconds * whole.run.sampleRate) };
      const movingSeconds = (this.movingShare(whole) * whole.samples.length) / whole.run.sampleRate;
      const playing = { read, samplesSent: 0, movingSeconds };
      // MinKNOW sends nothing of a read that ends within its first chunk.
      if (this.hasAnotherChunk(playing)) this.window.push(playing);
      while (this.window.length >= WINDOW_READS) yield await this.round();
    }
    while (this.window.length > 0) yield await this.round();
  }

  private async round(): Promise<[DecisionRecord, Read][]> {
    const { loop, inPore } = this;
    inPore.clear();
    for (const playing of this.window) if (!inPore.has(playing.read.channel)) inPore.set(playing.read.channel, playing);
    const active = [...inPore.values()];

    const decided = new Map<number, DecisionRecord>();
    const note = (record: DecisionRecord): void => {
      decided.set(record.channel, record);
      if (record.claim) this.parts.decider.goals.ended(record.channel, this.playingOn(record.channel).movingSeconds);
    };
    const { records, requests } = loop.receive(active.map((playing) => this.nextChunk(playing)));
    records.forEach(note);
    const replies = await this.parts.examine(
      requests.map(({ signal }) => signal),
      requests.map(({ read }) => this.playingOn(read.channel).read),
    );
    requests.forEach((request, at) => loop.resume(request, replies[at]).records.forEach(note));

    const over = new Set(active.filter((each) => decided.get(each.read.channel)?.send || !this.hasAnotherChunk(each)));
    for (const { read } of over) loop.readEnded(read.channel);
    this.window = this.window.filter((playing) => !over.has(playing));
    return active.flatMap(({ read }): [DecisionRecord, Read][] => {
      const record = decided.get(read.channel);
      return record ? [[record, read]] : [];
    });
  }

  private playingOn(channel: number): Playing<Read> {
    return this.inPore.get(channel)!;
  }

  private chunkSamples({ run }: Read): number {
    return Math.round(this.parts.chunkSeconds * run.sampleRate);
  }

  private hasAnotherChunk({ read, samplesSent }: Playing<Read>): boolean {
    return samplesSent + this.chunkSamples(read) <= read.samples.length;
  }

  private movingShare(read: Read): number {
    return this.parts.isCalled ? 1 : movingShare(read);
  }

  private nextChunk(playing: Playing<Read>): CheckedChunk {
    const { read, samplesSent: chunkStartSample } = playing;
    playing.samplesSent += this.chunkSamples(read);
    const samples = read.samples.subarray(chunkStartSample, playing.samplesSent);
    const chunk = { channel: read.channel, readId: read.id, startSample: 0, chunkStartSample, samples, isStrand: true };
    return { ...chunk, movingShare: this.movingShare({ ...read, samples }) };
  }
}
