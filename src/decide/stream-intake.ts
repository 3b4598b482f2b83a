import type { Chunk } from '../formats/chunk.js';
import { ChannelTrack } from './channel-track.js';
import { ChunkLength } from './chunk-length.js';
import type { GoalTracker } from './goals/tracker.js';
import { isBlockedClass, movingShare } from './motion.js';
import type { CheckedChunk, SignalScale } from './read-assembly.js';

export const DROP_REASONS = [
  'empty',
  'no_read_id',
  'unknown_channel',
  'repeated',
  'read_over',
  'read_decided',
] as const;
export type DropReason = (typeof DROP_REASONS)[number];

export interface IntakeListener {
  dropped(reason: DropReason, chunks: number): void;
  /** A way round a server's fault has come into use. It may be called again for the same one. */
  fallback(name: string, message: string): void;
}

export interface IntakeParts {
  /** As the server's configuration has it. */
  chunkSeconds: number;
  scaleOf(channel: number): SignalScale | undefined;
  /** An earlier stream of this run has ended, so reads have gone by unseen. */
  isResumed: boolean;
  goals: GoalTracker;
  listener?: IntakeListener;
}

/** A read that was already in its pore sends a chunk within this many chunk lengths of the stream's first. */
const UNKNOWN_AGE_CHUNKS = 2;
/** Without clocks, a silence this long may have hidden the starts of reads. */
const MAX_SILENT_CHUNKS = 5;
/** No read is streamed with a longer gap between two of its chunks. */
const MAX_GAP_SECONDS = 600;

/** Checks one stream's chunks before the read loop gets them. It takes nothing on trust but read ids and samples. */
export class StreamIntake {
  private readonly tracks = new Map<number, ChannelTrack>();
  private readonly chunkLength: ChunkLength;
  /** Set once the server's clocks have failed: the moment from which samples are counted, on both clocks. */
  private countedFrom?: { receivedAt: number; sample: number };
  private newestSample = 0;
  private heardAt?: number;
  /** The stream began, or began again, at this time with reads already in the pores. */
  private joinedAt = -Infinity;

  constructor(private readonly parts: IntakeParts) {
    this.chunkLength = new ChunkLength(parts.chunkSeconds);
  }

  get chunkSeconds(): number {
    return this.chunkLength.seconds;
  }

  /** Whether the chunks that it gives are on the server's own sample clock. */
  get trustsClocks(): boolean {
    return !this.countedFrom;
  }

  take(chunks: Chunk[], receivedAt: number): CheckedChunk[] {
    const wasBlind =
      this.heardAt === undefined
        ? this.parts.isResumed
        : !this.trustsClocks && receivedAt - this.heardAt > MAX_SILENT_CHUNKS * this.longestChunkSeconds();
    if (wasBlind) this.joinedAt = receivedAt;
    this.heardAt = receivedAt;

    const checked: CheckedChunk[] = [];
    for (const chunk of chunks) {
      const result = this.check(chunk, receivedAt);
      if (typeof result === 'string') this.parts.listener?.dropped(result, 1);
      else checked.push(result);
    }
    this.parts.goals.sawAll();
    return checked;
  }

  private check(given: Chunk, receivedAt: number): CheckedChunk | DropReason {
    const { channel, readId, samples } = given;
    const scale = this.parts.scaleOf(channel);
    if (!scale) return 'unknown_channel';
    if (readId === '') return 'no_read_id';
    if (samples.length === 0) return 'empty';
    let track = this.tracks.get(channel);
    if (!track) this.tracks.set(channel, (track = new ChannelTrack()));
    if (track.isOfEarlierRead(given)) return 'read_over';

    const { sampleRate } = scale.run;
    if (this.trustsClocks && !track.fitsClock(given, MAX_GAP_SECONDS * sampleRate)) this.beginCounting(receivedAt);
    const isSameRead = readId === track.readId;
    const isRepeat = this.trustsClocks
      ? isSameRead && given.chunkStartSample + samples.length <= track.endSample
      : track.hasSeen(given);
    if (isRepeat) return 'repeated';

    const chunk: CheckedChunk = this.trustsClocks ? { ...given } : this.counted(given, track, receivedAt, sampleRate);
    chunk.steppingShare = movingShare({ samples, ...scale });
    chunk.movingShare = isBlockedClass(chunk.className) ? 0 : chunk.steppingShare;
    chunk.joinedLate =
      !isSameRead &&
      track.heardAt < this.joinedAt &&
      receivedAt - this.joinedAt <= UNKNOWN_AGE_CHUNKS * this.longestChunkSeconds();
    track.add(chunk);
    track.heardAt = receivedAt;
    this.newestSample = Math.max(this.newestSample, track.endSample);
    this.measure(samples.length / sampleRate);
    if (this.parts.goals.plan) {
      const [readStart, seenUntil] = [track.startSample / sampleRate, track.endSample / sampleRate];
      const chunkSeconds = this.longestChunkSeconds();
      this.parts.goals.saw({ channel, readId, readStart, seenUntil, chunkSeconds, movingShare: chunk.movingShare });
    }
    return chunk;
  }

  private beginCounting(receivedAt: number): void {
    this.countedFrom = { receivedAt, sample: this.newestSample };
    this.parts.listener?.fallback(
      'counted-samples',
      "The chunks' sample clocks are absent or make no sense, so chunks are joined by read id and their samples are counted.",
    );
  }

  /** Puts a chunk straight after its read's last one. A new read is placed by the time of its arrival. */
  private counted(chunk: Chunk, track: ChannelTrack, receivedAt: number, sampleRate: number): Chunk {
    if (chunk.readId === track.readId) {
      return { ...chunk, startSample: track.startSample, chunkStartSample: track.endSample };
    }
    const from = this.countedFrom!;
    const arrival = from.sample + Math.round((receivedAt - from.receivedAt) * sampleRate);
    const startSample = Math.max(track.endSample, arrival - chunk.samples.length);
    return { ...chunk, startSample, chunkStartSample: startSample };
  }

  private measure(chunkSeconds: number): void {
    const { chunkLength } = this;
    if (!chunkLength.observe(chunkSeconds) || chunkLength.seconds === chunkLength.configuredSeconds) return;
    this.parts.listener?.fallback(
      'measured-chunks',
      `The chunks do not last the ${chunkLength.configuredSeconds} s that MinKNOW's settings give, so chunk limits and deadlines go by their measured length, now ${chunkLength.seconds} s.`,
    );
  }

  private longestChunkSeconds(): number {
    return Math.max(this.chunkLength.seconds, this.chunkLength.configuredSeconds);
  }
}
