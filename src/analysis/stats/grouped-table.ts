import { sum } from '../figures.js';
import { tableLine } from '../../formats/tables/cells.js';
import { printable } from '../../printable.js';

/** A table with two header rows. A group without columns of its own is one column. */
export interface GroupedTable {
  groups: [title: string, columns?: string[]][];
  rows: string[][];
}

const subtitles = ({ groups }: GroupedTable): string[] => groups.flatMap(([, columns = ['']]) => columns);

export function asCsv(table: GroupedTable): string {
  const titles = table.groups.flatMap(([title, columns = ['']]) => columns.map((_, at) => (at === 0 ? title : '')));
  return [titles, subtitles(table), ...table.rows].map((cells) => tableLine(cells, ',')).join('');
}

export function asText(table: GroupedTable): string {
  const second = subtitles(table);
  const rows = table.rows.map((cells) => cells.map(printable));
  const widths = second.map((title, at) =>
    rows.reduce((most, cells) => Math.max(most, cells[at].length), title.length),
  );
  let next = 0;
  const spans = table.groups.map(([title, columns = ['']]) => {
    const span = sum(widths.slice(next, (next += columns.length))) + 3 * (columns.length - 1);
    widths[next - 1] += Math.max(0, title.length - span);
    return title.padEnd(span);
  });
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |\n`;
  const padded = (cells: string[]): string => line(cells.map((cell, at) => cell.padEnd(widths[at])));
  const rule = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+\n`;
  return [rule, line(spans), second.some(Boolean) ? padded(second) : '', rule, ...rows.map(padded), rule].join('');
}
