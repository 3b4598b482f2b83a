import { stat } from 'node:fs/promises';
import { dirname, relative, sep } from 'node:path';
import { UserError } from '../../errors.js';
import { findBasecallFiles, readBasecalls } from '../../formats/basecalls.js';
import type { GoalTracker } from '../../decide/goals/tracker.js';

/** Allows for a file server whose clock is behind ours, and for a read that was written before its pore moved on. */
const CLOCK_SLACK_MS = 3_600_000;

interface Visit {
  version: string;
  failure?: UserError;
}

/** Tells the tracker of the reads in MinKNOW's FASTQ and BAM files, which it only ever reads. */
export class BasecallFolder {
  private readonly visits = new Map<string, Visit>();

  constructor(
    readonly folder: string,
    private readonly tracker: GoalTracker,
    private readonly warn: (message: string) => void,
  ) {}

  /** Reads each file that is new or has changed. Returns why there are none, where that is so. */
  async scan(stop: AbortSignal): Promise<string | undefined> {
    let files;
    try {
      files = await findBasecallFiles([this.folder]);
    } catch (error) {
      if (error instanceof UserError) return error.message;
      throw error;
    }
    for (const { path } of files) if (!stop.aborted) await this.visit(path, stop);
    return undefined;
  }

  private async visit(path: string, stop: AbortSignal): Promise<void> {
    const stats = await stat(path).catch(() => undefined);
    if (!stats?.isFile()) return;
    const version = `${stats.size},${stats.mtimeMs}`;
    const last = this.visits.get(path);
    if (last?.version === version) {
      // It was not merely being written.
      if (last.failure) this.warn(`${last.failure.message} Any further reads in it do not count towards the goals.`);
      last.failure = undefined;
      return;
    }
    const visit: Visit = { version };
    this.visits.set(path, visit);
    if (stats.mtimeMs < (this.tracker.awaitingSince ?? Date.now()) - CLOCK_SLACK_MS) return;
    const passed = !relative(this.folder, dirname(path))
      .split(sep)
      .some((name) => /^(\w+_)?fail$/i.test(name));
    try {
      for await (const { id, parentId, duplex, sequence } of readBasecalls([path])) {
        if (stop.aborted) return;
        if (!duplex) this.tracker.written(parentId ?? id, sequence.length, passed);
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      visit.failure = error;
    }
  }
}
