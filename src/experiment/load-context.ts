import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { GeneTable } from '../formats/genes/gene-table.js';
import type { Problems } from '../formats/problems.js';
import type { SampleSheet } from '../formats/sample-sheet.js';
import type { TargetList } from '../formats/targets.js';
import type { TomlTable } from '../formats/toml-file.js';

/** What the readers of an experiment's tables share. */
export interface LoadContext {
  problems: Problems;
  notices: string[];
  /** Whether the caller, the mapper and their files must be usable. */
  checkPlugins: boolean;
  /** Whether the reads have their bases and barcodes already, so that no model or kit is needed. */
  readsAreCalled: boolean;
  /** By path, so that a file which many conditions name is read and held once. */
  targetFiles: Map<string, TargetList>;
  /** The same for lists with genes or padding, by what their tables say. */
  selections: Map<string, TargetList>;
  /** The file's own, for tables that give none. */
  padding?: number;
  ignoresStrand?: boolean;
  sampleSheet?: SampleSheet;
  /** Absent where the file names no annotation. It gives nothing where that cannot be read, which it reports. */
  annotation?: () => Promise<GeneTable | undefined>;
}

export const TOP_LEVEL_KEYS = [
  'reference',
  'annotation',
  'padding',
  'ignore_strand',
  'method',
  'model',
  'barcode_kits',
  'sample_sheet',
  'split_axis',
  'control_channels',
];

export function expandHome(path: string): string {
  return path.startsWith('~/') ? join(homedir(), path.slice(2)) : path;
}

function fileIdentity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path);
    return `${dev}:${ino}`;
  } catch (error) {
    // A file that we may not examine probably exists, and reading it will report the permission error.
    return (error as NodeJS.ErrnoException).code === 'EACCES' ? path : undefined;
  }
}

/** The absolute path of an input, looked for from the working directory and then beside the experiment file. */
export function findInput(table: TomlTable, key: string, given: string, notices: string[]): string | undefined {
  const [here, beside] = [resolve(expandHome(given)), resolve(dirname(table.file), expandHome(given))];
  const [foundHere, foundBeside] = [fileIdentity(here), fileIdentity(beside)];
  if (foundHere === undefined) return foundBeside === undefined ? undefined : beside;
  if (foundBeside !== undefined && foundBeside !== foundHere) {
    notices.push(table.locate(`using ${here}, from the working directory, and not ${beside}.`, key));
  }
  return here;
}

export function notFound(what: string, given: string): string {
  const where = isAbsolute(expandHome(given)) ? '' : ' in the working directory or beside this file';
  return `cannot find the ${what} ${JSON.stringify(given.slice(0, 300))}${where}. Check the path.`;
}
