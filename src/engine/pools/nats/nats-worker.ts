import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { Msg, NatsConnection, Subscription } from '@nats-io/transport-node';
import { messageOf } from '../../../errors.js';
import type { Engine } from '../../engine.js';
import { decodeBatch, encodeAnswers, encodeFailure } from './batches.js';
import { DaemonClocks } from './daemon-clocks.js';
import type { NatsLink } from './link.js';
import { parseRollCall, type Presence, ROLL_CALL_SUBJECT, type RollCall } from './roll-call.js';
import { type Setup, subjectOf } from './setup.js';

export const WORK_OUTCOMES = ['answered', 'expired', 'failed'] as const;

export interface WorkDone {
  outcome: (typeof WORK_OUTCOMES)[number];
  reads: number;
  seconds: number;
  error?: string;
}

export interface NatsWorkerParts {
  /** Not yet opened. */
  link: NatsLink;
  name: string;
  threads: number;
  /** Without the model, if that is yet to be chosen. */
  setup: Setup;
  onRollCall?(call: RollCall): void;
  onWorkDone?(work: WorkDone): void;
}

const QUEUE_GROUP = 'porekeeper';
const HUNG_AFTER_MS = 30_000;
const DRAIN_PATIENCE_MS = 2000;

/**
 * Answers daemons' batches with an engine. Each idle thread has a subscription that is good for one batch, so nothing
 * ever queues here, and a slow computer takes only as much as it can start.
 */
export class NatsWorker {
  private readonly id = randomUUID();
  private readonly clocks = new DaemonClocks();
  private readonly offers = new Set<Subscription>();
  private readonly underWay = new Set<Promise<void>>();
  private setup: Setup;
  private serving?: { engine: Pick<Engine, 'examine'>; subject: string };
  private takesBatches = false;
  private isLeaving = false;

  constructor(private readonly parts: NatsWorkerParts) {
    this.setup = parts.setup;
    parts.link.on('up', (connection) => this.join(connection));
  }

  serve(engine: Pick<Engine, 'examine'>, setup: Setup): void {
    this.setup = setup;
    this.serving = { engine, subject: subjectOf(setup) };
    this.takesBatches = !this.isLeaving;
    this.offer();
  }

  /** Takes no more batches, and resolves once it has answered those that it has. The engine can then be closed. */
  async pause(): Promise<void> {
    this.takesBatches = false;
    // Draining a subscription lets in a batch that was already on its way.
    const drained = Promise.allSettled([...this.offers].map((offer) => offer.drain()));
    const finished = drained.then(() => Promise.all(this.underWay));
    await Promise.race([finished, delay(DRAIN_PATIENCE_MS, undefined, { ref: false })]);
    this.offers.clear();
    this.setup = this.parts.setup;
  }

  /** Pauses for good. */
  leave(): Promise<void> {
    this.isLeaving = true;
    return this.pause();
  }

  private join(connection: NatsConnection): void {
    this.offers.clear();
    this.offer();
    connection.subscribe(ROLL_CALL_SUBJECT, {
      callback: (error, message) => {
        const call = error ? undefined : parseRollCall(message.data);
        if (!call) return;
        this.clocks.heard(call);
        const { name, threads } = this.parts;
        const presence: Presence = { id: this.id, name, threads: this.isLeaving ? 0 : threads, setup: this.setup };
        this.respond(message, JSON.stringify(presence));
        this.parts.onRollCall?.(call);
      },
    });
  }

  private offer(): void {
    const { serving, parts } = this;
    const { connection } = parts.link;
    if (!serving || !this.takesBatches || connection?.isClosed() !== false) return;
    while (this.offers.size + this.underWay.size < parts.threads) {
      const offer = connection.subscribe(serving.subject, {
        queue: QUEUE_GROUP,
        max: 1,
        callback: (error, message) => {
          if (error) return;
          this.offers.delete(offer);
          const work = this.work(serving.engine, message.data).then((reply) => {
            this.underWay.delete(work);
            // Before the reply, which may prompt the next batch.
            this.offer();
            if (reply !== undefined) this.respond(message, reply);
          });
          this.underWay.add(work);
        },
      });
      this.offers.add(offer);
    }
  }

  private async work(engine: Pick<Engine, 'examine'>, bytes: Uint8Array): Promise<string | undefined> {
    const start = performance.now();
    const report = (outcome: WorkDone['outcome'], reads: number, error?: string): void =>
      this.parts.onWorkDone?.({ outcome, reads, seconds: (performance.now() - start) / 1000, error });
    const hung = new AbortController();
    const timer = setTimeout(() => hung.abort(), HUNG_AFTER_MS).unref();
    try {
      const batch = decodeBatch(bytes);
      if (!batch) throw new Error('the batch was malformed');
      if (this.clocks.hasPassed(batch.daemon, batch.deadline)) return void report('expired', 0);
      const reply = encodeAnswers(await engine.examine(batch.reads, hung.signal));
      if (Buffer.byteLength(reply) > (this.parts.link.connection?.info?.max_payload ?? Infinity))
        throw new Error("the answers do not fit the NATS server's max_payload; raise that");
      report('answered', batch.reads.length);
      return reply;
    } catch (error) {
      report('failed', 0, messageOf(error));
      return encodeFailure(`${this.parts.name}: ${messageOf(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Over the present connection, which need not be the one that the message came by. */
  private respond({ reply }: Msg, text: string): void {
    const { connection } = this.parts.link;
    if (reply && connection?.isClosed() === false) connection.publish(reply, text);
  }
}
