import { expect, it } from 'vitest';
import { checkAgainstReference } from '../../src/experiment/check-reference.js';
import { CONTIGS, experimentOf, REFERENCE, region } from '../support/experiments.js';

async function check(targets: string[], contigs = CONTIGS) {
  const experiment = await experimentOf(REFERENCE + region('a', 'enrich', `targets = ${JSON.stringify(targets)}`));
  return checkAgainstReference(experiment, contigs);
}

const NAMED = ['chr1', 'chr2', 'chrM', '7', 'NC_001133.9', 'gi|9|ref|NC_5.1|'].map((name) => ({ name, length: 100 }));

it.each([
  ['NC_001133.8', 'It has "NC_001133.9", which is of another assembly.'],
  ['crh2', 'Did you mean "chr2"?'],
  ['NC_5.1', 'Did you mean "gi|9|ref|NC_5.1|"?'],
  ['chr21', 'Use one of its names ("chr1", "chr2", "chrM", …).'],
  ['chrX', 'Use one of its names'],
  ['chr1:20-10', 'As a range, it ends before it starts. Swap its numbers.'],
  ['panel.bed', 'write targets = "panel.bed"'],
])('advises on the contig %s', async (contig, advice) => {
  await expect(check([contig], NAMED)).rejects.toThrow(advice);
});

it('reports an unknown contig once, with its line', async () => {
  await expect(check(['x,1,2,+', 'x,3,4,+'])).rejects.toThrow(/^[^\n]*line 5: .*"x" \(2 targets name it\)[^\n]*$/);
});

it('refuses a target outside its contig, and warns of one that runs past the end', async () => {
  await expect(check(['chr1,20000,30000,+'])).rejects.toThrow(/outside "chr1", which has 10000 bases/);
  expect(await check(['chr1,9000,30000,+'])).toEqual([expect.stringMatching(/line 5: .*past the end of "chr1"/)]);
  expect(await check(['chr1,0,10000,+', 'chr2'])).toEqual([]);
});

it('gives one error for all the targets of another reference', async () => {
  await expect(check(['chr1,20000,30000', 'chr2,40000,50000', 'chr2,60000,70000'])).rejects.toThrow(
    /^[^\n]*outside[^\n]*The same goes[^\n]*$/,
  );
  await expect(check(['segA', 'segB', 'segC', 'segD'])).rejects.toThrow(
    /^[^\n]*no contig "segA"[^\n]*The same goes[^\n]*$/,
  );
});

it('refuses a reference that is empty or repeats a name', async () => {
  await expect(check(['chr1'], [])).rejects.toThrow(/no sequences/);
  await expect(check(['chr1'], [...CONTIGS, CONTIGS[0]])).rejects.toThrow(/two contigs are named "chr1"/);
});

it('passes over the heading of a list of contigs', async () => {
  const toml = REFERENCE + region('a', 'enrich', 'targets = "p.csv"');
  const experiment = await experimentOf(toml, { 'p.csv': 'Chromosome\nchr1\n' });
  expect(checkAgainstReference(experiment, CONTIGS)).toEqual([expect.stringMatching(/line 1: .* taken as a heading/)]);
});

it("takes a genome browser's ranges, unless the reference has a contig of that name", async () => {
  const files = { 'p.txt': '1:1,001-2,000\nchr2:501-900\nchr2:1-100\n' };
  const experiment = await experimentOf(`${REFERENCE}[goals]\ntargets = "p.txt"\nreads = 1`, files);
  checkAgainstReference(experiment, [...CONTIGS, { name: 'chr2:1-100', length: 100 }]);
  expect(experiment.goals.goals.map(({ place }) => place.intervals[0])).toMatchObject([
    { contig: 'chr1', start: 1000, end: 2000 },
    { contig: 'chr2', start: 500, end: 900 },
    { contig: 'chr2:1-100', start: 0, end: Infinity },
  ]);
});
