import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readAmplicons } from '../../src/formats/amplicons.js';
import { Problems } from '../../src/formats/problems.js';
import { scratchFolder } from '../support/cli.js';

async function read(name: string, ...lines: string[]) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, lines.map((line) => `${line.replaceAll(' ', '\t')}\r\n`).join(''));
  const problems = new Problems();
  const amplicons = await readAmplicons(path, problems);
  problems.throwIfAny();
  return amplicons.map(({ name, contig, start, end }) => `${name} ${contig} ${start} ${end}`);
}

it('pairs the primers of an ARTIC scheme, taking the outermost of alternatives', async () => {
  const amplicons = await read(
    'scheme.primer.bed',
    'v 30 54 s_2_LEFT 1 + ACGT',
    'v 25 50 s_2_LEFT_alt1 1 + ACGT',
    'v 900 920 s_2_PROBE_1 1 + ACGT',
    'v 1800 1824 s_10_LEFT_1 pool_2',
    'v 2000 2024 s_2_RIGHT 1 - ACGT',
    'v 3900 3924 s_10_RIGHT_1 pool_2',
  );
  expect(amplicons).toEqual(['s_2 v 25 2024', 's_10 v 1800 3924']);
});

it('reads a plain BED, a table with a header, and ranges that count from 1', async () => {
  expect(await read('a.bed', 'v 10 2000 first 0 -', 'v 1900 4000 . 0 +')).toEqual([
    'first v 10 2000',
    'v:1900-4000 v 1900 4000',
  ]);
  expect(await read('a.csv', 'amplicon;chrom;start;end', 'first;v;10;2000')).toEqual(['first v 10 2000']);
  expect(await read('a.txt', 'a:b:27-1938', 'whole')).toEqual(['a:b:27-1938 a:b 26 1938', 'whole whole 0 Infinity']);
});

it.each([
  [['v 1 20 s_1_LEFT'], 'line 1: "s_1" has no RIGHT primer'],
  [['v 900 920 s_1_LEFT', 'v 1 20 s_1_RIGHT'], 'line 1: "s_1" has its RIGHT primer before its LEFT'],
  [['v 1 20 s_1_LEFT', 'w 900 920 s_1_RIGHT'], 'line 2: the primers of "s_1" lie on two contigs'],
  [['v 1 20 s_1_LEFT', 'v 900 920 s_1_RIGHT', 'v 1 9 other'], 'line 3: this is not named as a primer'],
  [['v 1 900 a', 'v 800 1700 a'], 'line 2: the amplicon "a" is given twice'],
  [['v:900-100'], 'line 1: the amplicon "v:900-100" does not end after it starts'],
])('refuses %j', async (lines, message) => {
  await expect(read('a.bed', ...lines)).rejects.toThrow(message);
});
