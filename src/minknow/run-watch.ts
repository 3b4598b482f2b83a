import { isDeepStrictEqual } from 'node:util';
import { status, type ClientReadableStream } from '@grpc/grpc-js';
import { api } from './api.js';
import { failedWith, type Failure, statusText } from './call-error.js';
import { callName, type Endpoint, type Method } from './endpoint.js';
import type { MinknowError } from './errors.js';
import type { OpenStream, OpenStreams } from './open-streams.js';
import { fetchCurrent, isRun, statusOf, type AcquisitionInfo, type ProtocolInfo, type RunStatus } from './run.js';

export interface RunListener {
  /** Called first with the present status (undefined when there is no run), then on each change, for run after run. */
  onChange(status: RunStatus | undefined): void;
  /** The watch is over: connect again. Not called after `close()`. */
  onLost(error: MinknowError): void;
  /** One of MinKNOW's watches does not work, so changes are noticed up to a second late. */
  onFallback?(call: string, message: string): void;
}

const POLL_EVERY_MS = 1000;
const PROTOCOL_WATCH = api.protocol.watch_current_protocol_run;

/** Follows a position's run. It polls, and MinKNOW's two watches, where they work, only bring the news sooner. */
export class RunWatch implements OpenStream {
  private readonly calls: ClientReadableStream<unknown>[] = [];
  /** What is wrong with each watch. It is told only after a poll has shown that the link itself works. */
  private readonly faults = new Map<string, string>();
  private readonly timer = setInterval(() => void this.poll(), POLL_EVERY_MS).unref();
  private protocol?: ProtocolInfo;
  private acquisition?: AcquisitionInfo;
  private reported?: { status?: RunStatus };
  /** Rises with each message of a watch. */
  private news = 0;
  /** The last poll found a change of the protocol that its watch had not brought. */
  private wasMissed = false;
  private isPolling = false;
  private closed = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly streams: OpenStreams,
    private readonly listener: RunListener,
  ) {
    this.follow(PROTOCOL_WATCH, (info) => {
      this.protocol = info;
      this.wasMissed = false;
      if (this.reported) this.report();
    });
    // Its messages only prompt a poll, since a server may describe another acquisition there.
    this.follow(api.acquisition.watch_current_acquisition_run);
    streams.add(this);
    void this.poll();
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    this.streams.delete(this);
    for (const call of this.calls) call.cancel();
  }

  fail(error: MinknowError): void {
    if (this.closed) return;
    this.close();
    this.listener.onLost(error);
  }

  private follow<Info>(method: Method<object, Info>, keep?: (info: Info) => void): void {
    const name = callName(method);
    let hasEnded = false;
    const ended = (fault: string): void => {
      if (!hasEnded) this.faults.set(name, fault);
      hasEnded = true;
      void this.poll();
    };
    const call = this.endpoint.watch(method, {});
    call.on('data', (info: Info) => {
      this.streams.noteActivity();
      this.news++;
      keep?.(info);
      void this.poll();
    });
    call.on('error', ({ code, details }: Failure) => {
      if (code === status.UNAVAILABLE || code === status.CANCELLED) {
        this.fail(this.endpoint.explain({ code, details }, method, 'run'));
      }
      ended(`gave ${statusText({ code, details }, this.endpoint.access.tokens)}`);
    });
    call.on('end', () => ended('ended'));
    this.calls.push(call);
  }

  private async poll(): Promise<void> {
    if (this.isPolling || this.closed) return;
    this.isPolling = true;
    const { news } = this;
    const faults = [...this.faults];
    try {
      const [protocol, acquisition] = await fetchCurrent(this.endpoint);
      this.acquisition = acquisition;
      // What a watch has sent meanwhile is newer.
      if (news === this.news || !this.protocol) this.take(protocol);
      this.report();
      for (const [call, fault] of this.closed ? [] : faults) {
        this.faults.delete(call);
        this.listener.onFallback?.(call, `MinKNOW's ${call} ${fault}, so the run's state is asked for every second.`);
      }
    } catch (error) {
      // A slow answer is no broken link while signal still comes. OpenStreams tells the two apart.
      if (!this.reported || !failedWith(error, status.DEADLINE_EXCEEDED)) this.fail(error as MinknowError);
    }
    this.isPolling = false;
    if (news !== this.news) void this.poll();
  }

  private take(protocol: ProtocolInfo | undefined): void {
    const [known, found] = [this.statusWith(this.protocol), this.statusWith(protocol)];
    // An idle position refuses to be asked, which adds nothing to the end of its run.
    if (known?.state === 'ended' && !found) return;
    if (this.wasMissed && !this.faults.has(callName(PROTOCOL_WATCH))) {
      this.faults.set(callName(PROTOCOL_WATCH), 'left out a change');
    }
    this.wasMissed = this.reported !== undefined && !isDeepStrictEqual(known, found);
    this.protocol = protocol;
  }

  private statusWith(protocol: ProtocolInfo | undefined): RunStatus | undefined {
    return isRun(protocol) ? statusOf(protocol, this.acquisition) : undefined;
  }

  private report(): void {
    const current = { status: this.statusWith(this.protocol) };
    if (this.closed || isDeepStrictEqual(current, this.reported)) return;
    this.reported = current;
    this.listener.onChange(current.status);
  }
}
