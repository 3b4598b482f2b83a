import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { z } from 'zod';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { between, listOf, TEXT } from '../formats/toml-values.js';
import type { LearnedLengths, Lengths } from './genomes.js';
import type { Contig, Molecule, Stream } from './molecule.js';
import type { Random } from './random.js';
import type { Profile } from './reads/profile.js';

/** Where filters put the molecules that fail them, while a run asks for those. */
export interface Rejects {
  molecules?: Molecule[];
}

/** What the readers of a sample's tables share. */
export interface Loading {
  /** For what is drawn once for the whole sample, such as random SNPs. */
  random: Random;
  /** Every file that is read, so that no output overwrites one. */
  files: string[];
  /** The references of all sources. */
  contigs: Contig[];
  /** For fragments whose source gives none. */
  lengths?: Lengths | LearnedLengths;
  /** For all fragments, where the platform reads short inserts. */
  inserts?: Lengths;
  /** Whether the amount is a depth, and not a number of reads. */
  isByDepth?: boolean;
  /** The profile of the real run that a community's `like` names. */
  copiedProfile?: Profile;
  warnings: string[];
  rejects: Rejects;
  /** Reads another sample file. */
  loadStream(file: string): Promise<{ stream: Stream; isEndless: boolean }>;
}

export const SHARE = between(0, 1);
export const WEIGHT: ValueKind<number> = { schema: z.number().min(0).max(1e15), expected: 'a number of 0 or more' };
export const NAME: ValueKind<string> = {
  schema: z.string().regex(/^[^\s\p{Cc}:]+$/u),
  expected: 'a name in quotes, without spaces or colons',
};

/** Nothing where the key is wrong or absent, and either is reported. */
export function required<T>(table: TomlTable, key: string, kind: ValueKind<T>): T | undefined {
  if (!table.has(key)) table.report(`${table.header} needs ${key}. Give ${kind.expected}.`);
  return table.get(key, kind);
}

/** As in an experiment file, a relative path is looked for from the working directory and then beside `namedIn`. */
export function findFile(given: string, namedIn: string): string | undefined {
  return given === '-' ? given : [given, resolve(dirname(namedIn), given)].find((path) => existsSync(path));
}

export const notFound = (given: string): string => `cannot find ${JSON.stringify(given)}. Check the path.`;

export function readPaths(
  table: TomlTable,
  key: string,
  { files }: Pick<Loading, 'files'>,
  kind = listOf(TEXT),
): string[] {
  return (table.get(key, kind) ?? []).flatMap((given) => {
    const found = findFile(given, table.file);
    if (found === undefined) table.report(notFound(given), key);
    else files.push(found);
    return found ?? [];
  });
}

const ONE_PATH = { schema: TEXT.schema.transform((path) => [path]), expected: 'a path in quotes' };

export function readPath(table: TomlTable, key: string, loading: Pick<Loading, 'files'>): string | undefined {
  return readPaths(table, key, loading, ONE_PATH).at(0);
}

/** The path may be used once the sample's problems have been thrown. */
export function requiredPath(table: TomlTable, key: string, loading: Loading): string {
  if (!table.has(key)) required(table, key, ONE_PATH);
  return readPath(table, key, loading) ?? '';
}

export function asName(text: string): string {
  return text.replace(/[\s\p{Cc}:]+/gu, '_');
}

export function nameFromPath(path: string): string {
  return asName(basename(path).replace(/(\.(fasta|fastq|fa|fna|fq|json|mdf))?(\.b?gz)?$/i, '')) || 'genome';
}
