// One target, from the cells of its line.
import { quoted } from './problems.js';
import { Row } from './tables/rows.js';
import { targetSeparator } from './target-separator.js';
import type { Target } from './targets.js';

/** What is wrong with a record. */
export type Complaint = string;

const FORMS = 'Give a contig alone, or its name, start, end and strand.';

/** As Ensembl, R and people write a strand. */
const STRAND_WORDS: [RegExp, Target['strand']][] = [
  [/^(\+|\+?1([.,]0+)?|plus|forward|fwd|positive)$/i, '+'],
  [/^(-|-1([.,]0+)?|\(1\)|1-|minus|reverse|rev|negative)$/i, '-'],
  [/^([.*]|both|\+\/-)$/i, '.'],
];

/** Spreadsheets and word processors turn a hyphen into a dash, or guard a sign with an apostrophe. */
const plainSign = (field: string): string => field.replace(/^'/, '').replace(/[−–]/, '-');

export function strandOf(field = ''): Target['strand'] | undefined {
  const sign = plainSign(field);
  return sign === '+' || sign === '-' || sign === '.' ? sign : undefined;
}

/** For a column that is known to hold the strand. Elsewhere such words may be names, and 1 a score. */
export function signFor(field: string): string {
  return STRAND_WORDS.find(([words]) => words.test(plainSign(field)))?.[1] ?? field;
}

/** R writes round numbers as 1e+05, exactly. Spreadsheets (5.08E+07) and awk (1.23457e+08) drop digits. */
function isExactExponent(field: string): boolean {
  const [, fraction = '', letter, exponent] = /^\d(?:\.(\d+))?(e)\+?(\d\d?)$/i.exec(field) ?? [];
  return fraction.length >= Number(exponent) || (letter === 'e' && fraction.length <= 2);
}

/** As genome browsers and spreadsheets write them. A plain space is left out, since it may separate two cells. */
const IN_THOUSANDS = /^[1-9]\d{0,2}(([,'’\u00a0\u202f]\d{3})+|(\.\d{3}){2,})$/;

/** 1000.0 and 1,000 are accepted. 1.000 is not, since it means a thousand in some countries and 1 in others. */
function coordinateOf(written: string): number | undefined {
  // East Asian keyboards type wide digits.
  const digits = written.replace(/[０-９]/g, (digit) => digit.normalize('NFKC'));
  const field = IN_THOUSANDS.test(digits) ? digits.replace(/\D/g, '') : digits;
  const isPlain = /^[+-]?\d[\d_]*(\.00?)?$/.test(field);
  const value = isPlain || (/e/i.test(field) && isExactExponent(field)) ? Number(field.replaceAll('_', '')) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

/** The row as it reads if 4.262 is a number in thousands. */
export function withoutPointsInThousands({ path, line, source, separator }: Row): Row {
  return new Row(path, line, source.replace(/(?<![\w.])([1-9]\d{0,2})\.(\d{3})(?![\w.])/g, '$1$2'), separator);
}

function badCoordinate(what: string, field: string): Complaint {
  const fix = /^[\d.,]+e\+?\d+$/i.test(field)
    ? 'A spreadsheet may have rounded it: write it out in full.'
    : /^\d+([.,'\s]\d{3})+$/.test(field)
      ? 'Write it without separators between thousands.'
      : FORMS;
  return `the ${what} ${quoted(field)} is not a whole number. ${fix}`;
}

export const hasBedSpacing = ({ separator }: Row): boolean => separator === '\t' || separator === ' ';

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

export function targetOf([contig = '', startField = '', endField = '', strandText = '']: string[]): Target | Complaint {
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
export function hasSplitNumber(row: Row): boolean {
  const fields = row.cells;
  if (!/^[1-9]\d{0,2}$/.test(fields[1]) || !/^\d{3}$/.test(fields[2])) return false;
  return (
    fields[2].startsWith('0') || (!hasBedSpacing(row) && /^\d{1,3}$/.test(fields[3]) && /^\d{1,3}$/.test(fields[4]))
  );
}

export function targetOfRow(row: Row, isBed: boolean): Target | Complaint {
  if (hasSplitNumber(row)) return badCoordinate('start', row.cells.slice(1, 3).join(hasBedSpacing(row) ? ' ' : ','));
  const strand = strandField(row, isBed);
  return typeof strand === 'string'
    ? targetOf([...[0, 1, 2].map((at) => row.cells[at] ?? ''), strand])
    : strand.complaint;
}

/** One record as it is written in an experiment file, or else what is wrong with it. */
export function parseTarget(text: string): Target | Complaint {
  return targetOfRow(new Row('', 0, text, targetSeparator(text)), false);
}
