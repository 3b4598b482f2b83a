import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf, UserError } from '../../errors.js';
import type { ActionResult, Position } from '../../minknow/index.js';
import { progressInWords } from '../../experiment/describe-goals.js';
import type { GoalTracker } from '../../decide/goals/tracker.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
import { runFileName } from '../../telemetry/run-files.js';
import type { Reporter } from '../reporter.js';
import { now } from '../scheduler.js';
import type { DaemonSettings } from '../settings.js';
import { BasecallFolder } from './basecall-folder.js';
import { RunUntil } from './run-until.js';
import { readGoalState, writeGoalState } from './state-file.js';

export interface GoalKeeperParts {
  tracker: GoalTracker;
  runId: string;
  /** MinKNOW's folder for the run, where that is on this computer. */
  runFolder?: string;
  settings: DaemonSettings;
  reporter: Reporter;
}

/** A background task waits this many times as long as it took, so that large files leave time for decisions. */
const REST_FACTOR = 10;
const MIN_REST_SECONDS = 1;
const MAX_REST_SECONDS = 60;

/** Feeds a run's goal tracker, saves and reports its counts, and ends the run if the experiment asks for that. */
export class GoalKeeper {
  private readonly closing = new AbortController();
  private readonly path: string;
  private readonly runUntil: RunUntil;
  private readonly warned = new Set<string>();
  private saving?: Promise<void>;
  private folder?: BasecallFolder;
  private savedRevision: number;
  private logged = { revision: -1, at: -Infinity };

  constructor(private readonly parts: GoalKeeperParts) {
    const { runId, settings, reporter, tracker } = parts;
    this.path = join(settings.files.outDir ?? '.', runFileName(runId, 'goals.json'));
    this.runUntil = new RunUntil(runId, settings.dryRun, reporter);
    this.savedRevision = tracker.revision;
  }

  /** Call it before each stream is opened. The first call restores any counts that an earlier daemon saved. */
  async attach(position: Position): Promise<void> {
    this.runUntil.position = position;
    if (this.saving) return;
    const { tracker, reporter, settings } = this.parts;
    if (!settings.dryRun) await this.restore();
    reporter.metrics.goals.show(() => tracker.progress());
    this.saving = this.repeat(() => this.save());
    void this.repeat(() => this.readFiles());
    void this.repeat(() => this.report());
  }

  /** Whether a kept read is left to stream on, to measure its length. */
  follows({ claim, action }: DecisionRecord): boolean {
    return claim !== undefined && action === 'stop_receiving' && this.parts.tracker.measuresReads;
  }

  answered({ tag: { send, claim, readId, seconds }, outcome }: ActionResult<DecisionRecord>): void {
    const wasRefused = outcome === 'read_finished' || outcome === 'read_too_long';
    if (claim && send === 'unblock' && wasRefused) this.parts.tracker.escaped(claim, readId, seconds);
  }

  async close(): Promise<void> {
    this.closing.abort();
    if (!this.saving) return;
    await this.saving;
    await this.save();
    this.log();
  }

  private async repeat(task: () => Promise<void>): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      const start = now();
      await task().catch((error: unknown) => this.warnOnce(`Trouble with the goals: ${messageOf(error)}`));
      const rest = Math.min(MAX_REST_SECONDS, Math.max(MIN_REST_SECONDS, REST_FACTOR * (now() - start)));
      await delay(1000 * rest, undefined, { signal }).catch(() => undefined);
    }
  }

  private async restore(): Promise<void> {
    const { tracker, runId, reporter } = this.parts;
    try {
      const state = await readGoalState(this.path, runId);
      if (!state) return;
      tracker.restore(state);
      reporter.log.info(`The goals go on from the counts in ${this.path}.`);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      reporter.tell('warning', `${error.message} The goals count from zero.`);
    }
  }

  private async save(): Promise<void> {
    const { tracker, runId, settings } = this.parts;
    const { revision } = tracker;
    if (!tracker.plan || settings.dryRun || revision === this.savedRevision) return;
    try {
      await writeGoalState(this.path, runId, tracker.state());
      this.savedRevision = revision;
    } catch (error) {
      this.warnOnce(`${messageOf(error)} Selection goes on, but a restart would lose counts towards the goals.`);
    }
  }

  private async readFiles(): Promise<void> {
    const { tracker, runFolder } = this.parts;
    const files = tracker.plan?.files;
    const folder = files && (files.folder ?? runFolder);
    if (files && !folder)
      this.warnOnce("The run's files are not on this computer, so no goal can be met. Give folder in [goals].");
    if (folder && this.folder?.folder !== folder) {
      this.folder = new BasecallFolder(folder, tracker, (message) => this.warnOnce(message));
    }
    const trouble = folder ? await this.folder?.scan(this.closing.signal) : undefined;
    if (this.closing.signal.aborted || tracker.timeOutFiles() === 0 || !folder) return;
    const advice = trouble ?? 'If many are lost, raise file_timeout_seconds.';
    this.warnOnce(`Some kept reads did not appear in ${folder} in time, and do not count towards the goals. ${advice}`);
  }

  private async report(): Promise<void> {
    const { tracker, settings } = this.parts;
    if (now() - this.logged.at >= settings.alertSeconds && tracker.revision !== this.logged.revision) this.log();
    const { plan } = tracker;
    await this.runUntil.check(plan !== undefined && tracker.progress().every(({ met }) => met), plan?.stopAfterSeconds);
  }

  private log(): void {
    const { tracker, reporter } = this.parts;
    this.logged = { revision: tracker.revision, at: now() };
    if (tracker.plan)
      for (const line of progressInWords(tracker.progress(), tracker.plan.unit)) reporter.log.info(line);
  }

  private warnOnce(message: string): void {
    if (!this.warned.has(message)) this.parts.reporter.tell('warning', message);
    this.warned.add(message);
  }
}
