import { describe, expect, it } from 'vitest';
import { checkAgainstReference } from '../../src/experiment/check-reference.js';
import { describeExperiment } from '../../src/experiment/describe.js';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { CONTIGS, experimentOf, REFERENCE, region } from '../support/experiments.js';

const FILES = { 'a.bed': 'chr1\t0\t2000\tone\nchr1\t1900\t4000\ttwo\n' };
const KIT = 'barcode_kits = "SQK-NBD114-24"\n';
const AMPLICONS = 'amplicons = "a.bed"\n';
const BARCODES = 'barcodes = ["barcode01", "barcode02"]\n';

const withGoals = (goals: string, top = REFERENCE + KIT) => experimentOf(`${top}[goals]\n${goals}`, FILES);
const amountsOf = async (goals: string, top?: string) =>
  (await withGoals(goals, top)).goals.goals.map(({ name, amount, enough }) => `${name} ${amount} ${enough}`);

describe('amounts', () => {
  it('are one for all, one each in order, or by name', async () => {
    expect(await amountsOf(`${AMPLICONS}depth = 50\ntolerance = 5`)).toEqual(['one 50 45', 'two 50 45']);
    expect(await amountsOf(`${AMPLICONS}reads = [0, 20]\ntolerance = "10%"`)).toEqual(['one 0 0', 'two 20 18']);
    expect(await amountsOf(`${AMPLICONS}reads = { default = 9, two = 3 }`)).toEqual(['one 9 9', 'two 3 3']);
  });

  it('are for each barcode at each place, where the most exact name wins', async () => {
    const reads = 'reads = { default = 9, two = 5, barcode02 = 0, "barcode02/one" = 7 }';
    expect(await amountsOf(AMPLICONS + BARCODES + reads)).toEqual([
      'barcode01/one 9 9',
      'barcode01/two 5 5',
      'barcode02/one 7 7',
      'barcode02/two 0 0',
    ]);
  });

  it('need no reference for barcodes alone', async () => {
    expect(await amountsOf(`${BARCODES}bases = [1e6, 5]`, KIT)).toEqual(['barcode01 1000000 1000000', 'barcode02 5 5']);
  });
});

it.each([
  ['reads = 5', 'does not say what they are for'],
  [AMPLICONS, 'needs one of reads, depth and bases'],
  [`${AMPLICONS}reads = 5\ndepth = 5`, 'needs one of reads, depth and bases'],
  [`${AMPLICONS}targets = ["chr1"]\nreads = 5`, 'for amplicons or for targets'],
  ['amplicons = []\nreads = 5', 'there are no amplicons'],
  [`${AMPLICONS}reads = -1`, 'line 5: reads cannot be -1'],
  [`${AMPLICONS}reads = [1, 2, 3]`, 'has 3 values, and needs 2'],
  [`${AMPLICONS}reads = { one = 1 }`, '"two" has no goal'],
  [`${AMPLICONS}reads = { one = 1, twoo = 2 }`, 'Did you mean "two"?'],
  [`${AMPLICONS}reads = 0`, 'every goal is 0'],
  [`${AMPLICONS}reads = 5\ntolerance = 5`, 'would be met with no reads'],
  [`${AMPLICONS}reads = 5\nstop_after_seconds = 5`, 'needs stop_run = true'],
  [`${AMPLICONS}reads = 5\nfolder = "out"`, 'needs count_from = "files"'],
  [`${AMPLICONS}reads = 5\nstoprun = true`, 'Did you mean "stop_run"?'],
  [
    `targets = ${JSON.stringify(Array.from({ length: 20_001 }, (_, at) => `chr1,0,${at}`))}\nreads = 5`,
    'over the limit',
  ],
  ['reads = 5\nper = "position"', 'Write depth in place of reads'],
  ['depth = 5\nper = "positions"', '"position"'],
  [`${AMPLICONS}depth = 5\nper = "position"`, 'Remove per'],
  [`${AMPLICONS}depth = 5\ncircular = true`, 'circular needs per = "position"'],
  ['depth = 5\nper = "position"\nbreadth = "101%"', 'such as "99%"'],
  ['depth = 5\nper = "position"\nbreadth = 95', 'such as "99%"'],
])('refuses faulty goals in one line (%#)', async (goals, expected) => {
  const { message } = await withGoals(goals).catch((error) => error);
  expect(message).toContain(expected);
  expect(message).not.toContain('\n');
});

it('refuses goals for what the experiment does not look for', async () => {
  await expect(withGoals(`${BARCODES}reads = 5`, REFERENCE)).rejects.toThrow(/Put barcode_kits/);
  await expect(withGoals(`${BARCODES}depth = 5`, KIT)).rejects.toThrow(/no reference/);
  await expect(withGoals(`${AMPLICONS}reads = 5`, '[mapper_settings.no_op]\n')).rejects.toThrow(/to be mapped/);
  const experiment = await withGoals('amplicons = ["crh1:1-2000"]\nreads = 5', REFERENCE + region('a', 'enrich'));
  expect(() => checkAgainstReference(experiment, CONTIGS)).toThrow(/line 7: .*Did you mean "chr1"/);
});

it('refuses a circle that the reference lacks', async () => {
  const experiment = await withGoals('depth = 5\nper = "position"\ncircular = ["crh1"]');
  expect(() => checkAgainstReference(experiment, CONTIGS)).toThrow(/circular .* Did you mean "chr1"/);
});

it('describes the goals, and says whether the run will be stopped', async () => {
  const described = async (more) =>
    describeExperiment(await withGoals(`${AMPLICONS}depth = [0, 50]\n${more}`), { channelCount: 512 }).join('\n');
  expect(await described('tolerance = 5')).toMatch(/one: none wanted[^]*two: 50x, met at 45x[^]*the run goes on/);
  expect(await described('stop_run = true')).toContain('STOPPED 60 s later');
});

it('warns of short amplicons and of goals that no rule serves', async () => {
  const warningsOf = async (goals, top?) => ruleWarnings(await withGoals(`${goals}\nreads = 5`, top));
  expect(await warningsOf(AMPLICONS)).toEqual([]);
  expect(await warningsOf(BARCODES, KIT)).toEqual([]);
  expect(await warningsOf('amplicons = ["chr1:1-420"]')).toEqual([expect.stringContaining('under 800 bases')]);
  expect(await warningsOf(AMPLICONS, REFERENCE + region('a', 'enrich', 'targets = ["chr1,0,1000"]'))).toEqual([
    expect.stringContaining('"two", so it can never be met'),
  ]);
});
