// Small tables that users type, whose columns go by their header if they have one, and otherwise by position.
import { UserError } from '../../errors.js';
import { readRows, type Row } from './rows.js';

export interface Column {
  /** What headers call it, in lower case with _ for spaces. The first that a header has is taken. */
  names: string[];
  /** Makes the column optional, and finds it under a name that is not listed. */
  pattern?: RegExp;
  /** Such a column must be named if the table has other numbers, which could be taken for it. */
  isAmount?: boolean;
}

const titlesOf = ({ cells }: Row): string[] => cells.map((cell) => cell.toLowerCase().replace(/[\s-]+/g, '_'));

/** Puts a row's cells in the order of `columns`. One that the header does not name takes the first cell left over. */
export function arrangeCells(row: Row, header: Row, columns: Column[]): void {
  const titles = titlesOf(header);
  const named = columns.map(({ names }) => names.map((name) => titles.indexOf(name)).find((at) => at >= 0));
  const width = Math.max(titles.length, row.cells.length);
  const left = Array.from({ length: width }, (_, at) => at).filter((at) => !named.includes(at));
  const cells = columns.map(({ names, pattern, isAmount }, column) => {
    if (named[column] !== undefined) return row.cells[named[column]] ?? '';
    const numbers = isAmount ? left.filter((at) => row.hasNumber(at) && Number.isFinite(Number(row.cells[at]))) : [];
    if (numbers.length > 1 && numbers[1] < titles.length)
      header.refuse(`several columns hold numbers. Call the one that is meant "${names[0]}".`);
    const found = pattern ? left.findIndex((at) => pattern.test(row.cells[at] ?? '')) : 0;
    return found < 0 ? '' : (row.cells[left.splice(found, 1)[0]] ?? '');
  });
  // Cells beyond the header stay, since they show a comma that was meant as a decimal point.
  const surplus = left.filter((at) => at >= titles.length).map((at) => row.cells[at]);
  row.cells.splice(0, Infinity, ...cells, ...surplus);
}

/**
 * The rows of a typed table, without its titles and its header. The header is a first row that has no number in `column`.
 * @param isData Tells a first row whose number is mistyped from a header.
 */
export async function* readDataRows(
  path: string,
  column: number,
  columns: Column[],
  isData: (row: Row) => boolean,
): AsyncGenerator<Row, void> {
  let header: Row | undefined;
  let rows = 0;
  for await (const row of readRows(path)) {
    const isNamed = rows === 0 && titlesOf(row).some((title) => columns[column].names.includes(title));
    if (rows === 0 && (!header || isNamed) && !row.hasNumber(column) && !isData(row)) {
      // A title in words, or a row that groups the columns, may stand above the header.
      if (row.cells.length > 1 && (isNamed || !row.isSpaced)) header = row;
      continue;
    }
    if (header) arrangeCells(row, header, columns);
    rows++;
    yield row;
  }
  if (rows === 0) throw new UserError(`${path} has no rows with a number in column ${column + 1}. Check the file.`);
}
