import { ROLL_CALL_MS, type RollCall } from './roll-call.js';

/** Enough that one of them came without delay, and few enough that the clocks have not drifted. */
const CALLS_KEPT = 20;
const FORGOTTEN_AFTER_MS = 120 * ROLL_CALL_MS;

/** Tells a worker whether a daemon's deadline has passed, without the two computers agreeing on the time. */
export class DaemonClocks {
  /** Our clock less the daemon's at each roll call, in order of when each daemon was last heard. */
  private readonly daemons = new Map<string, { heardAt: number; offsets: number[] }>();

  heard({ daemon, clock }: Pick<RollCall, 'daemon' | 'clock'>, now = performance.now()): void {
    const offsets = [...(this.daemons.get(daemon)?.offsets ?? []), now - clock].slice(-CALLS_KEPT);
    this.daemons.delete(daemon);
    this.daemons.set(daemon, { heardAt: now, offsets });
    for (const [name, { heardAt }] of this.daemons) {
      if (now - heardAt < FORGOTTEN_AFTER_MS) break;
      this.daemons.delete(name);
    }
  }

  /** False for a daemon that has yet to be heard. */
  hasPassed(daemon: string, deadline: number, now = performance.now()): boolean {
    const offsets = this.daemons.get(daemon)?.offsets;
    return offsets !== undefined && now - Math.min(...offsets) >= deadline;
  }
}
