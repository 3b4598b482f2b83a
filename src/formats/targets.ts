import { basename } from 'node:path';
import { UserError } from '../errors.js';
import { located, type Problems, quoted } from './problems.js';
import type { Separator } from './tables/cells.js';
import { type Dialect, readRows, Row } from './tables/rows.js';
import { type TargetColumns, targetColumns } from './target-header.js';
import { targetSeparator } from './target-separator.js';
import { MIB } from './text-file.js';

const MAX_TARGETS = 2_000_000;
const TARGET_TABLE: Omit<Dialect, 'separatorOf'> = {
  skip: /^\s*((track|browser)( |\t\D|$)|sep=.$)/,
  limits: { maxBytes: 256 * MIB, maxLineBytes: MIB / 16 },
};
/** Past this many bad lines it is the wrong file, and reading on would only take time. */
const MAX_BAD_LINES = 1000;

/** A stretch of a contig, with its numbers as written. A whole contig is 0 to Infinity. */
export interface Target {
  contig: string;
  start: number;
  end: number;
  /** `.` is both. */
  strand: '+' | '-' | '.';
  line?: number;
  /** Present only where names were asked for. */
  name?: string;
}

/** Where a list's genes were named, and what their annotation says of its assembly. */
export interface GeneTargets {
  /** The file in which the genes' lines are counted: a gene list, or the experiment file itself. */
  file: string;
  annotation: string;
  /** The genes, which are among the list's records too. */
  records: Target[];
  /** A known assembly that the annotation's header names. */
  assembly?: string;
  /** What the annotation declares of the genes' contigs. */
  contigs: Map<string, { length?: number; chromosome?: string }>;
}

export interface TargetList {
  /** The file in which the records' lines are counted: a target file, or the experiment file itself. */
  file: string;
  records: Target[];
  /** Every place in the reference is on target. */
  wholeReference: boolean;
  /** Bases added upstream of each target, as the experiment file gives them. `--padding` overrides it. */
  padding?: number;
  /** The experiment's `ignore_strand`, where it gives that. If it is true, the records are on both strands. */
  ignoresStrand?: boolean;
  /** Present where some of the records are genes from an annotation. */
  genes?: GeneTargets;
}

/** What is wrong with a record. */
type Complaint = string;

const FORMS = 'Give a contig alone, or its name, start, end and strand.';

/** As Ensembl, R and people write a strand. */
const STRAND_WORDS: [RegExp, Target['strand']][] = [
  [/^(\+1?|plus|forward|fwd|positive)$/i, '+'],
  [/^(-1?|minus|reverse|rev|negative)$/i, '-'],
  [/^([.*]|both|\+\/-)$/i, '.'],
];

/** Spreadsheets and word processors turn a hyphen into a dash, or guard a sign with an apostrophe. */
const plainSign = (field: string): string => field.replace(/^'/, '').replace(/[−–]/, '-');

function strandOf(field = ''): Target['strand'] | undefined {
  const sign = plainSign(field);
  return sign === '+' || sign === '-' || sign === '.' ? sign : undefined;
}

/** For a column that is known to hold the strand. Elsewhere such words may be names, and 1 a score. */
function signFor(field: string): string {
  return field === '1' ? '+' : (STRAND_WORDS.find(([words]) => words.test(plainSign(field)))?.[1] ?? field);
}

/** R writes round numbers as 1e+05, exactly. Spreadsheets (5.08E+07) and awk (1.23457e+08) drop digits. */
function isExactExponent(field: string): boolean {
  const [, fraction = '', letter, exponent] = /^\d(?:\.(\d+))?(e)\+?(\d\d?)$/i.exec(field) ?? [];
  return fraction.length >= Number(exponent) || (letter === 'e' && fraction.length <= 2);
}

/** As genome browsers and spreadsheets write them. A plain space may as well part two cells. */
const IN_THOUSANDS = /^[1-9]\d{0,2}(([,'’\u00a0\u202f]\d{3})+|(\.\d{3}){2,})$/;

/** 1000.0 and 1,000 are accepted. 1.000 is not, since it means a thousand in some countries and 1 in others. */
function coordinateOf(written: string): number | undefined {
  const field = IN_THOUSANDS.test(written) ? written.replace(/\D/g, '') : written;
  const isPlain = /^[+-]?\d[\d_]*(\.00?)?$/.test(field);
  const value = isPlain || (/e/i.test(field) && isExactExponent(field)) ? Number(field.replaceAll('_', '')) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

function badCoordinate(what: string, field: string): Complaint {
  const fix = /^[\d.,]+e\+?\d+$/i.test(field)
    ? 'A spreadsheet may have rounded it: write it out in full.'
    : /^\d+([.,'\s]\d{3})+$/.test(field)
      ? 'Write it without separators between thousands.'
      : FORMS;
  return `the ${what} ${quoted(field)} is not a whole number. ${fix}`;
}

const hasBedSpacing = ({ separator }: Row): boolean => separator === '\t' || separator === ' ';

/** The strand is the fourth field of a CSV record and the sixth of a BED record. */
function strandField(row: Row, isBed: boolean): string | { complaint: Complaint } {
  const [fourth = '', fifth = '', sixth = ''] = row.cells.slice(3);
  const bedLayout = isBed || hasBedSpacing(row);
  if (strandOf(sixth)) {
    if (bedLayout || !strandOf(fourth) || fourth === sixth) return sixth;
    return { complaint: 'columns 4 and 6 both look like the strand. Remove one, or end the file name in .bed.' };
  }
  if (!bedLayout || (!isBed && strandOf(fourth))) return fourth;
  if (sixth === '' && [fourth, fifth].some((field) => (strandOf(field) ?? '.') !== '.')) {
    return { complaint: 'BED has its strand in column 6, not earlier. Put a name and a score before it.' };
  }
  return sixth;
}

function targetOf([contig = '', startField = '', endField = '', strandText = '']: string[]): Target | Complaint {
  if (contig === '') return `the contig name is missing. ${FORMS}`;
  if (/\s/.test(contig))
    return `${quoted(contig)} is not a contig: a name ends at its first space. Begin a title with #.`;
  const strand = strandText === '' ? '.' : strandOf(strandText);
  if (startField === '' && endField === '' && strand) return { contig, start: 0, end: Infinity, strand };
  const [start, end] = [coordinateOf(startField), coordinateOf(endField)];
  if (start === undefined) return badCoordinate('start', startField);
  if (endField === '') return `the end is missing. ${FORMS}`;
  if (end === undefined) return badCoordinate('end', endField);
  if (start > end) return `the start ${start} is after the end ${end}. Swap them; the strand gives the direction.`;
  if (!strand) return `${quoted(strandText)} is not a strand. Give +, - or . for both.`;
  return { contig, start, end, strand };
}

/** `1,000,2,000` falls apart into fields that could pass for a start, an end, a name and a score. */
function hasSplitNumber(row: Row): boolean {
  const fields = row.cells;
  if (!/^[1-9]\d{0,2}$/.test(fields[1]) || !/^\d{3}$/.test(fields[2])) return false;
  return (
    fields[2].startsWith('0') || (!hasBedSpacing(row) && /^\d{1,3}$/.test(fields[3]) && /^\d{1,3}$/.test(fields[4]))
  );
}

function targetOfRow(row: Row, isBed: boolean): Target | Complaint {
  if (hasSplitNumber(row)) return badCoordinate('start', row.cells.slice(1, 3).join(hasBedSpacing(row) ? ' ' : ','));
  const strand = strandField(row, isBed);
  return typeof strand === 'string'
    ? targetOf([...[0, 1, 2].map((at) => row.cells[at] ?? ''), strand])
    : strand.complaint;
}

/** Spelt out, because objects made by spreading are several times slower to make and to sort. */
export function onLine({ contig, start, end, strand }: Target, line: number | undefined): Target {
  return { contig, start, end, strand, line };
}

/** One record as it is written in an experiment file, or else what is wrong with it. */
export function parseTarget(text: string): Target | Complaint {
  return targetOfRow(new Row('', 0, text, targetSeparator(text)), false);
}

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

/** A title does not have the cells of the first target below it. It is noted, as no header shows it to be one. */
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
  for await (const row of readRows(path, { ...TARGET_TABLE, separatorOf })) {
    const { line } = row;
    if (/^[>@]/.test(row.source)) row.refuse('this is a sequence file, not targets. Give a BED or CSV file.');
    const isComment = /^\s*"?#/.test(row.source);
    const header = isComment ? commentedColumns(row, isBed) : targetColumns(row);
    if (header) [columns, headerSeparator, opening] = [header, row.separator, []];
    if (header || isComment) continue;
    let target = columns ? targetUnderHeader(row, columns, isBed) : targetOfRow(row, isBed);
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
