import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { createInbox } from '@nats-io/transport-node';
import type { RunDescription } from '../../../formats/signal-read.js';
import type { NatsLink } from './link.js';
import { parsePresence, type Presence, ROLL_CALL_MS, ROLL_CALL_SUBJECT, type RollCall } from './roll-call.js';
import { differences, type Setup } from './setup.js';

/** Counted in calls and not in time, so that a pause of our own loses nobody. */
const GONE_AFTER_CALLS = 4;

export interface KnownWorker extends Presence {
  /** What keeps it from answering us. */
  differences: string[];
}

interface RosterEvents {
  /** A worker is new, or no longer differs from us as it did. */
  heard: [worker: KnownWorker];
  left: [worker: KnownWorker];
  /** The number of threads has changed. */
  changed: [];
}

/** A daemon's list of the workers on its server. NATS does the dealing; this tells how many there are, and who differs. */
export class Roster extends EventEmitter<RosterEvents> {
  readonly daemon = randomUUID();
  /** The threads of the workers that have our whole setup. */
  threads = 0;
  private readonly known = new Map<string, { worker: KnownWorker; missedCalls: number }>();
  private readonly inbox = createInbox();
  private readonly timer = setInterval(() => this.tick(), ROLL_CALL_MS);

  /** The link must not have been opened yet. */
  constructor(
    private readonly link: NatsLink,
    public setup: Setup,
    private run?: RunDescription,
  ) {
    super();
    link.on('up', (connection) => {
      connection.subscribe(this.inbox, {
        callback: (error, { data }) => this.hear(error ? undefined : parsePresence(data)),
      });
      this.call();
    });
  }

  get workers(): KnownWorker[] {
    return [...this.known.values()].map(({ worker }) => worker);
  }

  /** Those that do not differ, some of which may have yet to load the model. */
  get fitting(): KnownWorker[] {
    return this.workers.filter(({ differences }) => differences.length === 0);
  }

  /** A worker whose model is not fixed takes the one that fits the run. */
  ask(setup: Setup, run: RunDescription): void {
    [this.setup, this.run] = [setup, run];
    for (const worker of this.workers) this.hear(worker);
    this.call();
  }

  close(): void {
    clearInterval(this.timer);
  }

  private call(): void {
    const { daemon, setup, run, link } = this;
    const call: RollCall = { daemon, clock: performance.now(), setup, run };
    if (link.connection?.isClosed() === false)
      link.connection.publish(ROLL_CALL_SUBJECT, JSON.stringify(call), { reply: this.inbox });
  }

  private tick(): void {
    for (const entry of this.known.values()) if (++entry.missedCalls > GONE_AFTER_CALLS) this.remove(entry.worker.id);
    this.call();
  }

  private hear(presence: Presence | undefined): void {
    if (!presence) return;
    if (presence.threads === 0) return this.remove(presence.id);
    const worker = { ...presence, differences: differences(this.setup, presence.setup) };
    const before = this.known.get(worker.id)?.worker;
    this.known.set(worker.id, { worker, missedCalls: 0 });
    this.count();
    if (before?.differences.join() !== worker.differences.join()) this.emit('heard', worker);
  }

  private remove(id: string): void {
    const worker = this.known.get(id)?.worker;
    this.known.delete(id);
    this.count();
    if (worker) this.emit('left', worker);
  }

  private count(): void {
    const before = this.threads;
    this.threads = this.fitting.reduce((sum, { threads, setup }) => sum + ('model' in setup ? threads : 0), 0);
    if (this.threads !== before) this.emit('changed');
  }
}
