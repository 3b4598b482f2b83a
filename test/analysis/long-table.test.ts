import { expect, it, onTestFinished } from 'vitest';
import { asShortText } from '../../src/analysis/stats/long-table.js';
import { cellsIn } from '../support/basecalls.js';

it('cuts a long table short on a terminal alone', () => {
  const table = { groups: [['Contig'], ['Reads']], rows: Array.from({ length: 101 }, (_, at) => [`c${at}`, `${at}`]) };
  const { isTTY } = process.stdout;
  onTestFinished(() => void (process.stdout.isTTY = isTTY));
  const text = (file?: string) => asShortText(table, { column: 1, shows: 'most', file });
  process.stdout.isTTY = false;
  expect(cellsIn(text('all.csv')).slice(1)).toEqual(table.rows);
  process.stdout.isTTY = true;
  expect(cellsIn(text('all.csv')).slice(1)).toEqual(table.rows.slice(71));
  expect(text('all.csv')).toContain('All 101 are in all.csv.');
  expect(text()).toContain('All 101 are printed if the output goes to a file.');
});
