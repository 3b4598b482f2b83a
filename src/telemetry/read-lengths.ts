import { chemistryOf, speedOf } from '../formats/chemistry.js';
import type { RunDescription } from '../formats/signal-read.js';
import type { DecisionRecord } from '../decide/decision-record.js';

export interface Sighting {
  channel: number;
  readId: string;
  startSample: number;
}

/** A read that was looked at, once the next one in its channel has begun. */
export interface EndedRead {
  /** Its last decision. */
  record: DecisionRecord;
  /** From its start to the next read's. */
  secondsToNext: number;
  /** Absent where it was sent an unblock. */
  keptBases?: number;
}

interface Occupant extends Omit<Sighting, 'channel'> {
  /** Absent until the read has been looked at. */
  record?: DecisionRecord;
  unblock?: { latencySeconds: number; atSeconds: number; confirmed: boolean };
}

/** The pore's wait is a moving mean over about this many ejections, since it grows as a flow cell ages. */
const WAIT_MEMORY = 1000;

/**
 * Estimates lengths that MinKNOW does not report. Only the start of a channel's next read tells that a kept read has
 * ended, and between the two the pore waited for a molecule. After an ejection the end is known, which shows that wait.
 */
export class ReadLengths {
  private readonly occupants = new Map<number, Occupant>();
  /** A read can be followed sooner than the mean wait. A counter cannot fall, so the shortfall is carried forward. */
  private readonly owedSeconds = new Map<string, number>();
  private sampleRate = 1;
  private basesPerSecond = 0;
  private unblockSeconds = 0;
  private meanWaitSeconds = 0;
  private waits = 0;

  constructor(private readonly onEnded: (read: EndedRead) => void) {}

  /** Reads have gone by unseen, so those from before are never counted. */
  streamOpened(run: RunDescription, unblockSeconds: number): void {
    this.occupants.clear();
    this.sampleRate = run.sampleRate;
    this.basesPerSecond = speedOf(chemistryOf(run));
    this.unblockSeconds = unblockSeconds;
  }

  see({ channel, readId, startSample }: Sighting): void {
    const last = this.occupants.get(channel);
    if (last && (last.readId === readId || startSample < last.startSample)) return;
    this.occupants.set(channel, { readId, startSample });
    if (last) this.close(last, (startSample - last.startSample) / this.sampleRate);
  }

  decided(record: DecisionRecord, latencySeconds: number): void {
    const occupant = this.occupantOf(record);
    if (!occupant) return;
    occupant.record = record;
    if (record.send !== 'unblock') return;
    occupant.unblock = { latencySeconds, atSeconds: record.seconds + latencySeconds, confirmed: false };
  }

  /** Notes an ejection that MinKNOW confirmed, and gives the read's length when the unblock was sent. */
  ejected(record: DecisionRecord): number {
    const unblock = this.occupantOf(record)?.unblock;
    if (unblock) unblock.confirmed = true;
    const seen = record.bases || record.seconds * this.basesPerSecond;
    return seen + (unblock?.latencySeconds ?? 0) * this.basesPerSecond;
  }

  private occupantOf({ channel, readId }: DecisionRecord): Occupant | undefined {
    const occupant = this.occupants.get(channel);
    return occupant?.readId === readId ? occupant : undefined;
  }

  private close({ record, unblock }: Occupant, secondsToNext: number): void {
    if (unblock?.confirmed) {
      const wait = Math.max(0, secondsToNext - unblock.atSeconds - this.unblockSeconds);
      this.meanWaitSeconds += (wait - this.meanWaitSeconds) / Math.min(++this.waits, WAIT_MEMORY);
    }
    if (!record) return;
    if (unblock) return this.onEnded({ record, secondsToNext });
    const { condition } = record;
    const seconds = secondsToNext - this.meanWaitSeconds - (this.owedSeconds.get(condition) ?? 0);
    this.owedSeconds.set(condition, Math.max(0, -seconds));
    this.onEnded({ record, secondsToNext, keptBases: Math.round(Math.max(0, seconds) * this.basesPerSecond) });
  }
}
