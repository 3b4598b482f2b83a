// A BED or CSV file of targets, with its title, header and comments.
import { basename } from 'node:path';
import { UserError } from '../errors.js';
import { located, type Problems, quoted } from './problems.js';
import type { Separator } from './tables/cells.js';
import { showsPointsInThousands } from './tables/numbers.js';
import { type Dialect, readRows, Row } from './tables/rows.js';
import { type TargetColumns, targetColumns } from './target-header.js';
import {
  type Complaint,
  hasBedSpacing,
  hasSplitNumber,
  signFor,
  strandOf,
  targetOf,
  targetOfRow,
  withoutPointsInThousands,
} from './target-record.js';
import { targetSeparator } from './target-separator.js';
import { onLine, type Target } from './targets.js';
import { MIB } from './text-file.js';

const MAX_TARGETS = 2_000_000;
const TARGET_TABLE: Omit<Dialect, 'separatorOf'> = {
  skip: /^\s*((track|browser)( |\t\D|$)|sep=.$)/,
  limits: { maxBytes: 256 * MIB, maxLineBytes: MIB / 16 },
};
/** Past this many bad lines it is the wrong file, and reading on would only take time. */
const MAX_BAD_LINES = 1000;

function targetUnderHeader(row: Row, columns: TargetColumns, isBed: boolean): Target | Complaint {
  if (row.cells.length === 1) return targetOf(row.cells);
  const { contig, start, end, strand } = columns;
  // A header that is shorter than its rows does not hide their strands.
  if (strand < 0 && inUsualOrder(columns) && [3, 5].some((at) => strandOf(row.cells[at])))
    return targetOfRow(row, isBed);
  const fields = [contig, start, end].map((column) => row.cells[column] ?? '');
  return targetOf([...fields, signFor(row.cells[strand] ?? '')]);
}

const inUsualOrder = ({ contig, start, end }: TargetColumns): boolean => contig === 0 && start === 1 && end === 2;

/** UCSC puts # before its header. One that says no more than BED's own order stays a comment. */
function commentedColumns(row: Row, isBed: boolean): TargetColumns | undefined {
  const columns = row.isSpaced || row.source.includes('=') ? undefined : targetColumns(row);
  if (!columns?.namesContig) return undefined;
  const usualStrand = isBed || hasBedSpacing(row) ? 5 : 3;
  return inUsualOrder(columns) && [-1, usualStrand].includes(columns.strand) ? undefined : columns;
}

/** Catalogues of repeats, and lists of genes, have something else in the strand's column. Returns that column. */
function columnWithoutStrand(row: Row, isBed: boolean): number | undefined {
  const column = isBed || hasBedSpacing(row) ? 5 : 3;
  // In CSV, digits there may be the rest of a number with commas in it.
  const isOther = (column === 5 ? /[\p{L}\d]/u : /\p{L}/u).test(row.cells[column] ?? '');
  return isOther && !row.cells.slice(3).includes('+') && !hasSplitNumber(row) ? column : undefined;
}

/** A line above the first target is a title if that target's separator does not divide it. The user is told of this guess. */
function isTitle({ path, line, source }: Row, first: Row, notices?: string[]): boolean {
  if (first.isSpaced || new Row(path, line, source, first.separator).cells.length > 1) return false;
  notices?.push(located(path, line, `${quoted(source.trim())} is taken as a title.`));
  return true;
}

export interface TargetFileOptions {
  /** Whether the targets get their names. */
  named?: boolean;
  /** Is told what was assumed. */
  notices?: string[];
}

/**
 * Reads BED or CSV targets; bad records go to `problems`.
 * @throws UserError where the file cannot be read or is too large.
 */
export async function readTargetFile(
  path: string,
  problems: Problems,
  { named = false, notices }: TargetFileOptions = {},
): Promise<Target[]> {
  const isBed = /\.bed(\.|$)/i.test(basename(path));
  const targets: Target[] = [];
  let columns: TargetColumns | undefined;
  let headerSeparator: Separator = ' ';
  // Under a header, a name in the first column may hold any other separator.
  const separatorOf = (text: string): Separator => {
    const isAsHeader = headerSeparator !== ' ' && columns?.contig !== 0 && text.split(headerSeparator).length > 2;
    return isAsHeader ? headerSeparator : targetSeparator(text);
  };
  let badLines = 0;
  // What is wrong with the opening lines, unless a header follows and shows them to be a title.
  let opening: [Row, Complaint][] = [];
  // What is wrong with the lines that have no strand in its column, if others have one.
  const strandless: [line: number, Complaint, column: number][] = [];
  // What is wrong with the lines that have a number such as 4.262, unless another shows what its point means.
  const pointed: [line: number, Complaint][] = [];
  let arePointsInThousands = false;
  const targetIn = (row: Row): Target | Complaint => {
    const read = (each: Row): Target | Complaint =>
      columns ? targetUnderHeader(each, columns, isBed) : targetOfRow(each, isBed);
    const asWritten = read(row);
    const target = typeof asWritten === 'string' ? read(withoutPointsInThousands(row)) : asWritten;
    if (typeof target === 'string') return asWritten;
    if (typeof asWritten === 'string') pointed.push([row.line, asWritten]);
    arePointsInThousands ||= row.cells.some((cell) => cell.includes('.') && showsPointsInThousands(cell));
    return target;
  };
  for await (const row of readRows(path, { ...TARGET_TABLE, separatorOf })) {
    const { line } = row;
    if (/^[>@]/.test(row.source)) row.refuse('this is a sequence file, not targets. Give a BED or CSV file.');
    const isComment = /^\s*"?#/.test(row.source);
    const header = isComment ? commentedColumns(row, isBed) : targetColumns(row);
    if (header) [columns, headerSeparator, opening] = [header, row.separator, []];
    if (header || isComment) continue;
    let target = targetIn(row);
    const column = typeof target === 'string' && !columns ? columnWithoutStrand(row, isBed) : undefined;
    if (typeof target === 'string' && column !== undefined) {
      const complaint = target;
      target = targetOf(row.cells.slice(0, 3));
      if (typeof target !== 'string') strandless.push([line, complaint, column]);
    }
    if (typeof target === 'string') {
      const mayBeTitle =
        !columns && targets.length === 0 && !row.cells.slice(1, 3).some((field) => /^\d+$/.test(field));
      if (mayBeTitle) opening.push([row, target]);
      else problems.addAlike(path, line, target);
      if (++badLines === MAX_BAD_LINES) break;
      continue;
    }
    if (targets.length === 0 && target.end < Infinity)
      opening = opening.filter(([above]) => !isTitle(above, row, notices));
    const record = onLine(target, line);
    // Many loci of a catalogue of repeats have one motif, which is no name.
    const hasMotif = column === 5 && /^[ACGTNRY,]+$/.test(row.cells[3]);
    const name = row.cells[columns?.name ?? (hasMotif ? 5 : 3)];
    if (named && name && !strandOf(name)) record.name = name;
    if (targets.push(record) > MAX_TARGETS) {
      throw new UserError(`${path} is over the limit of ${MAX_TARGETS} targets. Merge those that lie close together.`);
    }
  }
  if (!arePointsInThousands) for (const [line, complaint] of pointed) problems.addAlike(path, line, complaint);
  if (targets.some(({ strand }) => strand === '+')) {
    for (const [line, complaint] of strandless) problems.addAlike(path, line, complaint);
  } else if (strandless.length > 0) {
    // A hyphen in such a column stands for a missing value.
    for (const target of targets) target.strand = '.';
    notices?.push(`${path}: column ${strandless[0][2] + 1} holds no strands, so each target counts on both.`);
  }
  for (const [{ line }, complaint] of opening) problems.addAlike(path, line, complaint);
  return targets;
}
