import { UserError } from '../errors.js';
import { located, quoted } from '../formats/problems.js';
import { readLines } from '../formats/text-file.js';

/** A line of a small table that a user may have typed, or saved from a spreadsheet. */
export class Row {
  constructor(
    private readonly path: string,
    private readonly line: number,
    readonly cells: string[],
    /** Whether only spaces part the cells, so that one name may take several. */
    readonly isSpaced: boolean,
  ) {}

  refuse(problem: string): never {
    throw new UserError(located(this.path, this.line, problem));
  }

  /** Whether a cell holds a number, as a header's does not. */
  hasNumber(column: number): boolean {
    return /^[-+]?[.,]?\d/.test(this.cells[column] ?? '');
  }

  text(column: number, what: string): string {
    return this.cells[column] || this.refuse(`column ${column + 1} is empty. Give ${what} there.`);
  }

  number(column: number, what: string, most = Number.MAX_SAFE_INTEGER): number {
    const text = this.text(column, what);
    if (/^[1-9]\d{0,2},\d{3}$/.test(text))
      this.refuse(`the comma in ${text} could mean two things. Use a point, or none.`);
    const value = text.endsWith('%') ? decimal(text.slice(0, -1)) / 100 : decimal(text);
    if (value >= 0 && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? 'of 0 or more' : `from 0 to ${most}`;
    return this.refuse(`${quoted(text)} is not ${what}. Give a number ${range}.`);
  }

  count(column: number, what: string): number {
    const value = this.number(column, what);
    return Number.isInteger(value) ? value : this.refuse(`${value} is not ${what}. Give a whole number.`);
  }
}

const decimal = (text: string): number => (text.trim() === '' ? NaN : Number(text.replace(',', '.')));

/** The rows of a table whose cells are parted by tabs, semicolons, commas or spaces, without blanks and comments. */
export async function* readRows(path: string): AsyncGenerator<Row, void> {
  let line = 0;
  for await (const text of readLines(path)) {
    line++;
    if (/^[\s,;]*$|^\s*"?#|^sep=.$/.test(text)) continue;
    const bare = text.replace(/"[^"]*"/g, 'x').trim();
    if (bare.includes('"'))
      throw new UserError(located(path, line, 'a quote is not closed. Keep each row on one line.'));
    const separator = ['\t', ';', ','].find((mark) => bare.includes(mark));
    const cell = new RegExp(
      `(?:"[^"]*"|[^${separator ?? ' '}])${separator ? '*' : '+'}(?:${separator ?? ' +'}|$)`,
      'g',
    );
    const cells = (text.trim().match(cell) ?? []).map((found) =>
      (found.endsWith(separator ?? ' ') ? found.slice(0, -1) : found).replaceAll('"', '').trim(),
    );
    while (cells.at(-1) === '') cells.pop();
    yield new Row(path, line, cells, separator === undefined);
  }
}

/**
 * The same, without titles and a header, which is a first row that has no number in `column`.
 * @param names The columns' usual names, in lower case. Under a header that has them all, they may come in any order.
 * @param isData Tells a first row whose number is mistyped from a header.
 */
export async function* readDataRows(
  path: string,
  column: number,
  names: string[],
  isData: (row: Row) => boolean,
): AsyncGenerator<Row, void> {
  let header: string[] | undefined;
  let rows = 0;
  for await (const row of readRows(path)) {
    if (rows === 0 && !header && !row.hasNumber(column) && !isData(row)) {
      if (row.cells.length > 1) header = row.cells.map((cell) => cell.toLowerCase());
      continue;
    }
    const order = names.map((name) => header?.indexOf(name) ?? -1);
    if (!order.includes(-1)) row.cells.splice(0, order.length, ...order.map((at) => row.cells[at] ?? ''));
    rows++;
    yield row;
  }
  if (rows === 0) throw new UserError(`${path} has no rows with a number in column ${column + 1}. Check the file.`);
}
