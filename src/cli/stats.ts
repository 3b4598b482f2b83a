import { type Command, Option } from 'commander';
import { BASECALL_ACCURACY } from '../analysis/inputs.js';
import { runStats, type StatsSettings } from '../analysis/stats/run-stats.js';
import type { Log } from '../telemetry/log.js';
import { alignableReference } from '../analysis/inputs.js';
import { flowCellOption, openerWithProgress } from './basecall-input.js';
import { loadFinishedExperiment } from './finished-experiment.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { paddingOption, workersOption } from './options.js';
import { addIndexOptions, type IndexFlags } from './reference-input.js';

interface Flags extends Omit<StatsSettings, 'reads' | 'reference' | 'experimentFiles'>, IndexFlags, LogOptions {
  toml: string;
  fastqDirectory: string[];
  reference?: string;
}

async function stats(flags: Flags, log: Log): Promise<void> {
  const { experiment, files } = await loadFinishedExperiment(flags.toml, {
    matchesNames: false,
    needsReference: flags.reference === undefined,
  });
  const reference = flags.reference ?? (await alignableReference(experiment, 'Give --reference with a FASTA file.'));
  const settings = { ...flags, reads: flags.fastqDirectory, reference, experimentFiles: files };
  process.stdout.write(await runStats(experiment, settings, openerWithProgress(flags), log));
}

export function define(command: Command): void {
  command
    .requiredOption('--toml <file>', 'the experiment')
    .requiredOption('--fastq-directory <path...>', 'FASTQ, SAM or BAM files, or folders of them')
    .option(
      '--decisions <file...>',
      "the run's decision table, porekeeper's, readfish's or MinKNOW's, to tell what really happened",
    )
    .option('--reference <file>', "align to this, in place of the experiment's reference")
    .option('--html <name>', 'write the report as NAME.html')
    .option('--out-dir <folder>', 'where the files go', '.')
    .option('--no-paf-out', 'write no alignments')
    .option('--no-demultiplex', 'write no FASTQ for each condition and action')
    .option('--no-csv', 'write no CSV')
    .addOption(flowCellOption())
    .addOption(new Option('--prom', 'the same as --flow-cell promethion').implies({ flowCell: 'promethion' }))
    .addOption(paddingOption())
    .addOption(workersOption());
  addLogOptions(addIndexOptions(command, String(BASECALL_ACCURACY))).action((flags: Flags) =>
    withLog(flags, (log) => stats(flags, log)),
  );
}
