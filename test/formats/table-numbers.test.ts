import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readDataRows } from '../../src/formats/tables/typed-columns.js';
import { readMembers } from '../../src/simulate/sources/members.js';
import { scratchFolder } from '../support/cli.js';

const COLUMNS = [{ names: ['name'] }, { names: ['abundance'], isAmount: true }];
const GENOMES = ['a', 'b'].map((name) => ({ name, file: `${name}.fa` }));

/** By both readers of typed amounts, which must agree. */
async function amountsIn(text: string) {
  const path = join(scratchFolder(), 'amounts.csv');
  writeFileSync(path, text);
  const amounts = [];
  for await (const row of readDataRows(path, 1, COLUMNS, () => false)) amounts.push(row.number(1, 'an abundance'));
  expect((await readMembers(path, GENOMES)).map(({ weight }) => weight)).toEqual(amounts);
  return amounts;
}

it.each([
  ['1,500.5', 1500.5],
  ['1.500,5', 1500.5],
  ['1\u00a0500,5', 1500.5],
  ["1'500", 1500],
  ['1,500,000', 1_500_000],
  ['１５．５', 15.5],
  ['1.500', 1.5],
  ['12,5 %', 0.125],
])('reads %s as %d', async (text, amount) => {
  expect(await amountsIn(`a;${text}\n`)).toEqual([amount]);
});

it.each([
  ['a;1,500\n', 'line 1: the comma in 1,500 could mean two things'],
  ['a;1.500\nb;20,25\n', 'line 1: the point in 1.500 could mean two things'],
  ['a;2.000.000\nb;1.500\n', 'line 2: the point in 1.500 could mean two things'],
  ['a;1,500,5\n', '"1,500,5" is not an abundance'],
])('refuses %j', async (text, cause) => {
  await expect(amountsIn(text)).rejects.toThrow(cause);
});

it.each([
  ['a row that groups the columns', 'Sample,Measured\nname,abundance\na,30\nb,70\n', [30, 70]],
  ['units', 'name\tabundance\n\treads\na\t30\nb\t70\n', [30, 70]],
  ['a total of shares', 'name,abundance\na,25%\nb,75%\nTotal,100%\n', [0.25, 0.75]],
  ['a rounded total', 'name,abundance\na,0.333\nb,0.666\nTotal,1\n', [0.333, 0.666]],
  ['a total with three decimals', 'name,abundance\na,0.750\nb,0.750\nTotal,1.500\n', [0.75, 0.75]],
  ['a total in thousands', 'name;abundance\na;750\nb;750\nTotal;1.500\n', [750, 750]],
])('passes over %s', async (_, text, amounts) => {
  expect(await amountsIn(text)).toEqual(amounts);
});
