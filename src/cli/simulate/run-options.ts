// What `simulate reads` and `simulate signal` share: how much to make, and the files beside the main one.
import { type Command, Option } from 'commander';
import { SimulationSummary } from '../../analysis/simulation-summary.js';
import { UsageError } from '../../errors.js';
import { LIMITS } from '../../simulate/reads/settings.js';
import { DEFAULT_READS, planRuns, type RunSettings } from '../../simulate/runs/plan.js';
import { type Platform, simulateRun } from '../../simulate/runs/run.js';
import type { Sample } from '../../simulate/sample.js';
import { findGenomes } from '../../simulate/sources/members.js';
import { decimal, integer, seedOption } from '../options.js';
import { Progress } from '../progress.js';
import { openSample, type SampleFlags } from './sample-options.js';
import { say } from '../say.js';

export interface RunFlags extends RunSettings, Omit<SampleFlags, 'seed'> {
  eachReference?: boolean;
}

export function addRunOptions(command: Command, out: string): Command {
  const depths = (text: string): number[] => text.split(',').map(decimal(...LIMITS.depth));
  return command
    .optionsGroup('Amount:')
    .option(
      '--reads <n>',
      `how many, or how many pairs (default: ${DEFAULT_READS}, or all of an MDF file)`,
      integer(...LIMITS.count),
    )
    .addOption(
      new Option('--depth <x[,x...]>', 'or how deep; each depth gets its own files')
        .argParser(depths)
        .conflicts('reads'),
    )
    .option('--replicates <n>', 'make this many independent sets, each in its own files', integer(...LIMITS.replicates))
    .addOption(
      new Option('--each-reference', 'make a set for each assembly of --reference, in its own files').conflicts([
        'sample',
        'abundances',
        'like',
        'mdf',
      ]),
    )
    .addOption(seedOption())
    .optionsGroup('Output:')
    .option('-o, --out <file>', `${out} (default: standard output)`)
    .option('--truth <file.paf>', 'where each read comes from')
    .option('--bam <file.bam>', 'the reads, aligned where they come from')
    .option('--summary <file.json>', 'QC figures, true abundances and parameters (default: OUT.summary.json)')
    .option('--plot <file.html>', 'histograms of lengths and qualities')
    .option('--out-mdf <file>', "the molecules, in TKSM's format")
    .option('--out-rejected <file>', 'the molecules that fail a filter step, in the same format')
    .option('--out-vcf <file>', 'the SNPs, phased')
    .option('--out-reference <fasta>', 'the sequences that the truth refers to');
}

/** The flags of the one sample, or of a sample for each assembly. */
async function samplesOf(flags: RunFlags): Promise<[assembly: string | undefined, flags: RunFlags][]> {
  if (!flags.eachReference) return [[undefined, flags]];
  if (!flags.reference) throw new UsageError('--each-reference needs --reference.');
  const assemblies = await findGenomes(flags.reference);
  const names = new Set<string>();
  const twin = assemblies.find(({ name }) => names.size === names.add(name).size);
  if (twin) throw new UsageError(`Two assemblies are called ${twin.name}, so their files would be too. Rename one.`);
  return assemblies.map(({ name, file }) => [name, { ...flags, reference: [file] }]);
}

/** Makes each run that the flags and the sample ask for, and prints a line on it. */
export async function simulateRuns(
  given: RunFlags,
  openPlatform: (sample: Sample) => Platform | Promise<Platform>,
): Promise<void> {
  for (const [assembly, flags] of await samplesOf(given)) {
    const sample = await openSample(flags);
    const platform = await openPlatform(sample);
    for (const plan of planRuns(sample, flags, assembly)) {
      const summary = new SimulationSummary(sample);
      const progress = new Progress('Simulating', 'reads', plan.count);
      await simulateRun(sample, plan, platform, summary, () => progress.advance()).finally(() => progress.stop());
      say(`${assembly === undefined ? '' : `${assembly}: `}${summary.line()}`);
    }
  }
}
