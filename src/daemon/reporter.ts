import { inspect } from 'node:util';
import { messageOf } from '../errors.js';
import type { ActionOutcome, Chunk, MessageSeverity, Position } from '../minknow/index.js';
import type { DecisionRecord } from '../decide/decision-record.js';
import type { DropReason, IntakeListener } from '../decide/stream-intake.js';
import type { Log } from '../telemetry/log.js';
import { type Alert, Metrics } from '../telemetry/metrics.js';
import { type Circumstances, Health, isJudgement, kindOf } from './health.js';
import { RunTotals } from './run-totals.js';
import type { SchedulerListener } from './scheduler.js';

/** A message to the operator must not hold up an exit. */
const MESSAGE_PATIENCE_MS = 500;

const FIRST_IMPRESSION_SECONDS = 60;

/** Turns what the daemon does into metrics, log lines, alerts and messages in MinKNOW. */
export class Reporter implements SchedulerListener, IntakeListener {
  readonly metrics = new Metrics();
  readonly health: Health;
  private position?: Position;
  private totals = new RunTotals();
  private firstImpression?: NodeJS.Timeout;
  private awaitedJudgement?: { needsEvidence: boolean; then: () => void };
  private readonly fallbacks = new Set<string>();
  private readonly messagesUnderWay = new Set<Promise<void>>();
  private hasLoggedFailure = false;

  constructor(
    readonly log: Log,
    alertSeconds: number,
  ) {
    this.health = new Health(alertSeconds);
  }

  connectedTo(position: Position | undefined): void {
    this.position = position;
    this.metrics.connected.set(position ? 1 : 0);
  }

  /** To our log and to MinKNOW's, where the operator is looking. */
  tell(severity: MessageSeverity, message: string): void {
    this.log.log(severity, message);
    if (!this.position) return;
    const sending = this.position
      .sendMessage(severity, `porekeeper: ${message}`)
      .catch((error: unknown) => this.log.debug(`That did not reach MinKNOW's log: ${messageOf(error)}`))
      .finally(() => this.messagesUnderWay.delete(sending));
    this.messagesUnderWay.add(sending);
  }

  async messagesSent(): Promise<void> {
    const patience = new Promise((resolve) => setTimeout(resolve, MESSAGE_PATIENCE_MS).unref());
    await Promise.race([Promise.all(this.messagesUnderWay), patience]);
  }

  /** @param checked Those of the chunks that are of use. */
  received(chunks: Chunk[], checked: Chunk[], chunkSeconds: number): void {
    this.metrics.received(chunks.length, checked, chunkSeconds);
    this.health.count('chunks', chunks.length);
    this.totals.received(chunks);
  }

  dropped(reason: DropReason, chunks: number): void {
    this.metrics.chunksDropped.inc({ reason }, chunks);
    this.totals.dropped(reason, chunks);
    if (reason !== 'read_decided') this.health.count('dropped', chunks);
  }

  fallback(name: string, message: string): void {
    if (!this.fallbacks.has(name)) this.log.info(message);
    this.fallbacks.add(name);
  }

  /** Calls back once, when a read has next been judged by a rule. A later call takes its place. */
  whenJudged(needsEvidence: boolean, then: () => void): void {
    this.awaitedJudgement = { needsEvidence, then };
  }

  decided(record: DecisionRecord, latencySeconds: number): void {
    this.metrics.record(record, latencySeconds);
    this.health.decided(record);
    this.totals.decided(record);
    const { awaitedJudgement: awaited } = this;
    if (!awaited || !isJudgement(kindOf(record), awaited.needsEvidence)) return;
    this.awaitedJudgement = undefined;
    awaited.then();
  }

  answered(outcome: ActionOutcome): void {
    this.metrics.actionResponses.inc({ result: outcome });
    if (outcome !== 'unanswered') this.totals.answers++;
  }

  unblockConcluded(record: DecisionRecord, wasEjected: boolean): void {
    this.health.unblockAnswered(wasEjected);
    this.totals[wasEjected ? 'ejected' : 'refused']++;
    if (wasEjected) this.metrics.ejected(record);
  }

  /** One that counted as an ejection. */
  unblockIgnored(): void {
    this.health.count('unblocksIgnored', 1);
    this.totals.ejected--;
    this.totals.refused++;
  }

  lagMeasured(seconds: number): void {
    this.metrics.streamLag.set(seconds);
    this.health.lagMeasured(seconds);
  }

  batchDone({ waitedSeconds, answers, queueDepth }: Parameters<SchedulerListener['batchDone']>[0]): void {
    const { stages } = this.metrics;
    this.metrics.queueDepth.set(queueDepth);
    stages.observe({ stage: 'queue' }, waitedSeconds);
    for (const stage of ['basecall', 'align'] as const) {
      stages.observe(
        { stage },
        answers.reduce((sum, { seconds }) => sum + seconds[stage], 0),
      );
    }
  }

  workerFailed(error: unknown): void {
    this.metrics.workerFailures.inc();
    this.logFailure(`A worker failed (${messageOf(error)}). Its reads were kept, and selection goes on.`);
  }

  rulesFailed(error: unknown): void {
    this.logFailure(`The rules failed on a read, which was kept. Please report this: ${inspect(error)}`);
  }

  /** At most one a tick, since a fault may repeat for every read. */
  private logFailure(message: string): void {
    if (!this.hasLoggedFailure) this.log.error(message);
    this.hasLoggedFailure = true;
  }

  fileFailed(error: Error): void {
    this.metrics.fileFailures.inc();
    this.tell('warning', `${error.message} Selection goes on.`);
  }

  /** For an alert that cannot wait for a tick. It stands for as long as the ticks' circumstances name it. */
  raise(alert: Alert, message: string, severity: MessageSeverity = 'warning'): void {
    this.health.standing.set(alert, message);
    this.metrics.alert.set({ alert }, 1);
    this.tell(severity, message);
  }

  tick(circumstances: Circumstances): void {
    this.hasLoggedFailure = false;
    for (const { alert, raised, message } of this.health.tick(circumstances)) {
      this.metrics.alert.set({ alert }, Number(raised));
      if (message) this.tell(raised ? 'warning' : 'info', message);
    }
  }

  startRun(): void {
    this.totals = new RunTotals();
    this.awaitedJudgement = undefined;
    this.firstImpression = setTimeout(
      () => this.log.info(`In the first minute: ${this.totals.firstImpression()}`),
      1000 * FIRST_IMPRESSION_SECONDS,
    ).unref();
  }

  /** Gives the run's summary. */
  endRun(): string {
    clearTimeout(this.firstImpression);
    return this.summary();
  }

  /** Of the present run. */
  summary(): string {
    return this.totals.summary();
  }
}
