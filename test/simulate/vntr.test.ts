import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { packagePath } from '../../src/package.js';
import { Random } from '../../src/simulate/random.js';
import { readVntrConfig } from '../../src/simulate/vntr/config.js';
import { drawPlan, mutatePlan, sequencesOf } from '../../src/simulate/vntr/haplotypes.js';
import { formatHaplotypes, normalContigs } from '../../src/simulate/vntr/outputs.js';
import { findOrfs } from '../../src/simulate/vntr/proteins.js';
import { formatStructure, readStructure } from '../../src/simulate/vntr/structure.js';
import { folderWith } from '../support/samples.js';

const MUC1 = JSON.parse(readFileSync(packagePath('configs/samples/muc1.json'), 'utf8'));
const configWith = (changes = {}) => readVntrConfig(folderWith({ c: JSON.stringify({ ...MUC1, ...changes }) })('c'));
const random = () => new Random(1);

it('follows the transitions, avoids dead ends, and ends with the terminal block', async () => {
  const config = await configWith({ probabilities: { ...MUC1.probabilities, B: { '6': 1 } } });
  const { chains } = drawPlan(config, [30, ...Array(200)], random());
  expect(chains[0]).toHaveLength(30);
  for (const chain of chains) {
    expect(chain.join('-')).toMatch(/^1-2-3-4-5-C-X(-[XA])*(-B)?-6p?-7-8-9$/);
    expect(chain.length >= 20 && chain.length <= 125).toBe(true);
  }
});

it.each([
  ['insert', 'ATTCGCA'],
  ['delete', 'AA'],
  ['replace', 'ATTA'],
  ['delete_insert', 'ACTTCA'],
])('applies a change of type %s', async (type, expected) => {
  const mutations = { m: { allowed_repeats: ['X'], changes: [{ type, start: 2, end: 4, sequence: 'TT' }] } };
  const config = await configWith({ repeats: { ...MUC1.repeats, X: 'ACGCA' }, mutations });
  expect(sequencesOf(config, mutatePlan(config, { chains: [['1', 'X']] }, { name: 'm' }, random()))[0][2]).toBe(
    expected,
  );
});

it('exchanges a repeat that does not allow the mutation, but not in strict mode', async () => {
  const mutate = (config) =>
    mutatePlan(config, { chains: [['1', 'A']] }, { name: 'dupC', targets: [[1, 2]] }, random());
  expect(mutate(await configWith()).chains).toEqual([['1', 'X']]);
  const strict = await configWith({ mutations: { dupC: { ...MUC1.mutations.dupC, strict_mode: true } } });
  expect(() => mutate(strict)).toThrow(/needs X, but repeat 2 of haplotype 1 is A/);
});

it('reads back its structure files, and refuses edited ones only with a clear line', async () => {
  const config = await configWith();
  const property = fc.asyncProperty(fc.nat(), fc.nat(200), fc.string({ maxLength: 2 }), async (seed, at, edit) => {
    const random = new Random(seed);
    const plan = mutatePlan(config, drawPlan(config, [20, 25], random), { name: 'dupC' }, random);
    const text = formatStructure(plan);
    const path = folderWith({ whole: text, edited: text.slice(0, at) + edit + text.slice(at + 1) });
    expect(await readStructure(path('whole'), config)).toEqual(plan);
    await readStructure(path('edited'), config).catch((error) => expect(error).toBeInstanceOf(UserError));
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

it('keeps a SNP on its base when a mutation shifts it, and flags only the frameshifted protein', async () => {
  const config = await configWith();
  const normal = drawPlan(config, [40, 40], random());
  const mutant = mutatePlan(config, normal, { name: 'dupC', targets: [[1, 7]] }, random());
  const [contig] = normalContigs(config, normal);
  const snp = { contig, at: contig.sequence.length - 1, base: 'N', haplotype: 0 };
  const files = formatHaplotypes(config, normal, mutant, [snp], { orfs: { minLength: 100, prefix: 'MTSSV' } });
  expect(files.get('simulated.fa')).toMatch(/N\n>haplotype_2\n/);
  expect(JSON.parse(files.get('simulation_stats.json')).haplotypes).toMatchObject([
    { vntr_length: 2401 },
    { vntr_length: 2400 },
  ]);
  expect(JSON.parse(files.get('orf_stats.txt'))).toMatchObject({
    'haplotype_1_ORF.1': { toxic_flag: 1 },
    'haplotype_2_ORF.1': { toxic_flag: 0, repeat_count: 0 },
  });
});

it('finds reading frames on both strands', () => {
  expect(findOrfs('CATGTGGAAATAACTAGGGGTGCAT', 3)).toEqual([
    { start: 1, end: 10, strand: '+', peptide: 'MWK' },
    { start: 16, end: 25, strand: '-', peptide: 'MHP' },
  ]);
});
