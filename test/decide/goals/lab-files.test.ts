import { expect, it } from 'vitest';
import { GoalBoard } from '../../../src/decide/goals/board.js';
import { CONTIGS, experimentOf, hit, mapped, REFERENCE } from '../../support/experiments.js';

async function boardOf(goals: string, files: Record<string, string>, top = '') {
  const experiment = await experimentOf(`${REFERENCE}${top}\n[goals]\n${goals}`, files);
  return new GoalBoard(experiment.goals!, new Map(), { contigs: CONTIGS });
}

it.each([
  [['.', '.'], ['chr1:1000-5500']],
  [['BRCA1_fwd', 'BRCA1_rev'], ['BRCA1']],
  [
    ['MTOR', 'MTOR-AS1'],
    ['MTOR', 'MTOR-AS1'],
  ],
])('makes of overlapping + and - records named %j the goals %j', async ([plus, minus], names) => {
  const bed = `chr1\t1000\t5000\t${plus}\t0\t+\nchr1\t1500\t5500\t${minus}\t0\t-\n`;
  const board = await boardOf('targets = "p.bed"\ndepth = 10', { 'p.bed': bed });
  expect(board.progress().map(({ name }) => name)).toEqual(names);
});

it('counts an amplicon across the origin from either primer, with all its bases', async () => {
  const bed = ['2 22 s_1_LEFT', '980 1000 s_1_RIGHT', '9800 9820 s_2_LEFT', '680 700 s_2_RIGHT'].map(
    (line) => `chr1 ${line}\n`,
  );
  const board = await boardOf('amplicons = "p.bed"\ndepth = 10', { 'p.bed': bed.join('') });
  const fromLeft = hit('chr1', '+', 9800, 10_000);
  for (const start of [fromLeft, hit('chr1', '-', 300, 700)]) {
    const claim = board.claimFor(mapped(start))!;
    expect([claim.goals, board.basesOn('s_2', claim, 900)]).toEqual([['s_2'], 900]);
  }
  const claim = board.claimFor(mapped(hit('chr1', '+', 0, 400), fromLeft))!;
  expect([claim.goals, board.basesOn('s_2', claim, 900)]).toEqual([['s_2'], 900]);
  expect(board.claimFor(mapped(hit('chr1', '+', 0, 400)))?.goals).toEqual(['s_1']);
});

it('takes and names barcodes by alias', async () => {
  const top = 'barcode_kits = "SQK-NBD114-24"\nsample_sheet = "s.csv"';
  const files = { 's.csv': 'barcode,alias\nbarcode01,gut\n' };
  const board = await boardOf('barcodes = ["gut", "barcode02"]\nreads = { gut = 5, default = 9 }', files, top);
  expect(board.progress().map(({ name, amount }) => `${name}: ${amount}`)).toEqual([
    'gut (barcode01): 5',
    'barcode02: 9',
  ]);
  expect(board.claimFor({ ...mapped(), barcode: 'barcode01' })).toEqual({ goals: ['gut (barcode01)'] });
});
