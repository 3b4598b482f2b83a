import { RequestError } from '@nats-io/transport-node';
import type { GrowingSignal } from '../../callers/basecaller.js';
import type { Answer, Engine } from '../../engine.js';
import { decodeAnswers, encodeBatch, type EncodedBatch } from './batches.js';
import type { NatsLink } from './link.js';
import type { Roster } from './roster.js';
import { subjectOf } from './setup.js';

export const BATCH_OUTCOMES = ['answered', 'late', 'failed'] as const;
export const SEND_CAUSES = ['new', 'busy', 'overdue'] as const;
type SendCause = (typeof SEND_CAUSES)[number];

export interface PoolListener {
  sent(cause: SendCause, bytes: number): void;
  ended(outcome: (typeof BATCH_OUTCOMES)[number]): void;
}

export interface NatsPoolParts {
  link: NatsLink;
  /** With the whole setup, the model included. */
  roster: Roster;
  firstSampleNeeded: (read: GrowingSignal) => number;
  listener?: PoolListener;
}

/** While every thread is busy with other daemons' batches. Each wait is about twice the one before. */
const BUSY_RETRY_MS = { first: 2, longest: 50 };
/** When a batch is offered to a second worker, in case the first is slow or gone. */
const OVERDUE = { timesExpected: 3, minMs: 50, maxShareOfTime: 0.4 };
/** The caller's own timer should be the one to give up on the reads. */
const GRACE_MS = 20;
/** A message costs the daemon as much as ten reads in it do, so under a heavy load batches grow and not their number. */
const MAX_BATCHES_PER_SECOND = 250;
const DEFAULT_SECONDS = 10;
const COST_SMOOTHING = 0.1;

/**
 * Workers on other computers. Only idle threads are in the queue group, so the server gives a batch to a thread that
 * starts it at once, or says that there is none.
 */
export class NatsPool implements Engine {
  private readonly subject: string;
  /** Shrinks when other daemons have the threads, so that batches wait here and not on the network. */
  private share = Infinity;
  private underWay = 0;
  private msPerSample = 0;
  /** Each read's weight falls off over a second, which makes their sum the reads per second. */
  private recent = { reads: 0, at: 0 };

  constructor(private readonly parts: NatsPoolParts) {
    this.subject = subjectOf(parts.roster.setup);
  }

  get workers(): number {
    const { link, roster } = this.parts;
    return link.connection ? Math.min(this.share, roster.threads) : 0;
  }

  get minBatchReads(): number {
    return Math.ceil(this.readsPerSecond() / MAX_BATCHES_PER_SECOND);
  }

  /** Every batch ends by its deadline, so there is none to abort. */
  async examine(reads: GrowingSignal[], _abort?: AbortSignal, seconds = DEFAULT_SECONDS): Promise<Answer[]> {
    const { link, roster, firstSampleNeeded } = this.parts;
    const maxBytes = link.connection?.info?.max_payload;
    if (maxBytes === undefined) throw new Error('there is no connection to the NATS server');
    this.recent = { reads: this.readsPerSecond() + reads.length, at: performance.now() };
    const deadline = performance.now() + 1000 * seconds;
    const batches = encodeBatch({ daemon: roster.daemon, deadline, reads }, firstSampleNeeded, maxBytes);
    return (await Promise.all(batches.map((batch) => this.deliver(batch, deadline)))).flat();
  }

  /** The link and the roster outlive it. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  /** Sends the batch until it is answered or its time is up. The first answer counts. */
  private deliver(batch: EncodedBatch, deadline: number): Promise<Answer[]> {
    const { link, listener } = this.parts;
    const timeLeft = (): number => deadline - performance.now();
    const patience = this.patienceFor(batch, timeLeft());
    let [busyWait, copiesOut, isOver] = [BUSY_RETRY_MS.first, 0, false];
    let nextSend: NodeJS.Timeout | undefined;
    this.underWay++;

    return new Promise((resolve, reject) => {
      const end = (outcome: (typeof BATCH_OUTCOMES)[number], result: Answer[] | Error): void => {
        if (isOver) return;
        isOver = true;
        this.underWay--;
        clearTimeout(nextSend);
        clearTimeout(expiry);
        listener?.ended(outcome);
        if (result instanceof Error) reject(result);
        else resolve(result);
      };
      const expiry = setTimeout(() => end('late', new Error('no answer came in time')), timeLeft() + GRACE_MS);

      const sendIn = (ms: number, cause: SendCause): void => {
        clearTimeout(nextSend);
        if (!isOver && ms < timeLeft()) nextSend = setTimeout(() => void send(cause), ms);
      };
      const send = async (cause: SendCause): Promise<void> => {
        const sentAt = performance.now();
        sendIn(patience, 'overdue');
        if (!link.connection) return;
        listener?.sent(cause, batch.bytes.length);
        copiesOut++;
        const timeout = Math.max(1, timeLeft() + GRACE_MS);
        const reply = await link.connection.request(this.subject, batch.bytes, { timeout }).catch((error: unknown) => {
          const isRefused = error instanceof RequestError && error.isNoResponders();
          if (isOver || !isRefused || --copiesOut > 0) return undefined;
          this.share = Math.max(1, Math.min(this.share, this.underWay - 1));
          sendIn(busyWait * (0.5 + Math.random()), 'busy');
          busyWait = Math.min(2 * busyWait, BUSY_RETRY_MS.longest);
          return undefined;
        });
        if (!reply || isOver) return;
        try {
          end('answered', decodeAnswers(reply.data, batch.reads));
          this.learn(batch, performance.now() - sentAt);
        } catch (error) {
          end('failed', error as Error);
        }
      };
      void send('new');
    });
  }

  private readsPerSecond(): number {
    return this.recent.reads * Math.exp((this.recent.at - performance.now()) / 1000);
  }

  private patienceFor({ samples }: EncodedBatch, timeLeft: number): number {
    const expected = this.msPerSample === 0 ? Infinity : samples * this.msPerSample;
    return Math.max(OVERDUE.minMs, Math.min(OVERDUE.timesExpected * expected, OVERDUE.maxShareOfTime * timeLeft));
  }

  private learn({ samples }: EncodedBatch, ms: number): void {
    this.share++;
    if (samples === 0) return;
    this.msPerSample += (this.msPerSample === 0 ? 1 : COST_SMOOTHING) * (ms / samples - this.msPerSample);
  }
}
