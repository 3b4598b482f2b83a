import { count } from '../figures.js';
import { asText, type GroupedTable } from './grouped-table.js';

/** A plate of barcodes, or a tiled scheme of about as many amplicons, is still shown whole. */
const MAX_ROWS = 100;
const ROWS_SHOWN = 30;

export interface Selection {
  /** The column that counts the reads. */
  column: number;
  /** Whether the rows with the most reads matter, or those with the fewest. */
  shows: 'most' | 'fewest';
  /** The file that holds the whole table, if there is one. */
  file?: string;
}

export const isLong = ({ rows }: GroupedTable): boolean => rows.length > MAX_ROWS;

/** A table for standard output. A long one is cut short on a terminal, and a script gets it whole. */
export function asShortText(table: GroupedTable, { column, shows, file }: Selection): string {
  if (!isLong(table) || !process.stdout.isTTY) return asText(table);
  const rank = (row: string[]): number => Number(row[column].replaceAll(',', '')) * (shows === 'most' ? -1 : 1);
  const shown = new Set(table.rows.toSorted((a, b) => rank(a) - rank(b)).slice(0, ROWS_SHOWN));
  const text = asText({ ...table, rows: table.rows.filter((row) => shown.has(row)) });
  const rest = file === undefined ? 'printed if the output goes to a file' : `in ${file}`;
  return `${text}These are the ${ROWS_SHOWN} rows with the ${shows} reads. All ${count(table.rows.length)} are ${rest}.\n`;
}
