import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { reverseComplement } from '../../src/formats/bases.js';
import { packagePath } from '../../src/package.js';
import { readRealStructures } from '../../src/simulate/vntr/real-structures.js';
import { readAssay, runAssay } from '../../src/simulate/vntr/snapshot.js';
import { runPorekeeper } from '../support/cli.js';
import { folderWith, simulate } from '../support/samples.js';

const CONFIG = packagePath('configs/samples/muc1.json');
const json = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

it('finds dupC, and not its normal twin, by the assay and by its protein', async () => {
  const path = folderWith();
  const words = 'haplotypes --out-base p --fixed-lengths 40 --mutation-name normal,dupC --mutation-targets 2,12';
  await simulate(path, `${words} --output-orfs --config`, CONFIG);
  for (const twin of ['normal', 'mut'])
    await simulate(path, `snapshot p.001.${twin}.simulated.fa -o ${twin}.json --config`, CONFIG);
  const none = { mutation_detected: false, digest_survivors: 0 };
  const found = { mutation_detected: true, digest_survivors: 1, peaks: [{ base: 'C', color: 'Black', size: 20 }] };
  expect(json(path('normal.json'))).toMatchObject({ mutation_detected: false, haplotypes: [none, none] });
  expect(json(path('normal.json')).haplotypes[1].pcr_products).toBeGreaterThan(20);
  expect(json(path('mut.json'))).toMatchObject({ mutation_detected: true, haplotypes: [none, found] });

  await simulate(path, 'orfs p.001.normal.simulated.fa p.001.mut.simulated.fa --out-dir orfs');
  for (const name of ['normal.pep.fa', 'mut.pep.fa', 'mut.orf_stats.txt']) {
    const again = path(`orfs/p.001.${name.replace('.', '.simulated.')}`);
    expect(readFileSync(again, 'utf8')).toBe(readFileSync(path(`p.001.${name}`), 'utf8'));
  }
});

it('runs the assay on either strand, and tells another insertion by its colour', async () => {
  const [assay, { X }] = [await readAssay(CONFIG, 'dupC'), json(CONFIG).repeats];
  const carrying = (base: string) => X + X.slice(0, 59) + base + X.slice(59) + X;
  expect(runAssay(assay, reverseComplement(carrying('C')))).toMatchObject({ mutation_detected: true, pcr_products: 2 });
  expect(runAssay(assay, carrying('A'))).toMatchObject({ mutation_detected: false, peaks: [{ color: 'Green' }] });
});

it('counts the lengths and transitions of distinct structures, whatever their dashes', async () => {
  const path = folderWith({ t: 'id\tchain\nF-1\t1-X-X-9\nF-2\t1\u2010X\u2013X-9\nF-3\tNA\nF-4\t1-X-Q-X-X-9\n' });
  const { stdout, stderr } = await runPorekeeper(['simulate', 'vntr-stats', path('t'), '--config', CONFIG]);
  expect(JSON.parse(stdout)).toEqual({
    ...{ version: 1, structures: 2, min_repeats: 4, max_repeats: 6, mean_repeats: 5, median_repeats: 5 },
    probabilities: { 1: { X: 1 }, X: { X: 0.4, 9: 0.4, Q: 0.2 }, Q: { X: 1 }, 9: { END: 1 } },
  });
  expect(stderr).toContain('lacks the repeats Q.');
  const spaced = folderWith({ t: 'id,vntr\na,1-2-9\nb,1 2 9\n' })('t');
  await expect(readRealStructures(spaced)).rejects.toThrow(/line 3: "1 2 9" is not a structure/);
  for (const column of ['Chain', '1']) expect(await readRealStructures(path('t'), column)).toHaveLength(2);
  await expect(readRealStructures(path('t'), 'vntr')).rejects.toThrow(/no structures .* in a column "vntr"/);
});
