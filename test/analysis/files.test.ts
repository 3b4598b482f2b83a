import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readDecisionRows } from '../../src/formats/decision-table.js';
import { FileNames } from '../../src/analysis/output-folder.js';
import { ReadIdMap } from '../../src/analysis/read-id-map.js';
import { originOfSourceId } from '../../src/analysis/source-id.js';
import { tableLine } from '../../src/formats/tables/cells.js';
import { decisionTableOf } from '../support/basecalls.js';
import { scratchFolder } from '../support/cli.js';
import { collect } from '../support/signal.js';

function rowsOf(text: string) {
  const path = join(scratchFolder(), 'run.tsv');
  writeFileSync(path, text);
  return collect(readDecisionRows(path));
}

it('reads joined decision tables, and knows the unblock of a dry run', async () => {
  const text =
    decisionTableOf('a 1 300 1 single_off unblock True') + decisionTableOf('b 2 0 1 shed stop_receiving True');
  const expected = [{ readId: 'a', withheld: true }, { readId: 'b', reason: 'shed', withheld: false }]; // prettier-ignore
  expect(await rowsOf(text)).toMatchObject(expected);
  expect(await rowsOf(`My run\n${text.replaceAll('\t', ';')}`)).toMatchObject(expected);
});

it.each([
  [decisionTableOf('a 1 many 1 no_map proceed False'), /run\.tsv, line 2: the seq_len is "many"/],
  [decisionTableOf('a 1 300 1 no_map proc'), /line 2: the decision is "proc"/],
  ['a\tb\n', /run\.tsv is not a decision table/],
])('refuses %j', async (text, message) => {
  await expect(rowsOf(text)).rejects.toThrow(message);
});

it('writes no cell that a spreadsheet would run', () => {
  expect(tableLine(['=A1', '@x', '-', 'a,"b"', -1], ',')).toBe(`'=A1,'@x,-,"a,""b""",-1\n`);
});

it('gives names that stay in their folder and differ', () => {
  const names = new FileNames();
  const given = ['..', '/etc', 'a/b', 'a\\b', 'A_B', 'nul', '', 'a/b', 'Größe 1'].map((name) => names.of(name));
  expect(given).toEqual(['__', '_etc', 'a_b', 'a_b_2', 'A_B_3', '_nul', '_', 'a_b', 'Größe 1']);
});

it('holds a number for each of many read ids', () => {
  const table = new ReadIdMap();
  const numbers = Array.from({ length: 50_000 }, (_, at) => at);
  for (const number of numbers) table.set(`read${number}`, number);
  table.set('read0', 0);
  expect(numbers.filter((number) => table.get(`read${number}`) !== number)).toEqual([]);
  expect([table.size, table.get('read50000')]).toEqual([50_000, undefined]);
});

it("reads a simulated molecule's name, even with colons in a contig's", () => {
  expect(originOfSourceId('g:HLA:01:5-9:-,c:0-2:+')).toEqual({
    genome: 'g',
    places: [
      { contig: 'HLA:01', start: 5, end: 9, strand: '-' },
      { contig: 'c', start: 0, end: 2, strand: '+' },
    ],
  });
  expect(originOfSourceId('0a1b-22')).toBeUndefined();
});
