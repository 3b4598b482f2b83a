import type { DecisionRecord } from '../../decide/decision-record.js';
import type { EngineReply, EvidenceRequest, Step } from '../../decide/read-loop.js';
import { beginStream, type Stream, type StreamParts } from '../../decide/stream.js';
import type { Engine } from '../../engine/engine.js';
import type { RecordedEvent } from '../../formats/recording.js';

export function lookKey({ channel, readId, count }: { channel: number; readId: string; count: number }): string {
  return `${channel} ${count} ${readId}`;
}

export interface RecordedStreamParts extends StreamParts {
  engine?: Engine;
  /** The looks, by `lookKey`, whose end the recording holds. */
  recordedLooks: ReadonlySet<string>;
}

/** Plays one recorded stream. The engine's answers are taken in the recorded order, since goals depend on that. */
export class RecordedStream {
  private readonly stream: Stream;
  private readonly waiting = new Map<string, { request: EvidenceRequest; reply?: EngineReply }>();
  private readonly lastUnblocks = new Map<number, DecisionRecord>();
  private readonly decided: DecisionRecord[] = [];

  constructor(private readonly parts: RecordedStreamParts) {
    this.stream = beginStream(parts);
  }

  /** Gives the decisions that the event leads to. */
  async play(event: RecordedEvent): Promise<DecisionRecord[]> {
    const { intake, loop } = this.stream;
    const { goals } = this.parts.decider;
    if (event.kind === 'chunks') {
      await this.carryOut(loop.receive(intake.take(event.chunks, event.at), event.at));
    } else if (event.kind === 'reply') {
      await this.resume(lookKey(event), event.shed);
    } else if (event.kind === 'result' && event.outcome.startsWith('read_')) {
      const { claim, readId, seconds = 0 } = this.lastUnblocks.get(event.channel) ?? {};
      if (claim && readId === event.readId) goals.escaped(claim, readId, seconds);
    } else if (event.kind === 'end') {
      loop.close();
      goals.streamEnded();
    }
    return this.decided.splice(0);
  }

  private async carryOut({ records, requests }: Step): Promise<void> {
    this.decided.push(...records);
    for (const record of records) if (record.action === 'unblock') this.lastUnblocks.set(record.channel, record);
    for (const request of requests) this.waiting.set(lookKey(request.soFar), { request });
    // Under other rules, a replay may ask for a look that the daemon never took, and so has no recorded turn.
    for (const { soFar } of requests) {
      if (!this.parts.recordedLooks.has(lookKey(soFar))) await this.resume(lookKey(soFar), false);
    }
  }

  private async resume(key: string, isShed: boolean): Promise<void> {
    const look = this.waiting.get(key);
    if (!look) return;
    if (!isShed && !look.reply) await this.examineWaiting();
    this.waiting.delete(key);
    await this.carryOut(this.stream.loop.resume(look.request, isShed ? undefined : look.reply));
  }

  private async examineWaiting(): Promise<void> {
    const { engine } = this.parts;
    if (!engine) return;
    const looks = [...this.waiting.values()].filter(({ reply }) => !reply);
    const size = Math.ceil(looks.length / engine.workers);
    const batches = Array.from({ length: Math.ceil(looks.length / size) }, (_, at) =>
      looks.slice(at * size, (at + 1) * size),
    );
    const replies = await Promise.all(
      batches.map((batch) => engine.examine(batch.map(({ request }) => request.signal))),
    );
    replies.flat().forEach((reply, at) => (looks[at].reply = reply));
  }
}
