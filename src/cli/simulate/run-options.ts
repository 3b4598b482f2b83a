// What `simulate reads` and `simulate signal` share: how much to make, and the files beside the main one.
import { type Command, Option } from 'commander';
import { SimulationSummary } from '../../analysis/simulation-summary.js';
import { LIMITS } from '../../simulate/reads/settings.js';
import { DEFAULT_READS, planRuns, type RunSettings } from '../../simulate/runs/plan.js';
import { type Platform, simulateRun } from '../../simulate/runs/run.js';
import type { Sample } from '../../simulate/sample.js';
import { decimal, integer } from '../options.js';
import { Progress } from '../progress.js';

export function addRunOptions(command: Command, out: string): Command {
  const depths = (text: string): number[] => text.split(',').map(decimal(...LIMITS.depth));
  return command
    .optionsGroup('Amount:')
    .option('--reads <n>', `how many (default: ${DEFAULT_READS}, or all of an MDF file)`, integer(...LIMITS.count))
    .addOption(
      new Option('--depth <x[,x...]>', 'or how deep; each depth gets its own files')
        .argParser(depths)
        .conflicts('reads'),
    )
    .option('--replicates <n>', 'make so many independent sets, each in its own files', integer(...LIMITS.replicates))
    .option('--seed <n>', 'the same seed gives the same bytes', integer(0), 1)
    .optionsGroup('Output:')
    .option('-o, --out <file>', `${out} (default: standard output)`)
    .option('--truth <file.paf>', 'where each read comes from')
    .option('--summary <file.json>', 'QC figures, true abundances and parameters (default: OUT.summary.json)')
    .option('--plot <file.html>', 'histograms of lengths and qualities')
    .option('--out-mdf <file>', "the molecules, in TKSM's format")
    .option('--out-vcf <file>', 'the SNPs, phased')
    .option('--out-reference <fasta>', 'the sequences that the truth refers to');
}

/** Makes each run that the flags and the sample ask for, and prints a line on it. */
export async function simulateRuns(sample: Sample, flags: RunSettings, platform: Platform): Promise<void> {
  for (const plan of planRuns(sample, flags)) {
    const summary = new SimulationSummary(sample);
    const progress = new Progress('Simulating', 'reads', plan.count);
    await simulateRun(sample, plan, platform, summary, () => progress.advance()).finally(() => progress.stop());
    process.stderr.write(`${summary.line()}\n`);
  }
}
