import { expect, it } from 'vitest';
import { reverseComplement } from '../../src/formats/bases.js';
import { basesOf, strandsOf } from '../../src/simulate/molecule.js';
import { deviation, mean } from '../../src/simulate/statistics.js';
import { sampleFrom, shareWhere, take } from '../support/samples.js';

const INSERT = 'GGCCGTTCGG';
const FILES = { 'a.fa': `>s\n${INSERT}\n`, m: '+one 1 CB=ACCA;\ns\t0\t4\t+\n+two 1 CB;\ns\t4\t10\t+\n' };
const ENDLESS = '[[amplicons]]\npath = "a.fa"\nreversed = 0\n';
const TWO = '[[molecules]]\nmdf = "m"\nreference = "a.fa"\n';

const withSteps = (source: string, steps: string[], files = {}) =>
  sampleFrom(`steps = [${steps.map((step) => `{ ${step} }`)}]\n${source}`, { ...FILES, ...files });
const after = async (step: string, count = 2000, files = {}) => take(await withSteps(ENDLESS, [step], files), count);
const bothAfter = async (step: string) => take(await withSteps(TWO, [step])).map(({ bases }) => bases);

it.each([
  ['kind = "flip", share = 1', ['GGCC', 'CCGAAC']],
  ['kind = "tag", five = "au", three = "T", when = "info CB"', ['ATGGCCT', 'GTTCGG']],
  ['kind = "cell_barcode"', ['GGCCACCA', 'GTTCGG']],
  ['kind = "truncate", normal = [5, 0]', ['GGCC', 'TTCGG']],
  ['kind = "truncate", normal = [3, 0], lose = "end"', ['GGC', 'GTT']],
  ['kind = "filter", keep = ["size >4", "size <=6"]', ['GTTCGG']],
  ['kind = "filter", keep = "locus s:3"', ['GGCC']],
  ['kind = "filter", keep = "locus s:0-4", negate = true', ['GTTCGG']],
  ['kind = "filter", keep = "not info CB"', ['GTTCGG']],
  ['kind = "glue", share = 0.9', [INSERT]],
])('%s', async (step, expected) => {
  expect(await bothAfter(step)).toEqual(expected);
});

it.each([
  ['normal = [30, 5]', 30, 5],
  ['gamma = [4, 10]', 40, 20],
  ['gamma = [0.5, 100]', 50, 70.7],
  ['poisson = 25', 25, 5],
  ['weibull = [2, 100]', 88.6, 46.3],
  ['lognormal = [3, 0.5]', 22.8, 12.1],
])('draws poly(A) tails by %s', async (distribution, expectedMean, expectedDeviation) => {
  const tails = (await after(`kind = "poly_a", ${distribution}`, 4000)).map(({ bases }) => /A*$/.exec(bases)[0].length);
  expect(mean(tails) / expectedMean).toBeCloseTo(1, 1);
  expect(deviation(tails) / expectedDeviation).toBeCloseTo(1, 0.8);
});

it('fills in IUPAC letters for each molecule', async () => {
  const tags = (await after('kind = "tag", five = "RY"')).map(({ bases }) => bases.slice(0, 2));
  expect([...new Set(tags)].sort()).toEqual(['AC', 'AT', 'GC', 'GT']);
});

it('truncates as the reads of a PAF file were', async () => {
  const p = 'r\t50\t0\t50\t+\tt\t100\t30\t80\t50\t50\t60\n';
  expect(await after('kind = "truncate", paf = "p"', 1, { p })).toMatchObject([{ bases: INSERT.slice(3, 8) }]);
});

it('makes chimeras, junk and random reads at their shares', async () => {
  expect(shareWhere(await after('kind = "glue", share = 0.2'), ({ bases }) => bases.length > 10)).toBeCloseTo(0.2, 1);
  const junk = (await after('kind = "junk", share = 0.3')).filter(({ origin }) => origin === 'junk');
  expect(junk.length / 2000).toBeCloseTo(0.3, 1);
  expect(junk.every(({ bases }) => [1, 2, 3, 4, 5].some((period) => bases.startsWith(bases.slice(period))))).toBe(true);
  expect(new Set((await after('kind = "random", share = 1', 50)).map(({ bases }) => bases)).size).toBe(50);
});

it('merges another sample after its own steps', async () => {
  const other = `steps = [{ kind = "flip", share = 1 }]\n${ENDLESS}`;
  const molecules = await after('kind = "merge", sample = "other", share = 0.25', 2000, { other });
  expect(shareWhere(molecules, ({ bases }) => bases === reverseComplement(INSERT))).toBeCloseTo(0.25, 1);
});

it('shuffles without losing a molecule', async () => {
  const ids = Array.from({ length: 50 }, (_, at) => String(at));
  const m = ids.map((id) => `+${id} 1\ns\t0\t4\t+\n`).join('');
  const found = take(await withSteps(TWO, ['kind = "shuffle", buffer = 10'], { m })).map(({ tags }) => tags.id);
  expect(found).not.toEqual(ids);
  expect(found.sort()).toEqual(ids.sort());
});

it('gives PCR copies errors at the expected rate, which relatives share', async () => {
  const step = 'kind = "pcr", cycles = 10, efficiency = 1, error_rate = 0.001, templates = 200';
  const copies = await after(step, 4000, { 'a.fa': `>s\n${'A'.repeat(1000)}\n` });
  // Half of the ten cycles made a new strand on the way to any copy.
  expect(mean(copies.map(({ bases }) => bases.replaceAll('A', '').length)) / 5).toBeCloseTo(1, 1);
  const errors = copies.flatMap(({ segments, tags }) => (segments[0].edits ?? []).map(({ at }) => `${tags.PT} ${at}`));
  expect(new Set(errors).size / errors.length).toBeLessThan(0.7);
});

it('adds barcodes, and a complement that mirrors them', async () => {
  const steps = ['kind = "duplex", share = 1', 'kind = "barcode", kit = "SQK-NBD114.24", barcodes = "barcode01"'];
  const [molecule] = take(await withSteps(ENDLESS, steps), 1);
  expect(molecule.tags.BC).toBe('barcode01');
  expect(molecule.bases).toContain(`AAGGTTAACACAAAGACACCGACAACTTTCTTCAGCACCT${INSERT}AGGTGCTG`);
  expect(strandsOf(molecule).map(basesOf)).toEqual([molecule.bases, reverseComplement(molecule.bases)]);
});

it.each([
  ['kind = "polya"', /poly_a/],
  ['kind = "poly_a"', /needs one distribution/],
  ['kind = "tag", five = "AXT"', /IUPAC/],
  ['kind = "filter", keep = "length > 5"', /is not a condition/],
  ['kind = "flip", share = 2', /from 0 to 1/],
  ['kind = "barcode", kit = "SQK-NBD114-24", barcodes = "barcode30"', /Choose from barcode01 to barcode24/],
])('refuses %s', async (step, message) => {
  await expect(withSteps(ENDLESS, [step])).rejects.toThrow(message);
});
