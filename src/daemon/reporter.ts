import { inspect } from 'node:util';
import { messageOf } from '../errors.js';
import type { ActionResult, MessageSeverity, Position } from '../minknow/index.js';
import type { DecisionRecord } from '../decide/decision-record.js';
import type { Log } from '../telemetry/log.js';
import { Metrics } from '../telemetry/metrics.js';
import { type Circumstances, Health } from './health.js';
import type { SchedulerListener } from './scheduler.js';

/** A message to the operator must not hold up an exit. */
const MESSAGE_PATIENCE_MS = 500;

const emptyTotals = (): Record<'kept' | 'ejected' | 'refused' | 'shed', number> => ({
  kept: 0,
  ejected: 0,
  refused: 0,
  shed: 0,
});

/** Turns what the daemon does into metrics, log lines, alerts and messages in MinKNOW. */
export class Reporter implements SchedulerListener {
  readonly metrics = new Metrics();
  readonly health: Health;
  private position?: Position;
  private totals = emptyTotals();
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

  decided(record: DecisionRecord, latencySeconds: number): void {
    this.metrics.record(record, latencySeconds);
    this.health.decided(record);
    if (record.send === 'stop_receiving') this.totals.kept++;
    if (record.reason === 'shed') this.totals.shed++;
  }

  answered({ tag: sent, outcome }: ActionResult<DecisionRecord>): void {
    this.metrics.actionResponses.inc({ result: outcome });
    if (sent.send !== 'unblock' || outcome === 'unanswered') return;
    this.health.unblockAnswered(outcome === 'success');
    this.totals[outcome === 'success' ? 'ejected' : 'refused']++;
    if (outcome === 'success') this.metrics.ejected(sent);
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
    this.logFailure(`A worker failed (${messageOf(error)}). Its reads were kept and it has been replaced.`);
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

  tick(circumstances: Circumstances): void {
    this.hasLoggedFailure = false;
    for (const { alert, raised, message } of this.health.tick(circumstances)) {
      this.metrics.alert.set({ alert }, Number(raised));
      if (message) this.tell(raised ? 'warning' : 'info', message);
    }
  }

  startRun(): void {
    this.totals = emptyTotals();
  }

  /** Of the present run. Ejections are those that MinKNOW confirmed. */
  summary(): string {
    const { kept, ejected, refused, shed } = this.totals;
    return `${ejected} reads ejected, ${kept} kept (${shed} of them shed), ${refused} unblocks refused.`;
  }
}
