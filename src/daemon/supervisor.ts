import { setTimeout as delay } from 'node:timers/promises';
import { UserError } from '../errors.js';
import { connectToPosition, MinknowError, type Position, type Run, type RunStatus } from '../minknow/index.js';
import type { Experiment } from '../decide/experiment.js';
import { Wakeup } from './wakeup.js';
import type { Reporter } from './reporter.js';
import type { RunSession } from './run-session.js';
import { now } from './scheduler.js';
import type { DaemonSettings } from './settings.js';

export interface SupervisorParts {
  settings: DaemonSettings;
  reporter: Reporter;
  /** @throws UserError where the experiment does not fit the run. */
  beginRun(run: Run, startedMidRun: boolean): Promise<RunSession>;
  afterRun(): Promise<void>;
  stop: AbortSignal;
}

/** Short even at its longest: each second of it is sequenced unselected, and an attempt costs MinKNOW nothing. */
const BACK_OFF_SECONDS = { first: 0.1, longest: 2 };
const CHECK_EVERY_SECONDS = 1;
/** Well beyond the deadlines of all the calls that one turn of the loop can make. */
const STUCK_AFTER_SECONDS = 120;

export function noRunError(device: string): UserError {
  return new UserError(`No run is under way on ${device}. Start one in MinKNOW first, or add --follow to wait for it.`);
}

/** What one connection has told us. */
interface Link {
  position: Position;
  /** Absent until MinKNOW has said; then `status` is absent where there is no run. */
  news?: { status?: RunStatus };
  lost?: MinknowError;
  /** The stream was ended by MinKNOW, which usually says why a moment later. */
  streamEnded?: boolean;
}

/** Keeps a live stream open whenever the position is sequencing, through pauses, broken links and restarts. */
export class Supervisor {
  session?: RunSession;
  /** What the daemon is doing, in words. */
  activity = 'Starting.';
  /** A run is being sequenced, or was when MinKNOW was last heard. */
  sequencing = false;
  private readonly wakeup = new Wakeup();
  private backOffSeconds = BACK_OFF_SECONDS.first;
  /** A run that was seen, over the present link, before it began to sequence. */
  private awaitedRun?: string;
  /** A run that the experiment does not fit. */
  private refusedRun?: string;
  /** The first run seen, which is the only one served without --follow. */
  private onlyRun?: string;
  private isDone = false;
  private isFlushing = false;
  private turnedAt = now();

  constructor(private readonly parts: SupervisorParts) {
    parts.stop.addEventListener('abort', () => this.wakeup.ring());
  }

  get isStuck(): boolean {
    return now() - this.turnedAt > STUCK_AFTER_SECONDS;
  }

  get hasRunFiles(): boolean {
    return this.session !== undefined || this.isFlushing;
  }

  /** New rules may fit a run that the old ones did not. If it throws, the old ones stay. */
  replaceRules(experiment: Experiment): void {
    this.session?.replaceRules(experiment);
    if (this.refusedRun === undefined) return;
    this.refusedRun = this.awaitedRun = undefined;
    this.wakeup.ring();
  }

  /** Returns when told to stop or, unless following, when the run has ended. */
  async run(): Promise<void> {
    const { settings, reporter, stop } = this.parts;
    try {
      while (this.goesOn()) {
        try {
          await this.serve(await connectToPosition(settings.connection));
        } catch (error) {
          if (!(error instanceof MinknowError) || !this.mayRetry(error)) throw error;
          if (!stop.aborted) this.say(`${error.message} Trying again.`, 'warning');
          await this.backOff();
        }
      }
    } finally {
      await this.finishRun();
      reporter.connectedTo(undefined);
    }
  }

  private goesOn(): boolean {
    this.turnedAt = now();
    return !this.parts.stop.aborted && !this.isDone;
  }

  /** Once we have been let in, nothing that MinKNOW does is a reason to give up. */
  private mayRetry(error: MinknowError): boolean {
    return this.onlyRun !== undefined || (this.parts.settings.follow && error.waitingMayCure);
  }

  private async serve(position: Position): Promise<void> {
    const { reporter, stop } = this.parts;
    const link: Link = { position };
    this.awaitedRun = undefined;
    reporter.connectedTo(position);
    reporter.log.info(`Connected to ${position.name} (MinKNOW ${position.version}) with ${position.credentials}.`);
    position.watchRun({
      onChange: (status) => {
        link.news = { status };
        // At once, since no action may go out in a mux scan or a pause.
        if (status?.state !== 'sequencing') this.session?.closeStream();
        this.wakeup.ring();
      },
      onLost: (error) => this.lose(link, error),
    });
    try {
      while (this.goesOn()) {
        // A run that has ended counts as ended, even if MinKNOW went away right after saying so.
        if (link.lost && link.news?.status?.state !== 'ended') break;
        if (link.news) await this.follow(link, link.news.status);
        if (link.lost) break;
        if (!this.isDone) await this.wakeup.wait(CHECK_EVERY_SECONDS);
      }
      if (stop.aborted) await this.finishRun('Selection was stopped; any further reads are sequenced unselected.');
      else if (link.lost && !this.isDone) throw link.lost;
    } catch (error) {
      if (error instanceof MinknowError) reporter.metrics.reconnects.inc();
      throw error;
    } finally {
      this.session?.closeStream();
      await reporter.messagesSent();
      reporter.connectedTo(undefined);
      position.close();
    }
  }

  private lose(link: Link, error: MinknowError): void {
    link.lost ??= error;
    this.wakeup.ring();
  }

  /** Brings the stream into line with the run's status. */
  private async follow(link: Link, status: RunStatus | undefined): Promise<void> {
    const { follow, connection } = this.parts.settings;
    const current = status?.state === 'ended' ? undefined : status;
    // Nothing is ejected in a phase that we cannot read, but the operator must hear that nothing is.
    const readsGoBy = current !== undefined && (current.state === 'sequencing' || current.mayBeSequencing);
    this.sequencing = readsGoBy && current.id !== this.refusedRun;
    this.parts.reporter.metrics.sequencing.set(Number(readsGoBy));
    if (this.session && this.session.id !== current?.id) await this.finishRun('The run has ended.');
    if (!follow && this.onlyRun === undefined && !current) throw noRunError(connection.device);
    this.onlyRun ??= current?.id;
    this.isDone = !follow && current?.id !== this.onlyRun;

    if (this.isDone || (current && current.id === this.refusedRun)) return;
    if (!current) return this.say(`Waiting for a run on ${connection.device}.`);
    if (current.state === 'waiting') {
      this.awaitedRun = current.id;
      return this.say(`Waiting for the run to sequence (${current.detail}).`);
    }
    if (this.session) this.closeIfSilent(this.session);
    if (this.session?.streaming !== current.acquisitionId) await this.attach(link);
  }

  private closeIfSilent(session: RunSession): void {
    if (session.streaming === undefined || now() - session.heardAt <= this.parts.settings.alertSeconds) return;
    if (session.silentStreams === 0)
      this.say('No reads have come for a while, so the stream is being opened afresh.', 'warning');
    session.closeStream();
  }

  private async attach(link: Link): Promise<void> {
    const { position } = link;
    this.session?.closeStream();
    if (link.streamEnded) {
      link.streamEnded = false;
      await this.backOff();
      return this.wakeup.ring();
    }
    const run = await position.currentRun();
    if (run?.state !== 'sequencing' || run.id !== link.news?.status?.id) return;
    const isNew = !this.session;
    const session = (this.session ??= await this.begin(run));
    if (!session || this.parts.stop.aborted) return;

    const openedAt = now();
    await session.openStream(position, run, (end) => {
      if (now() - openedAt > BACK_OFF_SECONDS.longest) this.backOffSeconds = BACK_OFF_SECONDS.first;
      if (end.cause === 'failed') this.lose(link, end.error);
      link.streamEnded = end.cause === 'not_acquiring';
      this.wakeup.ring();
    });
    if (link.news?.status?.state !== 'sequencing') return session.closeStream();
    const mode = this.parts.settings.dryRun ? ' This is a dry run: nothing is ejected.' : '';
    this.activity = `Selecting on ${position.name}.`;
    // A spent flow cell is silent for hours, and its stream is opened again and again.
    if (session.silentStreams > 2) return;
    this.parts.reporter.tell(
      'info',
      isNew ? `Selecting reads of run ${run.id} on ${position.name}.${mode}` : 'Selection has resumed.',
    );
  }

  private async begin(run: Run): Promise<RunSession | undefined> {
    try {
      return await this.parts.beginRun(run, this.awaitedRun !== run.id);
    } catch (error) {
      if (!(error instanceof UserError) || !this.parts.settings.follow) throw error;
      this.refusedRun = run.id;
      this.sequencing = false;
      this.activity = `Not selecting: ${error.message}`;
      this.parts.reporter.tell('error', `Run ${run.id} is being sequenced unselected. ${error.message}`);
      return undefined;
    }
  }

  private async finishRun(reason = 'Selection has stopped.'): Promise<void> {
    const { session } = this;
    if (!session) return;
    this.session = undefined;
    const { reporter, stop } = this.parts;
    this.isFlushing = true;
    await session.close().finally(() => (this.isFlushing = false));
    reporter.tell(stop.aborted ? 'warning' : 'info', `${reason} ${reporter.summary()}`);
    if (!stop.aborted) await this.parts.afterRun();
  }

  /** Logs only a change, since the same thing may be tried for days. */
  private say(activity: string, level: 'info' | 'warning' = 'info'): void {
    if (activity !== this.activity) this.parts.reporter.log.log(level, activity);
    this.activity = activity;
  }

  private async backOff(): Promise<void> {
    await delay(1000 * this.backOffSeconds, undefined, { signal: this.parts.stop }).catch(() => undefined);
    this.backOffSeconds = Math.min(2 * this.backOffSeconds, BACK_OFF_SECONDS.longest);
  }
}
