import { execFile } from 'node:child_process';
import { messageOf } from '../errors.js';
import type { Log } from './log.js';

/** Speaks to systemd, where it is our supervisor. Node has no Unix datagram sockets, so `systemd-notify` does the sending. */
export class Systemd {
  private hasComplained = false;
  private fedAt = -Infinity;

  constructor(
    private readonly log: Log,
    private readonly environment = process.env,
  ) {}

  ready(): void {
    this.notify('READY=1');
  }

  /** May be called as often as there is progress; it sends four times in each watchdog period. */
  feedWatchdog(status: string): void {
    const periodMs = Number(this.environment.WATCHDOG_USEC) / 1000;
    if (!(performance.now() - this.fedAt >= periodMs / 4)) return;
    this.fedAt = performance.now();
    this.notify('WATCHDOG=1', `STATUS=${status.replace(/\s+/g, ' ')}`);
  }

  private notify(...assignments: string[]): void {
    if (!this.environment.NOTIFY_SOCKET) return;
    const complain = (error: unknown): void => {
      if (!error || this.hasComplained) return;
      this.hasComplained = true;
      this.log.warning(
        `Cannot notify systemd: ${messageOf(error).split('\n')[0]}. Check that systemd-notify is on the PATH.`,
      );
    };
    try {
      execFile('systemd-notify', assignments, { env: this.environment, timeout: 5000 }, complain).unref();
    } catch (error) {
      complain(error);
    }
  }
}
