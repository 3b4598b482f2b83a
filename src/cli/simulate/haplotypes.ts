import { basename, dirname } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { OutputFolder } from '../../analysis/output-folder.js';
import { UsageError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import { MAX_SNPS_PER_KB } from '../../simulate/variants.js';
import { MAX_REPEATS, readVntrConfig } from '../../simulate/vntr/config.js';
import type { Target } from '../../simulate/vntr/haplotypes.js';
import { makeHaplotypeSets, type Range, type SetSettings } from '../../simulate/vntr/sets.js';
import { decimal, integer, seedOption } from '../options.js';
import { addOrfOptions, orfChoices, type OrfFlags, outputBase } from './orfs.js';
import { say } from '../say.js';

interface Flags
  extends
    OrfFlags,
    Pick<
      SetSettings,
      'seed' | 'numHaplotypes' | 'fixedLengths' | 'simulateSeries' | 'inputStructure' | 'mutationTargets' | 'snpFile'
    > {
  config: string;
  outBase: string;
  outDir: string;
  mutationName?: string;
  randomSnps?: boolean;
  randomSnpDensity: number;
  outputStructure?: boolean;
  outputOrfs?: boolean;
}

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

async function run(flags: Flags): Promise<void> {
  const names = flags.mutationName?.split(',') ?? [];
  const [name, extra] = names.filter((name) => name !== NORMAL);
  if (extra !== undefined) throw new UsageError(`Give --mutation-name one mutation, or ${NORMAL},NAME for a pair.`);
  if (flags.mutationTargets && name === undefined) throw new UsageError('--mutation-targets needs --mutation-name.');
  const config = await readVntrConfig(flags.config);
  const settings: SetSettings = {
    ...flags,
    mutationName: name,
    withNormal: names.includes(NORMAL),
    snpsPerKb: flags.randomSnps ? flags.randomSnpDensity : undefined,
    outputs: {
      structure: flags.outputStructure,
      orfs: flags.outputOrfs ? orfChoices(flags) : undefined,
    },
  };
  const base = outputBase(flags.outDir, flags.outBase);
  const sets = await makeHaplotypeSets(config, basename(base), settings);

  const notes: string[] = [];
  let count = 0;
  await OutputFolder.fill(dirname(base), [flags.config, flags.inputStructure, flags.snpFile], async (folder) => {
    for await (const set of sets) {
      for (const [file, text] of set.files)
        await withOutputFile(await folder.reserve(file), (output) => output.write(text));
      notes.push(...set.notes);
      count++;
    }
  });
  notes.push(`Wrote ${count} ${count === 1 ? 'set' : 'sets'} of haplotypes to ${base}.*`);
  for (const note of notes) say(note);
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
    .option('--simulate-series', 'make a set for every combination of lengths in the ranges')
    .addOption(
      new Option('--input-structure <file>', 'take the chains, and any mutation, from this file').conflicts(drawn),
    )
    .addOption(seedOption())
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
    .option('--output-orfs', 'write the open reading frames, and score them for the toxic protein');
  addOrfOptions(command).action(run);
}
