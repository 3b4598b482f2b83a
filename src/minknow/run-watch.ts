import { isDeepStrictEqual } from 'node:util';
import { status, type ClientReadableStream } from '@grpc/grpc-js';
import { api } from './api.js';
import type { Failure } from './call-error.js';
import type { Endpoint, Method } from './endpoint.js';
import type { MinknowError } from './errors.js';
import type { OpenStream, OpenStreams } from './open-streams.js';
import { fetchCurrent, statusOf, type AcquisitionInfo, type ProtocolInfo, type RunStatus } from './run.js';

export interface RunListener {
  /** Called first with the present status (undefined when there is no run), then on each change, for run after run. */
  onChange(status: RunStatus | undefined): void;
  /** The watch is over: connect again. Not called after `close()`. */
  onLost(error: MinknowError): void;
}

/** Joins MinKNOW's protocol and acquisition streams into one status. */
export class RunWatch implements OpenStream {
  private readonly calls: ClientReadableStream<unknown>[] = [];
  private protocol?: ProtocolInfo;
  private acquisition?: AcquisitionInfo;
  private reported?: { status?: RunStatus };
  private started = false;
  private closed = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly streams: OpenStreams,
    private readonly listener: RunListener,
  ) {
    this.follow(api.protocol.watch_current_protocol_run, (info) => (this.protocol = info));
    this.follow(api.acquisition.watch_current_acquisition_run, (info) => (this.acquisition = info));
    streams.add(this);
    // An idle position's streams send nothing, so ask once. Anything that they send meanwhile is newer, and wins.
    void fetchCurrent(endpoint).then(
      ([protocol, acquisition]) => {
        this.protocol ??= protocol;
        this.acquisition ??= acquisition;
        this.started = true;
        this.report();
      },
      (error: MinknowError) => this.fail(error),
    );
  }

  close(): void {
    this.closed = true;
    this.streams.delete(this);
    for (const call of this.calls) call.cancel();
  }

  fail(error: MinknowError): void {
    if (this.closed) return;
    this.close();
    this.listener.onLost(error);
  }

  private follow<Info>(method: Method<object, Info>, keep: (info: Info) => void): void {
    const lost = (failure: Failure): void => this.fail(this.endpoint.explain(failure, 'run'));
    const call = this.endpoint.watch(method, {});
    call.on('data', (info: Info) => {
      this.streams.noteActivity();
      keep(info);
      this.report();
    });
    call.on('error', lost).on('end', () => lost({ code: status.UNAVAILABLE, details: 'it stopped reporting its run' }));
    this.calls.push(call);
  }

  private report(): void {
    if (this.closed || !this.started) return;
    const current = { status: this.protocol?.runId ? statusOf(this.protocol, this.acquisition) : undefined };
    if (isDeepStrictEqual(current, this.reported)) return;
    this.reported = current;
    this.listener.onChange(current.status);
  }
}
