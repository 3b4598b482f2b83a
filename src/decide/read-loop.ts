import type { GrowingSignal } from '../engine/callers/basecaller.js';
import type { Answer } from '../engine/engine.js';
import { NO_EVIDENCE } from '../engine/evidence.js';
import { longestJudgedSeconds } from './chunk-limits.js';
import type { Decider } from './decider.js';
import type { DecisionRecord, ReadSoFar } from './decision-record.js';
import type { MappingGuard } from './mapping-guard.js';
import { type CheckedChunk, type LiveRead, ReadAssembler, type SignalScale } from './read-assembly.js';

export interface ReadLoopParts {
  decider: Decider;
  guard?: MappingGuard;
  chunkSeconds: number;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds: number;
  /** How a channel's samples are to be read; nothing for a channel that the flow cell does not have. */
  scaleOf(channel: number): SignalScale | undefined;
  /** A chunk was of no use, since its read had been decided or had left the pore. */
  onDropped?(): void;
  /** The rules threw on one read, which has been kept. Left out, the error is thrown on. */
  onRuleFailure?(error: unknown): void;
}

/** Less motion than this is a single jump, as when a strand enters the pore. */
const MIN_MOVING_SECONDS = 0.15;

/** A read that cannot be decided until the engine has examined its signal. */
export interface EvidenceRequest {
  signal: GrowingSignal;
  /** When its newest chunk arrived. */
  receivedAt: number;
  read: LiveRead;
  soFar: ReadSoFar;
  isFirstLook: boolean;
  /** Its current has been flat so far. A class alone does not show that, and the signal may hold a barcode. */
  isFlat: boolean;
}

/** What the feeder must do next: act on the records, and take the requests to the engine. */
export interface Step {
  records: DecisionRecord[];
  requests: EvidenceRequest[];
}

export type EngineReply = Pick<Answer, 'evidence' | 'sequence'> & Partial<Pick<Answer, 'progress'>>;

/**
 * The one way from signal to action, which `targets`, `replay` and `split` all feed. It has no clock and does no I/O:
 * the feeder passes chunks to `receive`, and the engine's answers to `resume`.
 */
export class ReadLoop {
  private readonly assembler: ReadAssembler;

  constructor(private readonly parts: ReadLoopParts) {
    this.assembler = new ReadAssembler((channel) => parts.scaleOf(channel));
  }

  receive(chunks: CheckedChunk[], receivedAt = 0): Step {
    const step: Step = { records: [], requests: [] };
    for (const chunk of chunks) {
      const read = this.assembler.add(chunk);
      if (!read) {
        this.parts.onDropped?.();
        continue;
      }
      read.receivedAt = receivedAt;
      // A chunk that is not strand still joins the signal, so that no gap opens, but prompts no decision.
      if (chunk.isStrand || this.isTooLong(read)) this.consider(read, step);
      // A read that goes on must not hold the whole message in memory.
      read.join();
    }
    return step;
  }

  /** @param reply Absent where the engine failed or was late, and the read is then kept, or tries again. */
  resume(request: EvidenceRequest, reply: EngineReply | undefined): Step {
    const step: Step = { records: [], requests: [] };
    const { read, receivedAt, signal } = request;
    if (read.settled) return step;
    read.awaitsEvidence = false;
    read.progress = reply?.progress;
    // Reads of unknown age come all at once, and are kept in any case, so one that finds no worker can try its next chunk.
    const triesAgain = !reply && signal.joinedLate === true;
    if (triesAgain) read.passOver(signal.samples.length);
    // Bases called from a stall could pass for the barcode's place, or map to a simple repeat.
    else if (request.isFlat) read.forgetStart(signal.samples.length - this.minMovingSamples(read));
    const record =
      reply || triesAgain
        ? this.decide(request.soFar, reply, request.isFirstLook)
        : this.parts.decider.keep(request.soFar, 'shed');
    this.conclude(read, record, receivedAt, step);
    // More signal may have come meanwhile.
    if (!read.settled) this.consider(read, step);
    return step;
  }

  /** For a feeder that knows where its reads end. Otherwise only a channel's next read tells that. */
  readEnded(channel: number): void {
    this.assembler.forget(channel);
  }

  /** Reads that are still undecided are left to be sequenced. */
  close(): void {
    this.assembler.settleAll();
  }

  /** Decides at once where no evidence is needed, and otherwise asks for it. */
  private consider(read: LiveRead, step: Step): void {
    if (read.awaitsEvidence) return;
    const { decider } = this.parts;
    const count = this.chunksIn(read.sampleCount, read);
    const soFar: ReadSoFar = {
      readId: read.id,
      channel: read.channel,
      count: Math.max(1, count),
      seconds: read.seconds,
      joinedLate: !this.sawStartOf(read),
      unseenSeconds: (read.firstSeenSample - read.startSample) / read.scale.run.sampleRate,
      movingCount: Math.max(1, this.chunksIn(read.movingSamples, read)),
      stalled: read.movingSamples < this.minMovingSamples(read),
    };
    const { receivedAt } = read;

    // A read that was joined late is kept in any case, but is placed, however long it is, if it may count towards a goal.
    if (soFar.joinedLate && !decider.goals.plan) {
      this.conclude(read, decider.keep(soFar, 'first_read_override'), receivedAt, step);
    } else if (!soFar.joinedLate && this.isTooLong(read)) {
      this.conclude(read, decider.keep(soFar, 'too_long'), receivedAt, step);
    } else if (!decider.needsEvidence(read.channel)) {
      this.conclude(read, this.decide(soFar), receivedAt, step);
    } else if (count > read.count) {
      const signal: GrowingSignal = { samples: read.join(), progress: read.progress, ...read.scale };
      if (decider.isOfUnknownAge(soFar)) signal.joinedLate = true;
      const isFlat = read.steppingSamples < this.minMovingSamples(read);
      step.requests.push({ signal, receivedAt, read, soFar, isFirstLook: !read.wasExaminedMoving, isFlat });
      read.wasExaminedMoving = !soFar.stalled;
      read.count = count;
      read.awaitsEvidence = true;
    }
  }

  private decide(soFar: ReadSoFar, answer?: EngineReply, isFirstLook = false): DecisionRecord {
    const { decider, guard } = this.parts;
    try {
      const record = decider.decide({ ...soFar, evidence: answer?.evidence ?? NO_EVIDENCE });
      if (!answer) return record;
      record.answer = answer;
      if (!soFar.stalled) guard?.observe(isFirstLook, record.action, answer.evidence);
      return guard?.spares(record.action, answer.evidence, record.isUnmappedByMode)
        ? decider.spare(record, 'nothing_maps')
        : record;
    } catch (error) {
      // One odd read must not end a live run.
      if (!this.parts.onRuleFailure) throw error;
      this.parts.onRuleFailure(error);
      return decider.keep(soFar, 'shed');
    }
  }

  private conclude(read: LiveRead, record: DecisionRecord, receivedAt: number, step: Step): void {
    record.receivedAt = receivedAt;
    if (record.send) read.settle();
    step.records.push(record);
  }

  /** Chunk limits count signal, not messages, so that short or merged chunks cannot eject a read early or late. */
  private chunksIn(samples: number, { scale }: LiveRead): number {
    return Math.round(samples / scale.run.sampleRate / this.parts.chunkSeconds);
  }

  private minMovingSamples({ scale }: LiveRead): number {
    return Math.round(MIN_MOVING_SECONDS * scale.run.sampleRate);
  }

  /** Without its first chunk a read has lost its barcode, and could be ejected for that. */
  private sawStartOf(read: LiveRead): boolean {
    return !read.joinedLate && this.chunksIn(read.firstSeenSample - read.startSample, read) < 1;
  }

  private isTooLong({ seconds }: LiveRead): boolean {
    return seconds > longestJudgedSeconds(this.parts.maxUnblockSeconds);
  }
}
