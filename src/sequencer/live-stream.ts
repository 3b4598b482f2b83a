import { status, type ServerDuplexStream } from '@grpc/grpc-js';
import type { GetLiveReadsRequest__Output as Request } from '../minknow/generated/minknow_api/data/GetLiveReadsRequest.js';
import type { GetLiveReadsResponse as Response } from '../minknow/generated/minknow_api/data/GetLiveReadsResponse.js';
import { endStream } from './call-guard.js';
import { LiveSession, type Action, type Answer, type OutgoingChunk, type SessionContext } from './live-session.js';

export type LiveCall = ServerDuplexStream<Request, Response>;

/** Under the 4 MiB that a gRPC client accepts unless told otherwise. */
const RESPONSE_BYTES = 3 << 20;
const CHUNK_OVERHEAD_BYTES = 128;
/** A client that is further behind than this loses chunks. */
const MAX_UNSENT_BYTES = 64 << 20;
const LATE_BY_CHUNKS = 2.5;

const bytesOf = ({ data }: OutgoingChunk): number => data.rawData.length + CHUNK_OVERHEAD_BYTES;

/** Serves one `get_live_reads` call, and acts out the faults that lose, delay or repeat its messages. */
export class LiveStream {
  private session?: LiveSession;
  /** Actions that have been received. They take effect at the clock's next step. */
  private actions: Action[] = [];
  private readonly delayed: { dueSample: number; chunks: OutgoingChunk[] }[] = [];
  private unsentBytes = 0;
  private lastResponseSample: number;
  private open = true;

  constructor(
    private readonly call: LiveCall,
    private readonly context: SessionContext,
  ) {
    this.lastResponseSample = context.flowCell.now;
    call.on('data', (request: Request) => this.receive(request));
    call.on('cancelled', () => (this.open = false));
  }

  get isOpen(): boolean {
    return this.open;
  }

  /** Call it after each step of the flow cell's clock. */
  step(): void {
    const { session, actions } = this;
    const { flowCell, faults, chunkSeconds } = this.context;
    if (!session) return;
    this.actions = [];
    if (faults.has('silence') || faults.has('freeze')) {
      // The chunks of this time are lost, like the actions.
      session.dueChunks();
      return;
    }
    let answers = actions.map((action) => session.act(action));
    if (faults.has('no-answers')) answers = [];
    if (!this.open) return;
    this.queue(session.dueChunks());
    while (this.delayed.length > 0 && this.delayed[0].dueSample <= flowCell.now) {
      this.respond(this.delayed.splice(0, 1)[0].chunks, answers);
      answers = [];
    }
    const quietSeconds = (flowCell.now - this.lastResponseSample) / flowCell.sampleRate;
    if (answers.length > 0 || quietSeconds >= chunkSeconds) this.respond([], answers);
  }

  end(code: status, details: string): void {
    if (this.open) endStream(this.call, code, details);
    this.open = false;
  }

  private receive({ setup, actions }: Request): void {
    const channelCount = this.context.calibrations.length;
    if (!setup) {
      if (!this.session) return this.end(status.INVALID_ARGUMENT, 'The first message must be a setup');
      for (const action of actions?.actions ?? []) if (action.action) this.actions.push(action);
    } else if (setup.firstChannel < 1 || setup.firstChannel > setup.lastChannel || setup.lastChannel > channelCount) {
      this.end(status.INVALID_ARGUMENT, `Channels must be within 1 to ${channelCount}`);
    } else if (this.session) {
      this.session.configure(setup);
    } else {
      this.session = new LiveSession(this.context, setup);
    }
  }

  private queue(chunks: OutgoingChunk[]): void {
    const { flowCell, faults, chunkSeconds } = this.context;
    const delay = faults.has('late-chunks') ? LATE_BY_CHUNKS * chunkSeconds * flowCell.sampleRate : 0;
    for (let next = 0; next < chunks.length;) {
      const first = next;
      for (let bytes = 0; next < chunks.length && bytes < RESPONSE_BYTES; next++) bytes += bytesOf(chunks[next]);
      const entry = { dueSample: flowCell.now + delay, chunks: chunks.slice(first, next) };
      this.delayed.push(...(faults.has('repeated-chunks') ? [entry, entry] : [entry]));
    }
  }

  private respond(due: OutgoingChunk[], actionResponses: Answer[]): void {
    const { now, sampleRate } = this.context.flowCell;
    const isBehind = this.unsentBytes > MAX_UNSENT_BYTES;
    if (isBehind && actionResponses.length === 0) return;
    const channels: Response['channels'] = {};
    let bytes = CHUNK_OVERHEAD_BYTES;
    let firstSample = now;
    for (const chunk of isBehind ? [] : due) {
      channels[chunk.channel] = chunk.data;
      bytes += bytesOf(chunk);
      firstSample = Math.min(firstSample, chunk.data.chunkStartSample);
    }
    this.lastResponseSample = now;
    this.unsentBytes += bytes;
    const clock = { samplesSinceStart: firstSample, secondsSinceStart: firstSample / sampleRate };
    this.call.write({ ...clock, channels, actionResponses }, () => (this.unsentBytes -= bytes));
  }
}
