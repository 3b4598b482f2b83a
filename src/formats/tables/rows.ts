// The one reader of delimited tables. Each kind of table gives it a dialect.
import { UserError } from '../../errors.js';
import { located, quoted } from '../problems.js';
import { readLines } from '../text-file.js';
import { hasOpenQuote, type Separator, separatorOf, splitCells, unmarked } from './cells.js';
import { hasTwoMeanings, numberIn, showsPointsInThousands } from './numbers.js';
import { SummaryRows } from './summary-rows.js';

export interface Dialect {
  /** Chooses what parts the cells of a line. */
  separatorOf(text: string): Separator;
  /** Matches the lines that are not rows, such as comments. */
  skip?: RegExp;
  refusesOpenQuotes?: boolean;
  limits?: { maxBytes?: number; maxLineBytes?: number };
}

/** A small table that a user typed or saved from a spreadsheet, with tabs, semicolons, commas or spaces. */
const TYPED_TABLE: Dialect = {
  separatorOf: (text) => separatorOf(text, ['\t', ';', ',']) ?? ' ',
  skip: /^[\s,;]*$|^\s*"?#|^sep=.$/,
  refusesOpenQuotes: true,
};

/** What the numbers that have been read from one table show of its points. */
interface Points {
  arePartingThousands: boolean;
  /** The first number that was read with its point as a decimal mark, and would differ otherwise. */
  inDoubt?: { row: Row; text: string };
}

/** One line of a table. Its cells go by their position, from 0, and a complaint about one names the file and line. */
export class Row {
  /** Trimmed and unquoted, without empty ones at the end. */
  readonly cells: string[];
  /** Whether only spaces part the cells, so that one name may take several. */
  readonly isSpaced: boolean;

  constructor(
    readonly path: string,
    readonly line: number,
    /** The line as it was written. */
    readonly source: string,
    readonly separator: Separator,
    private readonly points: Points = { arePartingThousands: false },
  ) {
    this.cells = splitCells(source, separator).map(unmarked);
    while (this.cells.at(-1) === '') this.cells.pop();
    this.isSpaced = separator === ' ';
  }

  refuse(problem: string): never {
    throw new UserError(located(this.path, this.line, problem));
  }

  /** Whether a cell holds a number, as a header's does not. */
  hasNumber(column: number): boolean {
    return /^[-+]?[.,]?[\d０-９]/.test(this.cells[column] ?? '');
  }

  text(column: number, what: string): string {
    return this.cells[column] || this.refuse(`column ${column + 1} is empty. Give ${what} there.`);
  }

  number(column: number, what: string, max = Number.MAX_SAFE_INTEGER): number {
    const text = this.text(column, what);
    this.checkMarks(text);
    const value = numberIn(text);
    if (value >= 0 && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? 'of 0 or more' : `from 0 to ${max}`;
    return this.refuse(`${quoted(text)} is not ${what}. Give a number ${range}.`);
  }

  count(column: number, what: string): number {
    const value = this.number(column, what);
    return Number.isInteger(value) ? value : this.refuse(`${value} is not ${what}. Give a whole number.`);
  }

  private checkMarks(text: string): void {
    const { points } = this;
    if (hasTwoMeanings(text)) {
      if (text.includes(',')) this.refuse(`the comma in ${text} could mean two things. Use a point, or none.`);
      points.inDoubt ??= { row: this, text };
    }
    points.arePartingThousands ||= showsPointsInThousands(text);
    if (!points.arePartingThousands || !points.inDoubt) return;
    points.inDoubt.row.refuse(
      `the point in ${points.inDoubt.text} could mean two things, given the other numbers. Write them without separators between thousands.`,
    );
  }
}

/** Around a table that was pasted from a chat or a notebook. */
const CODE_FENCE = /^```\w*\s*$/;
const QUOTED_CELL = /(^|[\t,;]) *"[^"]*(?:""[^"]*)*" *(?=[\t,;]|$)/g;
const MAX_LINES_PER_ROW = 20;

/** Whether the text ends within a cell that begins with a quote, as a spreadsheet saves one that holds a line break. */
function endsInQuotedCell(text: string): boolean {
  if (!text.includes('"') || !hasOpenQuote(text) || text.startsWith('#')) return false;
  return /(^|[\t,;]) *"[^"]*(""[^"]*)*$/.test(text.replace(QUOTED_CELL, '$1'));
}

/** The rows of a table that have any text in them, but for its units and totals. The file may be gzipped, or a pipe. */
export async function* readRows(path: string, dialect = TYPED_TABLE): AsyncGenerator<Row, void> {
  let line = 0;
  let unfinished: string[] = [];
  const summaries = new SummaryRows();
  const points: Points = { arePartingThousands: false };
  const refuseOpenQuote = (first: number): never => {
    throw new UserError(located(path, first, 'a quote is not closed. Close it, or remove it.'));
  };
  for await (const piece of readLines(path, dialect.limits)) {
    const first = ++line - unfinished.length;
    const isContinued = unfinished.length > 0;
    const text = isContinued ? [...unfinished, piece].join(' ') : piece;
    if (dialect.skip?.test(text) || CODE_FENCE.test(text)) continue;
    if (endsInQuotedCell(text)) {
      if (unfinished.push(piece) > MAX_LINES_PER_ROW) refuseOpenQuote(first);
      continue;
    }
    // Two stray quotes must not make one row of two.
    if (isContinued && text.replace(QUOTED_CELL, '$1').includes('"')) refuseOpenQuote(first);
    if (dialect.refusesOpenQuotes && hasOpenQuote(text)) refuseOpenQuote(first);
    if (isContinued) unfinished = [];
    const row = new Row(path, first, text, dialect.separatorOf(text), points);
    if (row.cells.length > 0 && !summaries.has(row)) yield row;
  }
  if (unfinished.length > 0) refuseOpenQuote(line + 1 - unfinished.length);
}
