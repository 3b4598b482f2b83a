import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { indexSequences, SequenceAligner } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { readBasecalls } from '../../formats/basecalls.js';
import { quoted } from '../../formats/problems.js';
import { didYouMean } from '../../suggest.js';
import { FASTA_SUFFIX, type Genome, namesFasta, readContigSequences } from '../genomes.js';
import { readRows } from '../../formats/tables/rows.js';
import {
  asName,
  findFile,
  FLAG,
  listOf,
  nameFromPath,
  notFound,
  readPath,
  readPaths,
  required,
  WORDS,
} from '../settings.js';
import { genomePart } from './genome.js';
import { readLengths, type SourceReader } from './part.js';

/** Enough to find a member that is 1 in 10,000, and of each read enough to place it. */
const CLASSIFIED = { reads: 200_000, bases: 2000 };

interface Member {
  name: string;
  file: string;
  weight: number;
}

/** Genomes in the proportions of a table or of a real run, or else in equal ones. */
export const readCommunity: SourceReader = (table, loading) => {
  if (table.has('abundances') && table.has('like')) table.report('give abundances or like, not both.', 'like');
  if (!table.has('abundances') && !table.has('genomes')) required(table, 'genomes', listOf(WORDS));
  const [abundances, like] = ['abundances', 'like'].map((key) => readPath(table, key, loading));
  const paths = readPaths(table, 'genomes', loading);
  const circular = table.get('circular', FLAG);
  const lengths = readLengths(table);

  return async () => {
    const found = paths.flatMap(fastaFiles).map((file) => ({ name: nameFromPath(file), file, weight: 1 }));
    const members = abundances === undefined ? found : await readAbundances(abundances, found);
    const genomes: Genome[] = [];
    for (const { name, file } of members) {
      loading.files.push(file);
      genomes.push({ name, contigs: await readContigSequences(file), circular, lengths: lengths ?? loading.lengths });
    }
    const weights = like === undefined ? members.map(({ weight }) => weight) : await classify(like, genomes);
    return genomes.map((genome, index) => ({ ...genomePart(genome), weight: weights[index] }));
  };
};

function fastaFiles(path: string): string[] {
  if (path === '-' || !statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => FASTA_SUFFIX.test(name) && !name.startsWith('.'));
  if (names.length === 0) throw new UserError(`${path} holds no .fa, .fasta or .fna files. Check the path.`);
  return names.sort().map((name) => join(path, name));
}

/** A name, its abundance and, unless the name is that of one of the genomes' files, a path. */
async function readAbundances(path: string, genomes: Member[]): Promise<Member[]> {
  const members: Member[] = [];
  let hasHeader = false;
  for await (const row of readRows(path)) {
    // Where spaces part the cells, a species' name takes several of them.
    const lastNumber = row.cells.findLastIndex((cell, at) => row.hasNumber(at) && !FASTA_SUFFIX.test(cell));
    const column = row.isSpaced ? Math.max(1, lastNumber) : 1;
    const name = asName(row.cells.slice(0, column).join(' '));
    const known = genomes.find((genome) => genome.name === name);
    const namesGenome = known !== undefined || namesFasta(row);
    // NanoSim's tables begin with "Size" and a count of reads.
    const isHeader = !hasHeader && !namesGenome && members.length === 0 && (!row.hasNumber(column) || name === 'Size');
    if (isHeader) {
      hasHeader = row.cells.length > 1;
      continue;
    }
    const weight = row.number(column, 'an abundance');
    const given = row.cells.at(column + 1);
    const file = given === undefined ? known?.file : (findFile(given, path) ?? row.refuse(notFound(given)));
    const fix = didYouMean(
      name,
      genomes.map((genome) => genome.name),
      'Add its path as a third column.',
    );
    members.push({ name, weight, file: file ?? row.refuse(`no genome's file is called ${quoted(name)}. ${fix}`) });
  }
  if (!members.some(({ weight }) => weight > 0))
    throw new UserError(`${path} has no abundance above 0. Check the file.`);
  return members;
}

/** How many of a run's reads map best to each genome. */
async function classify(path: string, genomes: Genome[]): Promise<number[]> {
  // Genomes often share contig names, so each is known here by its genome's number.
  const contigs = genomes.flatMap(({ contigs }, genome) =>
    contigs.map(({ sequence }, contig) => ({ name: `${genome}.${contig}`, sequence })),
  );
  const mapper = new SequenceAligner(await indexSequences(contigs));
  const counts = genomes.map(() => 0);
  let reads = 0;
  for await (const { sequence } of readBasecalls([path])) {
    const hit = mapper.map(sequence.subarray(0, CLASSIFIED.bases)).at(0);
    if (hit) counts[parseInt(hit.contig)]++;
    if (++reads === CLASSIFIED.reads) break;
  }
  if (!counts.some(Boolean)) throw new UserError(`No read of ${path} maps to the genomes. Give those that it holds.`);
  return counts;
}
