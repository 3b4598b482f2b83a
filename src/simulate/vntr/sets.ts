// Sets of haplotypes, each with its mutation, its SNPs and its files.
import { UsageError } from '../../errors.js';
import { Random } from '../random.js';
import { randomSnps, type Snp } from '../variants.js';
import type { VntrConfig } from './config.js';
import { drawPlan, mutatePlan, type Plan, type Target } from './haplotypes.js';
import { formatHaplotypes, formatSnpTable, normalContigs, type OutputChoices, readSnpTable } from './outputs.js';
import { readStructure } from './structure.js';

const MAX_SETS = 10_000;

export type Range = [least: number, most: number];

export interface SetSettings {
  seed: number;
  numHaplotypes?: number;
  /** Numbers of repeats: one range for all haplotypes, or one for each. */
  fixedLengths?: Range[];
  /** Makes a set for every combination of lengths in the ranges, and not for one that is drawn. */
  simulateSeries?: boolean;
  inputStructure?: string;
  mutationName?: string;
  mutationTargets?: Target[];
  /** Writes the normal twin beside the mutant. */
  withNormal: boolean;
  snpFile?: string;
  snpsPerKb?: number;
  outputs: OutputChoices;
}

export interface HaplotypeSet {
  files: [name: string, text: string][];
  /** For the user, where the set differs from what was asked for. */
  notes: string[];
}

/** Checks the settings at once, and then makes the sets one at a time. Their files' names begin with `base`. */
export async function makeHaplotypeSets(
  config: VntrConfig,
  base: string,
  settings: SetSettings,
): Promise<AsyncIterable<HaplotypeSet>> {
  const random = new Random(settings.seed);
  const plans =
    settings.inputStructure === undefined
      ? lengthSets(settings, random).map((lengths) => drawPlan(config, lengths, random))
      : [await readStructure(settings.inputStructure, config, settings.mutationName)];
  async function* sets(): AsyncGenerator<HaplotypeSet> {
    for (const [index, plan] of plans.entries())
      yield await makeSet(config, plan, `${base}.${String(index + 1).padStart(3, '0')}`, settings, random);
  }
  return sets();
}

/** The haplotypes' lengths in each set that is to be made. */
function lengthSets(
  { fixedLengths: given, numHaplotypes, simulateSeries }: SetSettings,
  random: Random,
): (number | undefined)[][] {
  const count = numHaplotypes ?? Math.max(2, given?.length ?? 0);
  if (!given) {
    if (simulateSeries) throw new UsageError('A series needs ranges. Give --fixed-lengths, such as 20-40.');
    return [Array<undefined>(count).fill(undefined)];
  }
  if (given.length !== 1 && given.length !== count)
    throw new UsageError(`Give one of --fixed-lengths, or ${count}: one for each haplotype.`);
  const ranges = given.length === 1 ? Array<Range>(count).fill(given[0]) : given;
  if (!simulateSeries) return [ranges.map(([least, most]) => least + random.integer(most - least + 1))];
  const size = ranges.reduce((product, [least, most]) => product * (most - least + 1), 1);
  if (size > MAX_SETS)
    throw new UsageError(`The series has ${size} sets, and the limit is ${MAX_SETS}. Narrow the ranges.`);
  const extend = (sets: number[][], [least, most]: Range): number[][] =>
    sets.flatMap((set) => Array.from({ length: most - least + 1 }, (_, step) => [...set, least + step]));
  return ranges.reduce(extend, [[]]);
}

async function makeSet(
  config: VntrConfig,
  plan: Plan,
  stem: string,
  settings: SetSettings,
  random: Random,
): Promise<HaplotypeSet> {
  const { mutationName: name, mutationTargets: targets, withNormal, snpFile, snpsPerKb } = settings;
  const notes: string[] = [];
  if (plan.mutation && (targets || ((withNormal || name !== undefined) && name !== plan.mutation.name))) {
    notes.push(`The structure file's mutation, ${plan.mutation.name}, is used in place of the flags.`);
  }
  const normal: Plan = { chains: plan.chains };
  const wanted = plan.mutation ?? (name === undefined ? undefined : { name, targets });
  const mutant = wanted && mutatePlan(config, normal, wanted, random);
  for (const [haplotype, repeat] of mutant?.mutation?.targets ?? []) {
    const [was, is] = [normal, mutant!].map(({ chains }) => chains[haplotype - 1][repeat - 1]);
    if (was !== is)
      notes.push(
        `${stem}: repeat ${repeat} of haplotype ${haplotype} was changed from ${was} to ${is} to allow the mutation.`,
      );
  }

  const contigs = normalContigs(config, normal);
  let snps: Snp[] = snpFile === undefined ? [] : await readSnpTable(snpFile, contigs);
  if (snpsPerKb !== undefined) {
    snps = contigs.flatMap((contig, haplotype) =>
      randomSnps(contig, snpsPerKb, random).map((snp) => ({ ...snp, haplotype })),
    );
  }
  const versions: [label: string, plan: Plan][] =
    mutant && withNormal
      ? [
          ['.normal', normal],
          ['.mut', mutant],
        ]
      : [['', mutant ?? normal]];
  const files: HaplotypeSet['files'] = [];
  for (const [label, version] of versions) {
    for (const [suffix, text] of formatHaplotypes(config, normal, version, snps, settings.outputs))
      files.push([`${stem}${label}.${suffix}`, text]);
  }
  if (snpsPerKb !== undefined) files.push([`${stem}.snps.tsv`, formatSnpTable(snps)]);
  return { files, notes };
}
