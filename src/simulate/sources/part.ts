import { crc32 } from 'node:zlib';
import type { TomlTable } from '../../formats/toml-file.js';
import {
  DEFAULT_LENGTHS,
  type Genome,
  type Lengths,
  MAX_MEAN_LENGTH,
  randomContig,
  readContigSequences,
} from '../genomes.js';
import type { Contig, Stream } from '../molecule.js';
import { Random } from '../random.js';
import { between, wholeBetween } from '../../formats/toml-values.js';
import { type Loading, NAME, nameFromPath, readPath, SHARE } from '../settings.js';

/** One source of a sample's molecules, such as a genome or a set of amplicons. */
export interface Part {
  name: string;
  stream: Stream;
  contigs: Contig[];
  /** The bases that a depth of 1 covers. */
  size: number;
  /** Its share of what its table gives, relative to the table's other parts. Default 1. */
  weight?: number;
  /** How many molecules it has, if it ends. */
  count?: number;
  isContaminant?: boolean;
}

/** Checks one table of a sample file. What it returns loads the data, and is called only if the whole file is sound. */
export type SourceReader = (table: TomlTable, loading: Loading) => () => Promise<Part[]>;

/** A table's `name`, with the sequence in its `path` or one of `random_bases`. */
export function readReference(table: TomlTable, loading: Loading): { name: string; load: () => Promise<Contig[]> } {
  if (table.has('path') === table.has('random_bases')) {
    table.report(`${table.header} needs one sequence. Give either path = "genome.fa" or random_bases.`);
  }
  const path = readPath(table, 'path', loading);
  const [bases = 0, gc] = [table.get('random_bases', wholeBetween(100, 1e9)), table.get('gc', SHARE)];
  const name = table.get('name', NAME) ?? nameFromPath(path ?? 'random');
  if (path !== undefined) return { name, load: () => readContigSequences(path) };
  // The name alone decides the sequence, so that runs with different seeds share a reference.
  return { name, load: () => Promise.resolve([randomContig(name, bases, new Random(crc32(name)), gc)]) };
}

/** Where only a mean is given, the deviation keeps the default ratio to it. */
export function readLengths(parent: TomlTable): Lengths | undefined {
  const table = parent.table('lengths');
  if (!table) return undefined;
  const mean = table.get('mean', between(1, MAX_MEAN_LENGTH)) ?? DEFAULT_LENGTHS.mean;
  const deviation = table.get('deviation', between(0, MAX_MEAN_LENGTH));
  table.rejectUnknownKeys();
  return { mean, deviation: deviation ?? (mean * DEFAULT_LENGTHS.deviation) / DEFAULT_LENGTHS.mean };
}

/** The lengths of a source's fragments, which are known once the sample's profile has been read. */
export function readFragmentLengths(table: TomlTable, loading: Loading): () => Genome['lengths'] {
  const own = readLengths(table);
  return () => loading.inserts ?? own ?? loading.lengths;
}
