import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { z } from 'zod';
import { CHEMISTRIES } from '../formats/chemistry.js';
import { Problems, quoted } from '../formats/problems.js';
import { readTomlFile, type TomlTable, type ValueKind } from '../formats/toml-file.js';
import {
  DEFAULT_LENGTHS,
  type Genome,
  genomeSource,
  type Lengths,
  MAX_MEAN_LENGTH,
  readContigSequences,
} from './genomes.js';
import type { Source } from './molecule.js';
import { SAMPLE_RATES, type SignalSettings } from './signal/signal-source.js';

/** What is to be simulated. */
export interface Sample {
  source: Source;
  signal: SignalSettings;
  /** Every file that it was read from. */
  files: string[];
}

type GenomeEntry = Omit<Genome, 'contigs'> & { path: string };

function between(least: number, most: number, schema = z.number()): ValueKind<number> {
  return { schema: schema.min(least).max(most), expected: `a number from ${least} to ${most}` };
}

const VERSION = { schema: z.literal(1), expected: '1, or update porekeeper' };
const CHEMISTRY = {
  schema: z.string().toLowerCase().pipe(z.enum(CHEMISTRIES)),
  expected: CHEMISTRIES.map(quoted).join(' or '),
  words: CHEMISTRIES,
};
const PATH = { schema: z.string().trim().min(1), expected: 'a path in quotes' };
const NAME = { schema: z.string().regex(/^[^\s\p{Cc}:]+$/u), expected: 'a name in quotes, without spaces or colons' };
const FLAG = { schema: z.boolean(), expected: 'true or false' };
const TOP_LEVEL_KEYS = ['version', 'chemistry'];

/** The lengths that a mean alone implies: as spread, for their size, as the default ones. */
export function lengthsOf(mean = DEFAULT_LENGTHS.mean, deviation?: number): Lengths {
  return { mean, deviation: deviation ?? (mean * DEFAULT_LENGTHS.deviation) / DEFAULT_LENGTHS.mean };
}

/** A sample of one genome. */
export async function referenceSample(path: string, options: Pick<Genome, 'circular' | 'lengths'>): Promise<Sample> {
  const genome = { name: nameFromPath(path), contigs: await readContigSequences(path), ...options };
  return { source: genomeSource([genome]), signal: {}, files: [path] };
}

/** Reads a sample file and its genomes. All that is wrong with the file is reported at once. */
export async function loadSample(file: string): Promise<Sample> {
  const problems = new Problems();
  const root = await readTomlFile(file, problems);
  root.get('version', VERSION);
  const signal = { chemistry: root.get('chemistry', CHEMISTRY), ...readSignalTable(root.table('signal')) };
  const entries = readGenomeTables(root, readLengths(root));
  root.rejectUnknownKeys();
  if (problems.count === 0 && !entries.some(({ abundance }) => abundance !== 0)) {
    root.report('there is nothing to draw molecules from. Add [[genomes]] with a path and an abundance above 0.');
  }
  problems.throwIfAny();

  const genomes: Genome[] = [];
  for (const { path, ...entry } of entries) genomes.push({ ...entry, contigs: await readContigSequences(path) });
  const files = [file, ...entries.map(({ path }) => path), ...(signal.poreModel ? [signal.poreModel] : [])];
  return { source: genomeSource(genomes), signal, files };
}

function nameFromPath(path: string): string {
  const stem = basename(path).replace(/(\.(fasta|fastq|fa|fna|fq))?(\.b?gz)?$/i, '');
  return stem.replace(/[\s\p{Cc}:]/gu, '_') || 'genome';
}

/** As in an experiment file, a relative path is looked for from the working directory and then beside the file. */
function readPath(table: TomlTable, key: string): string | undefined {
  const given = table.get(key, PATH);
  if (given === undefined) return undefined;
  const found = [given, resolve(dirname(table.file), given)].find((path) => existsSync(path));
  if (!found)
    table.report(`cannot find ${quoted(given)} in the working directory or beside this file. Check the path.`, key);
  return found;
}

function readSignalTable(table?: TomlTable): SignalSettings {
  if (!table) return {};
  const settings = {
    poreModel: readPath(table, 'pore_model'),
    sampleRate: table.get('sample_rate', between(...SAMPLE_RATES, z.int())),
  };
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  return settings;
}

function readLengths(parent: TomlTable): Lengths | undefined {
  const table = parent.table('lengths');
  if (!table) return undefined;
  const mean = table.get('mean', between(1, MAX_MEAN_LENGTH));
  const deviation = table.get('deviation', between(0, MAX_MEAN_LENGTH));
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  return lengthsOf(mean, deviation);
}

function readGenomeTables(root: TomlTable, sharedLengths?: Lengths): GenomeEntry[] {
  const names = new Set<string>();
  return root.tables('genomes').flatMap((table) => {
    if (!table.has('path')) table.report('this genome has no sequence. Add path = "genome.fa".');
    const path = readPath(table, 'path');
    const name = table.get('name', NAME);
    const entry = {
      abundance: table.get('abundance', between(0, Number.MAX_SAFE_INTEGER)),
      circular: table.get('circular', FLAG),
      lengths: readLengths(table) ?? sharedLengths,
    };
    table.rejectUnknownKeys(TOP_LEVEL_KEYS);
    if (path === undefined) return [];
    const genome = { ...entry, path, name: name ?? nameFromPath(path) };
    if (names.has(genome.name)) table.report(`another genome is also called ${quoted(genome.name)}. Give each a name.`);
    names.add(genome.name);
    return genome;
  });
}
