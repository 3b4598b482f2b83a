import { status } from '@grpc/grpc-js';
import { api } from './api.js';
import { failedWith } from './call-error.js';
import type { Endpoint } from './endpoint.js';
import type { MinknowError } from './errors.js';

export interface OpenStream {
  close(): void;
  fail(error: MinknowError): void;
}

const PROBES_PER_TIMEOUT = 4;

/**
 * A position's long-lived streams, which have no deadline. While any is open, a small call now and then shows whether
 * the link still lives. Unlike HTTP/2 pings, it also finds a server that is stuck, and no server limits its rate.
 */
export class OpenStreams {
  private readonly streams = new Set<OpenStream>();
  private timer?: NodeJS.Timeout;
  private probing = false;
  private activeSinceProbe = false;

  constructor(private readonly endpoint: Endpoint) {}

  add(stream: OpenStream): void {
    this.streams.add(stream);
    const period = (1000 * this.endpoint.access.timeoutSeconds) / PROBES_PER_TIMEOUT;
    this.timer ??= setInterval(() => void this.probe(), period).unref();
  }

  delete(stream: OpenStream): void {
    this.streams.delete(stream);
    if (this.streams.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** A message on any stream shows that the link works, even if the probe times out in a queue. */
  noteActivity(): void {
    this.activeSinceProbe = true;
  }

  closeAll(): void {
    for (const stream of [...this.streams]) stream.close();
  }

  private async probe(): Promise<void> {
    if (this.probing) return;
    this.probing = true;
    this.activeSinceProbe = false;
    try {
      await this.endpoint.call(api.instance.get_version_info, {});
    } catch (error) {
      if (this.activeSinceProbe || !failedWith(error, status.DEADLINE_EXCEEDED)) return;
      for (const stream of [...this.streams]) stream.fail(error as MinknowError);
    } finally {
      this.probing = false;
    }
  }
}
