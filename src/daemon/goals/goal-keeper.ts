import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf, UserError } from '../../errors.js';
import type { ActionResult, Position } from '../../minknow/index.js';
import { outcomeInWords, progressInWords } from '../../experiment/describe-goals.js';
import type { GoalTracker } from '../../decide/goals/tracker.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
import { runFileName } from '../../telemetry/run-files.js';
import type { Reporter } from '../reporter.js';
import { now } from '../scheduler.js';
import type { DaemonSettings } from '../settings.js';
import { BasecallFolder } from './basecall-folder.js';
import { readDepthRecord, writeDepthRecord, writeUnreached } from './depth-file.js';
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
/** Spares the disk: the depth of a bacterium is saved every few seconds, and that of a human every five minutes. */
const SAVED_WINDOWS_PER_SECOND = 10_000;

/** Feeds a run's goal tracker, saves and reports its counts, and ends the run if the experiment asks for that. */
export class GoalKeeper {
  private readonly closing = new AbortController();
  private readonly paths: Record<'counts' | 'depth' | 'unreached', string>;
  private readonly runUntil: RunUntil;
  private readonly warned = new Set<string>();
  private saving?: Promise<void>;
  private folder?: BasecallFolder;
  private savedRevision: number;
  private savedDepth: { revision: number; at: number };
  private logged = { revision: -1, at: -Infinity };

  constructor(private readonly parts: GoalKeeperParts) {
    const { runId, settings, reporter, tracker } = parts;
    const pathOf = (name: string): string => join(settings.files.outDir ?? '.', runFileName(runId, name));
    this.paths = { counts: pathOf('goals.json'), depth: pathOf('depth.bin'), unreached: pathOf('unreached.bed') };
    this.runUntil = new RunUntil(runId, settings.dryRun, reporter);
    this.savedRevision = tracker.revision;
    this.savedDepth = { revision: tracker.revision, at: -Infinity };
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

  /** Whether a kept read is left to stream on, to show its length and its end. */
  follows({ claim, action }: DecisionRecord): boolean {
    return claim !== undefined && action === 'stop_receiving' && this.parts.tracker.followsReads;
  }

  answered({ tag: { send, claim, readId, seconds }, outcome }: ActionResult<DecisionRecord>): void {
    const wasRefused = outcome === 'read_finished' || outcome === 'read_too_long';
    if (claim && send === 'unblock' && wasRefused) this.parts.tracker.escaped(claim, readId, seconds);
  }

  async close(): Promise<void> {
    this.closing.abort();
    if (!this.saving) return;
    await this.saving;
    const { tracker, reporter } = this.parts;
    for (const line of outcomeInWords(tracker)) reporter.log.info(line);
    this.savedDepth.at = -Infinity;
    await this.save();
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
    const { counts, depth } = this.paths;
    const unusable =
      (what: string) =>
      (error: unknown): undefined => {
        if (!(error instanceof UserError)) throw error;
        reporter.tell('warning', `${error.message} ${what} from zero.`);
      };
    const record = await readDepthRecord(depth, runId).catch(unusable('The depth at each position counts'));
    if (record) tracker.restoreDepth(record);
    const state = await readGoalState(counts, runId).catch(unusable('The goals count'));
    if (!state) return;
    tracker.restore(state);
    reporter.log.info(`The goals go on from the counts in ${counts}${record ? ` and ${depth}` : ''}.`);
  }

  private async save(): Promise<void> {
    const { tracker, runId, settings } = this.parts;
    const { revision, depthMap } = tracker;
    const { paths, savedDepth } = this;
    if (!tracker.plan || settings.dryRun) return;
    const saveCounts = (): Promise<void> => writeGoalState(paths.counts, runId, tracker.state());
    const isDepthDue = depthMap && now() >= savedDepth.at + depthMap.record.bases.length / SAVED_WINDOWS_PER_SECOND;
    try {
      if (isDepthDue && revision !== savedDepth.revision) {
        // The counts list the reads that await a file. Were they older than the depth, some would count twice.
        await writeDepthRecord(paths.depth, runId, depthMap.record, saveCounts);
        await writeUnreached(paths.unreached, depthMap);
        this.savedDepth = { revision, at: now() };
      } else if (revision !== this.savedRevision) {
        await saveCounts();
      }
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
    const progress = tracker.progress();
    const allMet = plan !== undefined && progress.every(({ met }) => met);
    if (allMet && progress.some(({ positions }) => positions?.outOfReach)) {
      const where = settings.dryRun ? 'The log lists them at the end.' : `They are listed in ${this.paths.unreached}.`;
      this.warnOnce(`Some positions get next to no reads, and the goals do not wait for them. ${where}`);
    }
    await this.runUntil.check(allMet, plan?.stopAfterSeconds);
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
