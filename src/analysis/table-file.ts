import { UserError } from '../errors.js';
import { located, quoted } from '../formats/problems.js';
import { readLines } from '../formats/text-file.js';

/** A title may stand above the header. */
const MAX_LINES_ABOVE_HEADER = 10;

const hasOddQuotes = (text: string): boolean => text.split('"').length % 2 === 0;

/** Splits a line of TSV or CSV. A cell in double quotes may hold the separator, and "" for a quote. */
function splitCells(text: string, separator: string): string[] {
  const pieces = text.split(separator);
  const cells: string[] = [];
  for (let at = 0; at < pieces.length; at++) {
    let cell = pieces[at].trimStart();
    if (cell.startsWith('"')) {
      for (let isOpen = hasOddQuotes(cell); isOpen && at + 1 < pieces.length; isOpen = !hasOddQuotes(pieces[at])) {
        cell += separator + pieces[++at];
      }
      cell = cell.trimEnd().replace(/^"|"$/g, '').replaceAll('""', '"');
    }
    cells.push(cell.trim());
  }
  return cells;
}

/** A line as a header: its separator, and its columns in lower case with _ for spaces. */
function asHeader(text: string): { separator: string; columns: string[] } {
  const separator = ['\t', ',', ';'].find((sign) => text.includes(sign)) ?? '\t';
  const names = splitCells(text.replace(/^#/, ''), separator);
  return { separator, columns: names.map((name) => name.toLowerCase().replace(/[ -]/g, '_')) };
}

export class TableRow {
  constructor(
    readonly columns: readonly string[],
    readonly cells: readonly string[],
    private readonly path: string,
    private readonly line: number,
  ) {}

  /** Empty where the table has no such column. */
  optional(column: string): string {
    return this.cells[this.columns.indexOf(column)] ?? '';
  }

  text(column: string): string {
    return this.optional(column) || this.refuse(`the ${column} is missing. Mend or remove the line.`);
  }

  number(column: string): number {
    const text = this.text(column);
    if (Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
    return this.refuse(`the ${column} is ${quoted(text)}. Give a number of 0 or more, with a point for decimals.`);
  }

  oneOf<Word extends string>(column: string, words: readonly Word[]): Word {
    const text = this.text(column);
    const found = words.find((word) => word === text.toLowerCase());
    return found ?? this.refuse(`the ${column} is ${quoted(text)}. Give one of ${words.join(', ')}.`);
  }

  refuse(problem: string): never {
    throw new UserError(located(this.path, this.line, problem));
  }
}

export interface TableKind {
  /** Such as `a decision table, with read_id and decision columns`. */
  description: string;
  isHeader(columns: string[]): boolean;
}

export function tableWith(name: string, required: string[]): TableKind {
  return {
    description: `${name}, whose header has ${required.join(', ')}`,
    isHeader: (columns) => required.every((column) => columns.includes(column)),
  };
}

/** The rows of a TSV or CSV file. Blank lines, comments and repeats of the header, as in joined files, are skipped. */
export async function* readTable(path: string, kind: TableKind): AsyncGenerator<TableRow, void> {
  let header: (ReturnType<typeof asHeader> & { text: string }) | undefined;
  let line = 0;
  for await (const text of readLines(path)) {
    line++;
    if (!header) {
      const candidate = { ...asHeader(text), text };
      if (kind.isHeader(candidate.columns)) header = candidate;
      else if (line > MAX_LINES_ABOVE_HEADER) break;
    } else if (text !== header.text && !text.startsWith('#')) {
      const cells = splitCells(text, header.separator);
      const row = new TableRow(header.columns, cells, path, line);
      if (cells.slice(header.columns.length).some(Boolean)) {
        row.refuse('the line has more cells than the header. Mend it, or put quotes around a name.');
      }
      if (cells.some(Boolean)) yield row;
    }
  }
  if (!header) throw new UserError(`${path} is not ${kind.description}. Check that it is the right file.`);
}

/** The first of these kinds whose header the file has. It reads the file's start, so it is not for pipes. */
export async function kindOfTable(path: string, kinds: TableKind[]): Promise<TableKind | undefined> {
  let line = 0;
  for await (const text of readLines(path)) {
    const kind = kinds.find((candidate) => candidate.isHeader(asHeader(text).columns));
    if (kind || ++line > MAX_LINES_ABOVE_HEADER) return kind;
  }
  return undefined;
}

/** A line of CSV or TSV. A cell that a spreadsheet would take for a formula gets an apostrophe, which marks text. */
export function tableLine(cells: readonly (string | number)[], separator: ',' | '\t'): string {
  const written = cells.map((cell) => {
    if (typeof cell === 'number') return cell;
    const flat = cell.replace(/\p{Cc}/gu, ' ');
    const text = /^\s*[=+\-@]./.test(flat) ? `'${flat}` : flat;
    return text.includes('"') || (separator === ',' && /[,;]/.test(text)) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return `${written.join(separator)}\n`;
}
