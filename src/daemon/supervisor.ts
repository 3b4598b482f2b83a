import { setTimeout as delay } from 'node:timers/promises';
import { UserError } from '../errors.js';
import { connectToPosition, MinknowError, type Position, type Run, type RunStatus } from '../minknow/index.js';
import type { Experiment } from '../decide/experiment.js';
import { Wakeup } from './wakeup.js';
import type { Circumstances } from './health.js';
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
  streamEnded?: { reason?: string };
}

/** Keeps a live stream open whenever the position is sequencing, through pauses, broken links and restarts. */
export class Supervisor {
  session?: RunSession;
  /** What the daemon is doing, in words. */
  activity = 'Starting.';
  /** A run is being sequenced, or was when MinKNOW was last heard. */
  private sequencing = false;
  /** Why a run that is under way is not being sequenced. */
  private waitingFor?: string;
  /** The last thing that stood in the way of a stream. */
  private obstacle?: string;
  private hasAnnouncedRun = false;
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

  get circumstances(): Circumstances {
    const { sequencing, waitingFor, obstacle, session } = this;
    const refusal = this.refusedRun === undefined ? undefined : this.activity;
    const troubles = { not_selecting: refusal ?? session?.hold };
    return { sequencing, waitingFor, obstacle, troubles, guard: session?.guard, needsEvidence: session?.needsEvidence };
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
          this.obstacle = error.message;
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
      onFallback: (call, message) => reporter.fallback(call, message),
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
    if (current?.id !== this.refusedRun) this.refusedRun = undefined;
    this.sequencing = readsGoBy;
    this.waitingFor = current?.state === 'waiting' ? current.detail : undefined;
    if (readsGoBy && this.waitingFor) this.obstacle = `MinKNOW does not say that it is sequencing (${current.detail}).`;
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
    if (this.session?.isCalibrated === false) await this.renewIfCalibrationChanged(await link.position.currentRun());
    if (!this.session?.isStreaming) await this.attach(link);
  }

  private closeIfSilent(session: RunSession): void {
    if (!session.isStreaming || now() - session.heardAt <= this.parts.settings.alertSeconds) return;
    if (session.silentStreams === 0)
      this.say('No reads have come for a while, so the stream is being opened afresh.', 'warning');
    session.closeStream();
  }

  private async attach(link: Link): Promise<void> {
    const { position } = link;
    this.session?.closeStream();
    if (link.streamEnded) {
      const { reason = 'MinKNOW ended get_live_reads without a reason.' } = link.streamEnded;
      link.streamEnded = undefined;
      await this.backOff();
      // At a run's end the stream goes first, which is no news.
      if (link.news?.status?.state === 'sequencing' && reason !== this.obstacle) {
        this.obstacle = reason;
        this.parts.reporter.tell('warning', (this.activity = `${reason} Trying again.`));
      }
      return this.wakeup.ring();
    }
    const run = await position.currentRun();
    if (run?.state !== 'sequencing' || run.id !== link.news?.status?.id) return;
    await this.renewIfCalibrationChanged(run);
    const session = (this.session ??= await this.begin(run));
    if (!session || this.parts.stop.aborted) return;

    const openedAt = now();
    await session.openStream(position, run, {
      onFirstSignal: () => this.announce(session, position),
      onEnd: (end) => {
        if (now() - openedAt > BACK_OFF_SECONDS.longest) this.backOffSeconds = BACK_OFF_SECONDS.first;
        if (end.cause === 'failed') this.lose(link, end.error);
        link.streamEnded = end.cause === 'not_acquiring' ? end : undefined;
        this.wakeup.ring();
      },
    });
    if (link.news?.status?.state !== 'sequencing') return session.closeStream();
    // A spent flow cell is silent for hours, and a refused stream is asked for again and again.
    if (session.silentStreams === 1) this.say(`Waiting for signal from ${position.name}.`);
  }

  /** Nothing is said to work until it has been seen to. */
  private announce(session: RunSession, { name }: Position): void {
    const { reporter, settings } = this.parts;
    this.obstacle = undefined;
    this.activity = `Selecting on ${name}.`;
    if (session.hold !== undefined) {
      this.activity = session.hold;
    } else if (this.hasAnnouncedRun) {
      reporter.whenJudged(session.needsEvidence, () => reporter.tell('info', 'Selection has resumed.'));
    } else {
      const mode = settings.dryRun ? ' This is a dry run: nothing is ejected.' : '';
      reporter.tell('info', `Selecting reads of run ${session.id} on ${name}.${mode}`);
    }
    this.hasAnnouncedRun = true;
  }

  /** Whether reads may be ejected is settled when a session begins. */
  private async renewIfCalibrationChanged(run: Run | undefined): Promise<void> {
    const { session } = this;
    if (!session || run?.id !== session.id || run.isCalibrated === session.isCalibrated) return;
    this.awaitedRun = undefined;
    await this.closeSession(session, `MinKNOW ${run.isCalibrated ? 'now has a' : 'has lost its'} calibration.`);
  }

  private async begin(run: Run): Promise<RunSession | undefined> {
    this.hasAnnouncedRun = false;
    try {
      return await this.parts.beginRun(run, this.awaitedRun !== run.id);
    } catch (error) {
      if (!(error instanceof UserError) || !this.parts.settings.follow) throw error;
      this.refusedRun = run.id;
      this.activity = `Not selecting: ${error.message}`;
      this.parts.reporter.raise(
        'not_selecting',
        `Run ${run.id} is being sequenced unselected. ${error.message}`,
        'error',
      );
      return undefined;
    }
  }

  private async finishRun(reason = 'Selection has stopped.'): Promise<void> {
    if (!this.session) return;
    await this.closeSession(this.session, reason);
    this.obstacle = undefined;
    if (!this.parts.stop.aborted) await this.parts.afterRun();
  }

  private async closeSession(session: RunSession, reason: string): Promise<void> {
    const { reporter, stop } = this.parts;
    this.session = undefined;
    this.isFlushing = true;
    await session.close().finally(() => (this.isFlushing = false));
    reporter.tell(stop.aborted ? 'warning' : 'info', `${reason} ${reporter.endRun()}`);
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
