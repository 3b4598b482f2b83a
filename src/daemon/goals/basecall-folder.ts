import { stat } from 'node:fs/promises';
import { dirname, relative, sep } from 'node:path';
import { UserError } from '../../errors.js';
import { findBasecallFiles, readBasecalls } from '../../formats/basecalls.js';
import type { GoalTracker } from '../../decide/goals/tracker.js';

/** Allows for a file server whose clock is behind ours, and for a read that was written before its pore moved on. */
const CLOCK_SLACK_MS = 3_600_000;

interface FileSeen {
  version: string;
  failure?: UserError;
}

/** Tells the tracker of the reads in MinKNOW's FASTQ and BAM files, which it only ever reads. */
export class BasecallFolder {
  private readonly filesSeen = new Map<string, FileSeen>();

  constructor(
    readonly folder: string,
    private readonly tracker: GoalTracker,
    private readonly warn: (message: string) => void,
  ) {}

  /** Reads each file that is new or has changed. If the folder has no such files, it returns the reason. */
  async scan(closing: AbortSignal): Promise<string | undefined> {
    let files;
    try {
      files = await findBasecallFiles([this.folder]);
    } catch (error) {
      if (error instanceof UserError) return error.message;
      throw error;
    }
    for (const { path } of files) if (!closing.aborted) await this.readIfChanged(path, closing);
    return undefined;
  }

  private async readIfChanged(path: string, closing: AbortSignal): Promise<void> {
    const stats = await stat(path).catch(() => undefined);
    if (!stats?.isFile()) return;
    const version = `${stats.size},${stats.mtimeMs}`;
    const last = this.filesSeen.get(path);
    if (last?.version === version) {
      // The file has not changed since it failed, so it is damaged and was not just half written.
      if (last.failure) this.warn(`${last.failure.message} Any further reads in it do not count towards the goals.`);
      last.failure = undefined;
      return;
    }
    const seen: FileSeen = { version };
    this.filesSeen.set(path, seen);
    if (stats.mtimeMs < (this.tracker.awaitingSince ?? Date.now()) - CLOCK_SLACK_MS) return;
    const passed = !relative(this.folder, dirname(path))
      .split(sep)
      .some((name) => /^(\w+_)?fail$/i.test(name));
    try {
      for await (const { id, parentId, duplex, sequence } of readBasecalls([path])) {
        if (closing.aborted) return;
        if (!duplex) this.tracker.written(parentId ?? id, sequence.length, passed);
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      seen.failure = error;
    }
  }
}
