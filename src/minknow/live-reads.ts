import { randomBytes } from 'node:crypto';
import { status, type ClientDuplexStream } from '@grpc/grpc-js';
import type { Chunk } from '../formats/chunk.js';
import { ActionResponse, api, RawDataType } from './api.js';
import type { Failure } from './call-error.js';
import type { Endpoint } from './endpoint.js';
import { MinknowError, oneLine } from './errors.js';
import type { GetLiveReadsRequest } from './generated/minknow_api/data/GetLiveReadsRequest.js';
import type { _minknow_api_data_GetLiveReadsRequest_Action as WireAction } from './generated/minknow_api/data/GetLiveReadsRequest.js';
import { LiveResponseDecoder, type LiveResponse } from './live-response.js';
import type { OpenStream, OpenStreams } from './open-streams.js';
import { sampleDecoder } from './sample-decoder.js';

/** The classes that readfish accepts. Which of them exist depends on the chemistry and on MinKNOW's version. */
const STRAND_CLASSES = ['strand', 'strand2', 'short_strand', 'adapter', 'unknown_positive'];

const DEFAULT_UNBLOCK_SECONDS = 0.1;
/** About ten seconds of a PromethION's actions. */
export const MAX_PENDING_ACTIONS = 32_768;
/** How long actions already sent get to leave before a closed stream is torn down. */
const CLOSE_GRACE_MS = 250;

export interface LiveReadsOptions {
  /** MinKNOW refuses to eject a read that has lasted longer. 0 for no limit. */
  maxUnblockSeconds: number;
  /** How long the voltage is reversed to eject a read. */
  unblockSeconds?: number;
  /** MinKNOW sends only the reads whose first chunk has one of these classes. */
  classNames?: string[];
}

export interface Action<Tag> {
  /** `stop` keeps the read and ends its chunks. */
  kind: 'unblock' | 'stop';
  channel: number;
  readId: string;
  /** Comes back with the result. */
  tag: Tag;
}

/** `unknown` is an answer newer than porekeeper; `unanswered` means that the stream ended or the wait was too long. */
export type ActionOutcome = 'success' | 'read_finished' | 'read_too_long' | 'unknown' | 'unanswered';

export interface ActionResult<Tag> {
  tag: Tag;
  outcome: ActionOutcome;
}

/** `not_acquiring`: MinKNOW ended the stream in good order, as it does when an acquisition stops. */
export type StreamEnd =
  { cause: 'closed' } | { cause: 'not_acquiring'; reason?: string } | { cause: 'failed'; error: MinknowError };

export interface LiveReadsHandlers<Tag> {
  /** Called for each response, even one without chunks. */
  onChunks(chunks: Chunk[]): void;
  /** Every action gets exactly one result. */
  onResults(results: ActionResult<Tag>[]): void;
  /** Called once. */
  onEnd(end: StreamEnd): void;
}

const OUTCOMES: Record<number, ActionOutcome | undefined> = {
  [ActionResponse.SUCCESS]: 'success',
  [ActionResponse.FAILED_READ_FINISHED]: 'read_finished',
  [ActionResponse.FAILED_READ_TOO_LONG]: 'read_too_long',
};

export interface StreamPlan {
  setup: GetLiveReadsRequest['setup'];
  decoder: LiveResponseDecoder;
  unblockSeconds: number;
  classNames: string[];
}

/** Asks MinKNOW what this run's classes are called and how its samples are laid out. */
export async function planStream(
  endpoint: Endpoint,
  channelCount: number,
  { maxUnblockSeconds, unblockSeconds = DEFAULT_UNBLOCK_SECONDS, classNames = STRAND_CLASSES }: LiveReadsOptions,
): Promise<StreamPlan> {
  const [{ readClassifications }, { uncalibratedSignal }] = await Promise.all([
    endpoint.call(api.analysis.get_read_classifications, {}, 'stream'),
    endpoint.call(api.data.get_data_types, {}, 'stream'),
  ]);
  const accepted = Object.entries(readClassifications).filter(([, name]) => classNames.includes(name));
  if (accepted.length === 0) {
    const offered = oneLine(Object.values(readClassifications).join(', ')) || 'none';
    const message = `MinKNOW has none of the read classes ${classNames.join(', ')} (it has: ${offered}). Check that the run is a sequencing run and is under way.`;
    throw new MinknowError(message, { link: 'stream', waitingMayCure: true });
  }
  const ids = accepted.map(([id]) => Number(id));
  const samples = sampleDecoder(uncalibratedSignal ?? { type: 0, bigEndian: false, size: 0 });
  return {
    setup: {
      firstChannel: 1,
      lastChannel: channelCount,
      rawDataType: RawDataType.UNCALIBRATED,
      maxUnblockReadLengthSeconds: maxUnblockSeconds,
      acceptedFirstChunkClassifications: ids,
    },
    decoder: new LiveResponseDecoder(new Set(ids), samples, readClassifications),
    unblockSeconds,
    classNames: accepted.map(([, name]) => name),
  };
}

/** One `get_live_reads` stream. It cannot be resumed: after its end, open another. */
export class LiveReads<Tag> implements OpenStream {
  /** The accepted classes that this run has. */
  readonly classNames: string[];
  private readonly call: ClientDuplexStream<GetLiveReadsRequest, LiveResponse>;
  private readonly unblock: { duration: number };
  /** Keeps our action ids apart from any other client's. */
  private readonly idPrefix = `${randomBytes(4).toString('hex')}-`;
  private readonly pending = new Map<number, Tag>();
  private readonly unsent: WireAction[] = [];
  private isWriting = false;
  private nextAction = 0;
  private oldestAwaited = 0;
  private ended = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly streams: OpenStreams,
    { setup, decoder, unblockSeconds, classNames }: StreamPlan,
    private readonly handlers: LiveReadsHandlers<Tag>,
  ) {
    this.classNames = classNames;
    this.unblock = { duration: unblockSeconds };
    this.call = endpoint.openDuplex({
      ...api.data.get_live_reads,
      responseDeserialize: (bytes) => decoder.decode(bytes),
    });
    this.call.on('data', (response: LiveResponse) => this.receive(response));
    this.call.on('error', (error: Error & Failure) => this.handleFailure(error));
    this.call.on('end', () => this.end({ cause: 'not_acquiring' }));
    this.call.write({ setup });
    streams.add(this);
  }

  /** Sends the actions, as one message or part of one. After the stream's end they come back `unanswered` at once. */
  send(actions: readonly Action<Tag>[]): void {
    if (actions.length === 0) return;
    if (this.unsent.length > MAX_PENDING_ACTIONS) {
      this.handleFailure({ code: status.RESOURCE_EXHAUSTED, details: 'it has stopped taking actions' });
    }
    if (this.ended) return this.reportUnanswered(actions.map(({ tag }) => tag));
    for (const { kind, channel, readId: id, tag } of actions) {
      const actionId = this.idPrefix + this.nextAction;
      this.pending.set(this.nextAction++, tag);
      const action = kind === 'unblock' ? { unblock: this.unblock } : { stopFurtherData: {} };
      this.unsent.push({ actionId, channel, id, ...action });
    }
    if (!this.isWriting) this.writeUnsent();
    const overdue: Tag[] = [];
    for (; this.pending.size > MAX_PENDING_ACTIONS; this.oldestAwaited++) {
      if (this.pending.has(this.oldestAwaited)) overdue.push(this.takePending(this.oldestAwaited));
    }
    this.reportUnanswered(overdue);
  }

  close(): void {
    this.end({ cause: 'closed' });
  }

  fail(error: MinknowError): void {
    this.end({ cause: 'failed', error });
  }

  /** gRPC writes one message per turn of the event loop, so on a busy loop small messages would queue without end. */
  private writeUnsent(): void {
    this.isWriting = this.unsent.length > 0;
    if (this.isWriting) this.call.write({ actions: { actions: this.unsent.splice(0) } }, () => this.writeUnsent());
  }

  private receive({ chunks, answers }: LiveResponse): void {
    if (this.ended) return;
    this.streams.noteActivity();
    const results: ActionResult<Tag>[] = [];
    for (const { actionId, response } of answers) {
      const number = actionId.startsWith(this.idPrefix) ? Number(actionId.slice(this.idPrefix.length)) : NaN;
      if (this.pending.has(number))
        results.push({ tag: this.takePending(number), outcome: OUTCOMES[response] ?? 'unknown' });
    }
    if (results.length > 0) this.handlers.onResults(results);
    if (!this.ended) this.handlers.onChunks(chunks);
  }

  private takePending(number: number): Tag {
    const tag = this.pending.get(number) as Tag;
    this.pending.delete(number);
    return tag;
  }

  private reportUnanswered(tags: Tag[]): void {
    if (tags.length > 0) this.handlers.onResults(tags.map((tag) => ({ tag, outcome: 'unanswered' })));
  }

  private handleFailure(failure: Failure): void {
    const orderly = failure.code === status.ABORTED || failure.code === status.FAILED_PRECONDITION;
    const error = this.endpoint.explain(failure, api.data.get_live_reads, 'stream');
    this.end(orderly ? { cause: 'not_acquiring', reason: error.message } : { cause: 'failed', error });
  }

  private end(end: StreamEnd): void {
    if (this.ended) return;
    this.ended = true;
    this.streams.delete(this);
    if (end.cause === 'closed') {
      this.writeUnsent();
      this.call.end();
      setTimeout(() => this.call.cancel(), CLOSE_GRACE_MS).unref();
    } else {
      this.unsent.length = 0;
      this.call.cancel();
    }
    const tags = [...this.pending.values()];
    this.pending.clear();
    this.reportUnanswered(tags);
    this.handlers.onEnd(end);
  }
}
