// Tables whose header names their columns, which may then come in any order.
import { UserError } from '../../errors.js';
import { quoted } from '../problems.js';
import { type Separator, separatorOf, splitCells } from './cells.js';
import { readRows, type Row } from './rows.js';

/** A title may stand above the header. */
const MAX_LINES_ABOVE_HEADER = 10;

const headerSeparator = (text: string): Separator => separatorOf(text, ['\t', ',', ';']) ?? '\t';

/** A row's cells as names of columns: in lower case, with _ for spaces and hyphens. */
function columnsOf({ source, separator }: Row): string[] {
  return splitCells(source.replace(/^#/, ''), separator).map((name) => name.toLowerCase().replace(/[ -]/g, '_'));
}

/** A row whose cells go by the names of their columns. */
export class NamedRow {
  constructor(
    readonly columns: readonly string[],
    private readonly row: Row,
  ) {}

  /** Whether the line has the header's separator at all. */
  get isDelimited(): boolean {
    return this.row.source.includes(this.row.separator);
  }

  /** Empty where the table has no such column. */
  optional(column: string): string {
    return this.row.cells[this.columns.indexOf(column)] ?? '';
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
    return this.row.refuse(problem);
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
export async function* readTable(path: string, kind: TableKind): AsyncGenerator<NamedRow, void> {
  let header: Row | undefined;
  let columns: string[] = [];
  for await (const row of readRows(path, { separatorOf: (text) => header?.separator ?? headerSeparator(text) })) {
    if (!header) {
      columns = columnsOf(row);
      if (kind.isHeader(columns)) header = row;
      else if (row.line > MAX_LINES_ABOVE_HEADER) break;
    } else if (row.source !== header.source && !row.source.startsWith('#')) {
      if (row.cells.length > columns.length) {
        row.refuse('the line has more cells than the header. Mend it, or put quotes around a name.');
      }
      yield new NamedRow(columns, row);
    }
  }
  if (!header) throw new UserError(`${path} is not ${kind.description}. Check that it is the right file.`);
}

/** The first of these kinds whose header the file has. It reads the file's start, so it is not for pipes. */
export async function kindOfTable(path: string, kinds: TableKind[]): Promise<TableKind | undefined> {
  for await (const row of readRows(path, { separatorOf: headerSeparator })) {
    const kind = kinds.find((candidate) => candidate.isHeader(columnsOf(row)));
    if (kind || row.line > MAX_LINES_ABOVE_HEADER) return kind;
  }
  return undefined;
}
