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
  return amplicons.map(
    ({ name, contig, start, end, endAfterOrigin }) =>
      `${name} ${contig} ${start} ${endAfterOrigin ? `origin ${endAfterOrigin}` : end}`,
  );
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

it.each([
  [['v 1 20 old_1_LEFT_1', 'v 900 920 new_1_RIGHT_1'], ['old_1 v 1 920']],
  [['v 5 25 a_1_LEFT_1', 'v 900 920 a_1_RIGHT_1', 'v 1 20 b_1_LEFT_2', 'v 905 925 b_1_RIGHT_2'], ['a_1 v 1 925']],
  [
    ['v 1 20 a_1_LEFT', 'v 400 420 a_1_RIGHT', 'v 5000 5020 b_1_LEFT', 'v 5400 5420 b_1_RIGHT'],
    ['a_1 v 1 420', 'b_1 v 5000 5420'],
  ],
  [
    ['v 1 20 s_1_LEFT', 'v 400 420 s_1_RIGHT', 'w 1 20 s_1_LEFT', 'w 300 320 s_1_RIGHT'],
    ['v_s_1 v 1 420', 'w_s_1 w 1 320'],
  ],
  [
    ['v 1 20 a_F', 'v 900 920 a_R', 'v 801 820 b-LEFT', 'v 1700 1720 b-RIGHT_alt2'],
    ['a v 1 920', 'b v 801 1720'],
  ],
  [['v 900 920 gene1F 1 -', 'v 1 20 gene1R 1 +'], ['gene1 v 1 920']],
  [['v 900 920 s_1_LEFT', 'v 1 20 s_1_RIGHT'], ['s_1 v 900 origin 20']],
  [
    ['v 1 900 arm-left', 'v 1000 1900 arm_R'],
    ['arm-left v 1 900', 'arm_R v 1000 1900'],
  ],
])('pairs %j', async (lines, amplicons) => {
  expect(await read('a.bed', ...lines)).toEqual(amplicons);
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
  [
    [
      'v 1 20 s_1_LEFT',
      'v 400 420 s_1_RIGHT',
      'v 700 720 s_2_LEFT',
      'v 410 430 s_2_RIGHT',
      'v 710 730 s_3_LEFT',
      'v 990 999 s_3_RIGHT',
    ],
    'line 3: "s_2" has its RIGHT primer before its LEFT',
  ],
  [['v 900 920 a_F', 'v 1 20 a_R'], "Give the primers' strands"],
  [['v 1 20 one', 'v 900 920 two'], /line 1: this is not named as a primer.* The same goes for line 2\.$/],
  [['v 1 20 s_1_LEFT', 'v 420 400 s_1_RIGHT'], /^[^\n]*line 2: the start 420 is after[^\n]*$/],
  [['v 1 20 s_1_LEFT', 'w 900 920 s_1_RIGHT'], 'line 1: the primers of "s_1" lie on two contigs'],
  [['v 1 20 s_1_LEFT', 'v 900 920 s_1_RIGHT', 'v 1 9 other'], 'line 3: this is not named as a primer'],
  [['v 1 900 a', 'v 800 1700 a'], 'line 2: the amplicon "a" is given twice'],
  [['v:900-100'], 'line 1: the amplicon "v:900-100" does not end after it starts'],
])('refuses %j', async (lines, message) => {
  await expect(read('a.bed', ...lines)).rejects.toThrow(message);
});
