import { status } from '@grpc/grpc-js';
import { api, Severity, StopDataAction } from './api.js';
import { failedWith } from './call-error.js';
import type { Endpoint } from './endpoint.js';
import { LiveReads, planStream, type LiveReadsHandlers, type LiveReadsOptions } from './live-reads.js';
import { OpenStreams } from './open-streams.js';
import { RunWatch, type RunListener } from './run-watch.js';
import { fetchCurrent, fetchRun, type Run } from './run.js';

export const SEVERITIES = {
  info: Severity.MESSAGE_SEVERITY_INFO,
  warning: Severity.MESSAGE_SEVERITY_WARNING,
  error: Severity.MESSAGE_SEVERITY_ERROR,
};

export type MessageSeverity = keyof typeof SEVERITIES;

/**
 * A connection to one flow-cell position. Every failure is a MinknowError. A position's port can change when MinKNOW
 * restarts, so after a lost link close this one and connect again.
 */
export class Position {
  readonly address: string;
  readonly caFiles: string[];
  /** The kind of credentials in use, in words. */
  readonly credentials: string;
  private readonly streams: OpenStreams;

  /** @param version MinKNOW Core's, such as `6.4.3`. */
  constructor(
    readonly name: string,
    readonly version: string,
    private readonly endpoint: Endpoint,
  ) {
    const { ca, identity, tokens } = endpoint.access;
    this.address = endpoint.address;
    this.caFiles = ca.files;
    this.credentials = identity ? 'a client certificate' : tokens.current() ? tokens.description : 'guest access';
    this.streams = new OpenStreams(endpoint);
  }

  /** Undefined when no protocol is running. */
  currentRun(): Promise<Run | undefined> {
    return fetchRun(this.endpoint);
  }

  watchRun(listener: RunListener): { close(): void } {
    return new RunWatch(this.endpoint, this.streams, listener);
  }

  /** Streams every channel. No handler is called before the promise resolves. */
  async openLiveReads<Tag>(
    run: Pick<Run, 'channelCount'>,
    options: LiveReadsOptions,
    handlers: LiveReadsHandlers<Tag>,
  ): Promise<LiveReads<Tag>> {
    const plan = await planStream(this.endpoint, run.channelCount, options);
    return new LiveReads(this.endpoint, this.streams, plan, handlers);
  }

  /** Makes the calls that come before a stream, without opening it, and gives the classes that it would ask for. */
  async checkStream(run: Pick<Run, 'channelCount'>): Promise<string[]> {
    return (await planStream(this.endpoint, run.channelCount, { maxUnblockSeconds: 0 })).classNames;
  }

  /** The present moment on the acquisition's sample clock. */
  async acquiredSamples(): Promise<number> {
    const { rawPerChannel } = await this.endpoint.call(api.acquisition.get_progress, {}, 'run');
    return rawPerChannel?.acquired ?? 0;
  }

  /** Shows a message to the operator in MinKNOW. */
  async sendMessage(severity: MessageSeverity, text: string): Promise<void> {
    await this.endpoint.call(api.log.send_user_message, { severity: SEVERITIES[severity], userMessage: text });
  }

  /** Stops that run, and never another. False when it was not running. */
  async stopProtocol(runId: string): Promise<boolean> {
    // MinKNOW before 6.4 ignores the id and stops whatever is running.
    const [protocol] = await fetchCurrent(this.endpoint);
    if (protocol?.runId !== runId) return false;
    const request = { protocolRunId: runId, dataActionOnStop: StopDataAction.STOP_FINISH_PROCESSING };
    try {
      await this.endpoint.call(api.protocol.stop_protocol, request, 'run');
      return true;
    } catch (error) {
      if (failedWith(error, status.FAILED_PRECONDITION)) return false;
      throw error;
    }
  }

  /** Also closes its watches and live streams. */
  close(): void {
    this.streams.closeAll();
    this.endpoint.close();
  }
}
