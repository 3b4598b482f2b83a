import { execFile } from 'node:child_process';
import { messageOf } from '../errors.js';
import type { Log } from './log.js';
import type { Probe } from './status-server.js';

const REPORTS_IN_WATCHDOG_PERIOD = 4;
const DEFAULT_PERIOD_MS = 120_000;
const PATIENCE_MS = 10_000;

/**
 * Where systemd is our supervisor, tells it that we are ready, and then feeds its watchdog for as long as `health`
 * passes. Node has no Unix datagram sockets, so `systemd-notify` does the sending. Returns the way to stop.
 */
export function reportToSystemd(health: () => Probe, log: Log, environment = process.env): () => void {
  if (!environment.NOTIFY_SOCKET) return () => undefined;
  let hasComplained = false;

  function complain(error: unknown): void {
    if (!error || hasComplained) return;
    hasComplained = true;
    log.warning(`Cannot notify systemd: ${messageOf(error).split('\n')[0]}. Check that systemd-notify is on the PATH.`);
  }

  function report(): void {
    const { ok, detail } = health();
    // Readiness is said every time, so that one lost message does not fail the start.
    const assignments = ['READY=1', ...(ok ? ['WATCHDOG=1'] : []), `STATUS=${detail.replace(/[\s\p{Cc}]+/gu, ' ')}`];
    try {
      execFile('systemd-notify', assignments, { env: environment, timeout: PATIENCE_MS }, complain).unref();
    } catch (error) {
      complain(error);
    }
  }

  const periodMs = Number(environment.WATCHDOG_USEC) / 1000;
  const timer = setInterval(report, Math.min(periodMs || Infinity, DEFAULT_PERIOD_MS) / REPORTS_IN_WATCHDOG_PERIOD);
  report();
  return () => clearInterval(timer);
}
