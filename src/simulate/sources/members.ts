// The members of a community, from files, folders, genome lists and abundance tables.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import { readRows, type Row } from '../../formats/tables/rows.js';
import { arrangeCells, type Column } from '../../formats/tables/typed-columns.js';
import { didYouMean } from '../../suggest.js';
import { FASTA_SUFFIX, namesFasta } from '../genomes.js';
import { asName, findFile, nameFromPath, notFound } from '../settings.js';

export interface Member {
  name: string;
  file: string;
  /** Absent where no table gives one. */
  weight?: number;
}

const TABLE_SUFFIX = /\.[tc]sv$/i;

const ABUNDANCE_NAMES = [
  'abundance',
  'relative_abundance',
  'proportion',
  'percent',
  'fraction',
  'fraction_total_reads',
];
/** Bracken's and Lemur's names are among these. */
const COLUMNS: Column[] = [
  { names: ['name', 'species', 'organism', 'taxon', 'id'] },
  { names: [...ABUNDANCE_NAMES, 'f'], isAmount: true },
  { names: ['path', 'file', 'fasta'], pattern: FASTA_SUFFIX },
];

/** The genomes of FASTA files, of folders of them, and of tables that list them. */
export async function findGenomes(paths: string[]): Promise<Member[]> {
  let members: Member[] = [];
  for (const path of paths) {
    members = members.concat(
      TABLE_SUFFIX.test(path)
        ? await readMembers(path, [])
        : fastaFiles(path).map((file) => ({ name: nameFromPath(file), file })),
    );
  }
  return members;
}

function fastaFiles(path: string): string[] {
  if (path === '-' || !statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => FASTA_SUFFIX.test(name) && !name.startsWith('.'));
  if (names.length === 0) throw new UserError(`${path} holds no .fa, .fasta or .fna files. Check the path.`);
  return names.sort().map((name) => join(path, name));
}

/** Orders the cells as name, abundance and path by what they hold. MIMIC's and NanoSim's lists have the path second. */
function arrangeByContent(row: Row): void {
  const { cells } = row;
  if (row.isSpaced) {
    // Where spaces part the cells, a species' name takes several of them.
    const pathAt = cells.findLastIndex((cell) => FASTA_SUFFIX.test(cell));
    const numberAt = cells.findLastIndex((_, at) => row.hasNumber(at) && at !== pathAt);
    const ends = [pathAt, numberAt].filter((at) => at > 0);
    const words = ends.length > 0 ? Math.min(...ends) : 1;
    cells.splice(0, words, cells.slice(0, words).join(' '));
  }
  if (FASTA_SUFFIX.test(cells[1] ?? '')) cells.splice(1, 2, cells[2] ?? '', cells[1]);
}

/** NanoSim's tables begin with this word and a count of reads. */
const NANOSIM_HEADER = 'Size';

const isNamed = ({ cells }: Row): boolean =>
  cells[0] === NANOSIM_HEADER || cells.some((cell) => ABUNDANCE_NAMES.includes(cell.toLowerCase()));

/** Whether a row at the top is a title or a header. */
function isHeading(row: Row): boolean {
  return isNamed(row) || (!namesFasta(row) && !row.cells.some((_, at) => row.hasNumber(at)));
}

/** Whether a header can say what a row's cells are. A title cannot, and a genome list with two cells needs none. */
function isUnder({ cells, separator, isSpaced }: Row, header: Row): boolean {
  if (header.cells[0] === NANOSIM_HEADER || header.separator !== separator) return false;
  return !(isSpaced && cells.length !== header.cells.length) && !(cells.length === 2 && FASTA_SUFFIX.test(cells[1]));
}

/** A table of names, each with an abundance, a path or both. A name without a path is that of one of `genomes`. */
export async function readMembers(path: string, genomes: Member[]): Promise<Member[]> {
  const find = (name: string): Member | undefined =>
    genomes.find((genome) => genome.name === name) ??
    genomes.find((genome) => genome.name.toLowerCase() === name.toLowerCase());
  const members: Member[] = [];
  let header: Row | undefined;
  for await (const row of readRows(path)) {
    if ((!header || isNamed(row)) && members.length === 0 && !find(asName(row.cells[0])) && isHeading(row)) {
      // A title in words, or a row that groups the columns, may stand above the header.
      if (row.cells.length > 1 && (!row.isSpaced || isNamed(row))) header = row;
      continue;
    }
    if (header && isUnder(row, header)) arrangeCells(row, header, COLUMNS);
    else arrangeByContent(row);

    const [name, given] = [asName(row.text(0, 'a name')), row.cells.at(2)];
    const isListed = given && row.cells[1] === '' && members.every(({ weight }) => weight === undefined);
    const weight = isListed ? undefined : row.number(1, 'an abundance');
    if (weight !== undefined && members.length > 0 && members[0].weight === undefined)
      row.refuse('this genome has an abundance, and those above have none. Give one to all or to none.');
    const file = given ? (findFile(given, path) ?? row.refuse(notFound(given))) : find(name)?.file;
    const names = genomes.map((genome) => genome.name);
    const fix = (): string => didYouMean(name, names, 'Add its path as a third column.');
    members.push({ name, weight, file: file ?? row.refuse(`no genome's file is called ${quoted(name)}. ${fix()}`) });
  }
  if (!members.some(({ weight = 1 }) => weight > 0))
    throw new UserError(`${path} has no abundance above 0. Check the file.`);
  return members;
}
