// One line of a delimited table, to cells and back.
import { CsvError, type Options, parse } from 'csv-parse/sync';

/** A space stands for any run of spaces and tabs. */
export type Separator = '\t' | ',' | ';' | ' ';

const QUOTED = /"[^"]*"/g;
/** A quote within a cell, as in 5" UTR, is an ordinary character. */
const QUOTING: Options = { relax_quotes: true, trim: true };

/** The first of these separators that the line has outside quotes. */
export function separatorOf(text: string, candidates: readonly Separator[]): Separator | undefined {
  const bare = text.replace(QUOTED, 'x').trim();
  return candidates.find((separator) => bare.includes(separator));
}

export function hasOpenQuote(text: string): boolean {
  return text.replace(QUOTED, '').includes('"');
}

/** The cells of a line, trimmed. A cell in double quotes may hold the separator, and "" for a quote. */
export function splitCells(text: string, separator: Separator): string[] {
  // Most lines have no quotes, and splitting them is many times faster than parsing them.
  const cells = text.includes('"') ? parseQuoted(text, separator) : splitPlain(text, separator);
  return cells.map((cell) => cell.trim());
}

function splitPlain(text: string, separator: Separator): string[] {
  return separator === ' ' ? text.trim().split(/\s+/) : text.split(separator);
}

function parseQuoted(text: string, separator: Separator): string[] {
  const line = separator === ' ' ? text.trim().replace(/("[^"]*")|\s+/g, (_, cell?: string) => cell ?? ' ') : text;
  try {
    return parse(line, { ...QUOTING, delimiter: separator, record_delimiter: '\n' }).flat();
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // Quotes that do not enclose a whole cell protect nothing.
    return splitPlain(text.replaceAll('"', ''), separator);
  }
}

/** What a spreadsheet would take for a formula. Any apostrophes before it count too, so that one can be taken off. */
const FORMULA = /^'*\s*[=+\-@]./;
/** Other tools join tables on read ids, so an id is marked only if it could call a function or a program. */
const FORMULA_ID = /^'*\s*(=.|[+\-@].*[(|!])/;
const PLAIN = /^\w[\w .:/-]*$/;

function escaped(text: string, separator: ',' | '\t', formula: RegExp): string {
  if (PLAIN.test(text)) return text;
  const flat = text.replace(/\p{Cc}/gu, ' ');
  const cell = formula.test(flat) ? `'${flat}` : flat;
  return cell.includes('"') || (separator === ',' && /[,;]/.test(cell)) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** A name as a cell. One that a spreadsheet would take for a formula gets an apostrophe, which marks text. */
export function textCell(text: string, separator: ',' | '\t' = '\t'): string {
  return escaped(text, separator, FORMULA);
}

/** A read's id as a cell of a TSV file. */
export function idCell(id: string): string {
  return escaped(id, '\t', FORMULA_ID);
}

/** A cell that has been read, without the apostrophe that marked it as text. */
export function unmarked(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** A line of CSV or TSV. */
export function tableLine(cells: readonly (string | number)[], separator: ',' | '\t'): string {
  return `${cells.map((cell) => (typeof cell === 'number' ? cell : textCell(cell, separator))).join(separator)}\n`;
}
