import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { OutputFolder } from '../../analysis/output-folder.js';
import { UsageError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import { Random } from '../../simulate/random.js';
import { MAX_SNPS_PER_KB, randomSnps, type Snp } from '../../simulate/variants.js';
import { MAX_REPEATS, readVntrConfig } from '../../simulate/vntr/config.js';
import { drawPlan, mutatePlan, type Plan, type Target } from '../../simulate/vntr/haplotypes.js';
import { formatHaplotypes, formatSnpTable, normalContigs, readSnpTable } from '../../simulate/vntr/outputs.js';
import { readStructure } from '../../simulate/vntr/structure.js';
import { decimal, integer } from '../options.js';

type Range = [least: number, most: number];

interface Flags {
  config: string;
  outBase: string;
  outDir: string;
  seed: number;
  numHaplotypes?: number;
  fixedLengths?: Range[];
  simulateSeries?: boolean;
  inputStructure?: string;
  mutationName?: string;
  mutationTargets?: Target[];
  snpFile?: string;
  randomSnps?: boolean;
  randomSnpDensity: number;
  outputStructure?: boolean;
  outputOrfs?: boolean;
  orfMinAa: number;
  orfAaPrefix?: string;
}

const MAX_SETS = 10_000;
const NORMAL = 'normal';

function addRange(text: string, earlier: Range[] = []): Range[] {
  const [least, most = least, extra] = text.split('-').map(integer(1, MAX_REPEATS));
  if (least > most || extra !== undefined) throw new InvalidArgumentError('Give a number, or a range such as 20-40.');
  return [...earlier, [least, most]];
}

function addTarget(text: string, earlier: Target[] = []): Target[] {
  const numbers = text.split(',').map(integer(1));
  if (numbers.length !== 2) throw new InvalidArgumentError('Give a haplotype and a repeat, such as 1,25.');
  return [...earlier, numbers as Target];
}

/** The haplotypes' lengths in each set that is to be made. */
function lengthSets(
  { fixedLengths: given, numHaplotypes, simulateSeries }: Flags,
  random: Random,
): (number | undefined)[][] {
  const count = numHaplotypes ?? Math.max(2, given?.length ?? 0);
  if (!given) {
    if (simulateSeries) throw new UsageError('A series needs ranges. Give --fixed-lengths, such as 20-40.');
    return [Array<undefined>(count).fill(undefined)];
  }
  if (given.length !== 1 && given.length !== count)
    throw new UsageError(`Give one of --fixed-lengths, or ${count}: one for each haplotype.`);
  const forAll = <T>(items: T[]): T[] => (items.length === 1 ? Array<T>(count).fill(items[0]) : items);
  if (!simulateSeries) return [forAll(given).map(([least, most]) => least + random.integer(most - least + 1))];
  const size = given.reduce((product, [least, most]) => product * (most - least + 1), 1);
  if (size > MAX_SETS)
    throw new UsageError(`The series has ${size} sets, and the limit is ${MAX_SETS}. Narrow the ranges.`);
  const extend = (sets: number[][], [least, most]: Range): number[][] =>
    sets.flatMap((set) => Array.from({ length: most - least + 1 }, (_, step) => [...set, least + step]));
  return given.reduce(extend, [[]]).map(forAll);
}

async function run(flags: Flags): Promise<void> {
  const names = flags.mutationName?.split(',') ?? [];
  const [name, extra] = names.filter((name) => name !== NORMAL);
  if (extra !== undefined) throw new UsageError(`Give --mutation-name one mutation, or ${NORMAL},NAME for a pair.`);
  if (flags.mutationTargets && name === undefined) throw new UsageError('--mutation-targets needs --mutation-name.');
  const config = await readVntrConfig(flags.config);
  const random = new Random(flags.seed);
  const plans: Plan[] =
    flags.inputStructure === undefined
      ? lengthSets(flags, random).map((lengths) => drawPlan(config, lengths, random))
      : [await readStructure(flags.inputStructure, config, name)];
  const orfs = flags.outputOrfs
    ? { minLength: flags.orfMinAa, prefix: flags.orfAaPrefix?.toUpperCase() ?? '' }
    : undefined;

  const notes: string[] = [];
  const base = isAbsolute(flags.outBase) ? flags.outBase : join(flags.outDir, flags.outBase);
  await OutputFolder.fill(dirname(base), [flags.config, flags.inputStructure, flags.snpFile], async (folder) => {
    for (const [index, plan] of plans.entries()) {
      const stem = `${basename(base)}.${String(index + 1).padStart(3, '0')}`;
      const normal = { chains: plan.chains };
      const wanted = plan.mutation ?? (name === undefined ? undefined : { name, targets: flags.mutationTargets });
      if (plan.mutation && (flags.mutationTargets || (names.length > 0 && name !== plan.mutation.name))) {
        notes.push(`The structure file's mutation, ${plan.mutation.name}, is used in place of the flags.`);
      }
      const mutant = wanted && mutatePlan(config, normal, wanted, random);
      for (const [haplotype, repeat] of mutant?.mutation?.targets ?? []) {
        const [was, is] = [normal, mutant!].map(({ chains }) => chains[haplotype - 1][repeat - 1]);
        if (was !== is)
          notes.push(
            `${stem}: repeat ${repeat} of haplotype ${haplotype} was changed from ${was} to ${is} to allow the mutation.`,
          );
      }

      const contigs = normalContigs(config, normal);
      let snps: Snp[] = flags.snpFile === undefined ? [] : await readSnpTable(flags.snpFile, contigs);
      if (flags.randomSnps) {
        snps = contigs.flatMap((contig, haplotype) =>
          randomSnps(contig, flags.randomSnpDensity, random).map((snp) => ({ ...snp, haplotype })),
        );
      }
      const isPair = mutant && names.includes(NORMAL);
      const versions = isPair ? { '.normal': normal, '.mut': mutant } : { '': mutant ?? normal };
      const files = Object.entries(versions).flatMap(([label, version]) =>
        [...formatHaplotypes(config, normal, version as Plan, snps, { structure: flags.outputStructure, orfs })].map(
          ([suffix, text]) => [`${stem}${label}.${suffix}`, text],
        ),
      );
      if (flags.randomSnps) files.push([`${stem}.snps.tsv`, formatSnpTable(snps)]);
      for (const [file, text] of files)
        await withOutputFile(await folder.reserve(file), (output) => output.write(text));
    }
  });
  for (const note of [
    ...notes,
    `Wrote ${plans.length} ${plans.length === 1 ? 'set' : 'sets'} of haplotypes to ${base}.*`,
  ]) {
    process.stderr.write(`${note}\n`);
  }
}

export function define(command: Command): void {
  const drawn = ['numHaplotypes', 'fixedLengths', 'simulateSeries'];
  command
    .optionsGroup('Haplotypes:')
    .requiredOption('--config <file.json>', 'repeats, their probabilities, flanks and mutations')
    .option('--num-haplotypes <n>', 'in each set (default: 2)', integer(1, 100))
    .option(
      '--fixed-lengths <n|a-b...>',
      'repeats, for all haplotypes or for each (default: by the length model)',
      addRange,
    )
    .option('--simulate-series', 'make a set for every length in the ranges')
    .addOption(
      new Option('--input-structure <file>', 'take the chains, and any mutation, from this file').conflicts(drawn),
    )
    .option('--seed <n>', 'the same seed gives the same bytes', integer(0), 1)
    .optionsGroup('Variants:')
    .option('--mutation-name <name>', `from the configuration; ${NORMAL},NAME makes a pair`)
    .option('--mutation-targets <haplotype,repeat...>', 'from 1 (default: one repeat that allows it)', addTarget)
    .option('--snp-file <file>', 'a table of haplotype, position (from 0), ref_base and alt_base')
    .addOption(new Option('--random-snps', 'draw SNPs, and list them in BASE.NNN.snps.tsv').conflicts('snpFile'))
    .addOption(
      new Option('--random-snp-density <n>', 'in each kb')
        .argParser(decimal(0, MAX_SNPS_PER_KB))
        .default(1)
        .implies({ randomSnps: true })
        .conflicts('snpFile'),
    )
    .optionsGroup('Output:')
    .option('--out-dir <dir>', 'the folder', '.')
    .option('--out-base <name>', 'how the names of the files begin', 'muc1_simulated')
    .option('--output-structure', "write each haplotype's chain of repeats")
    .option('--output-orfs', 'write the open reading frames, and score them for the toxic protein')
    .option('--orf-min-aa <n>', 'the shortest peptide', integer(1), 100)
    .addOption(new Option('--orf-aa-prefix [letters]', 'keep only peptides that begin so').preset('MTSSV'))
    .action(run);
}
