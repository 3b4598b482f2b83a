// Detects changes to an experiment's files.
import { stat } from 'node:fs/promises';
import { type Experiment, targetListsOf } from '../decide/experiment.js';

/** By path. A file that is absent has no version. */
export type FileVersions = Map<string, string | undefined>;

interface FileStamp {
  /** Differs after any write or replacement. */
  version: string;
  modifiedMs: number;
}

export async function fileStamp(path: string): Promise<FileStamp | undefined> {
  const stats = await stat(path).catch(() => undefined);
  return stats && { version: [stats.ino, stats.size, stats.mtimeMs].join(), modifiedMs: stats.mtimeMs };
}

export async function versionsOf(paths: string[]): Promise<FileVersions> {
  return new Map(await Promise.all(paths.map(async (path) => [path, (await fileStamp(path))?.version] as const)));
}

/** The experiment file, its target files, its gene lists, their annotation and its sample sheet. */
export function filesOf(experiment: Experiment): string[] {
  const named = targetListsOf(experiment).flatMap(({ file, genes }) =>
    genes ? [file, genes.file, genes.annotation] : file,
  );
  return [...new Set([experiment.path, ...named].concat(experiment.sampleSheet?.file ?? []))];
}

export function changedFiles(before: FileVersions, after: FileVersions): string[] {
  return [...after.keys()].filter((file) => !before.has(file) || before.get(file) !== after.get(file));
}
