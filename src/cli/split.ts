import { type Command, Option } from 'commander';
import { Repeats } from '../analysis/repeats.js';
import {
  BASECALL_FORMATS,
  runAmpliconSplit,
  runDecisionSplit,
  runExperimentSplit,
  type SplitJob,
} from '../analysis/split/run-split.js';
import { UsageError } from '../errors.js';
import type { Log } from '../telemetry/log.js';
import { flowCellOption, openerWithProgress } from './basecall-input.js';
import { addExperimentOptions, addUnblockOptions, judgingSettings } from './judging-options.js';
import { addLogOptions, withLog } from './log-options.js';
import { decimal, integer } from './options.js';
import { withReadProgress } from './progress.js';
import { replay, type ReplayFlags } from './replay.js';
import { openSignal } from './signal-input.js';
import { replayBasecalls } from '../analysis/replay/replay-basecalls.js';

interface Flags extends Omit<ReplayFlags, 'toml' | 'out'> {
  outDir: string;
  format?: SplitJob['format'];
  toml?: string;
  decisions?: string[];
  amplicons?: string;
  reference?: string;
  depth?: number;
  balanced?: boolean;
}

function sort(paths: string[], flags: Flags, log: Log, repeats: Repeats): Promise<string> {
  const { toml, decisions, amplicons, reference } = flags;
  const job = { ...flags, paths, repeats, open: openerWithProgress(), warn: (message: string) => log.warning(message) };
  if (decisions !== undefined) return runDecisionSplit(job, decisions);
  if (toml !== undefined) {
    return runExperimentSplit({
      ...job,
      replay: (basecalls, out) =>
        basecalls
          ? replayBasecalls(
              job.open.basecalls(basecalls, new Repeats()),
              { ...flags, ...judgingSettings(flags), toml, out },
              log,
            )
          : replay(paths, { ...flags, toml, out, checksFlowCell: true }, log),
    });
  }
  if (amplicons === undefined || reference === undefined) {
    throw new UsageError('Say how to sort the reads: give --toml, --decisions, or --amplicons with --reference.');
  }
  return runAmpliconSplit({
    ...job,
    amplicons,
    reference,
    openSignal: () =>
      openSignal(paths, flags).then(({ model, reads }) => ({ model, reads: withReadProgress('Calling', reads) })),
  });
}

async function split(paths: string[], flags: Flags, log: Log): Promise<void> {
  if (flags.balanced && flags.depth === undefined) throw new UsageError('--balanced needs a --depth.');
  const repeats = new Repeats();
  process.stdout.write(await sort(paths, flags, log, repeats));
  for (const remark of repeats.remarks()) log.warning(remark);
}

export function define(command: Command): void {
  command
    .argument('<input...>', 'signal files, or FASTQ, SAM or BAM files, or folders of them')
    .requiredOption('-o, --out-dir <folder>', 'a new or empty folder')
    .addOption(new Option('--format <format>', 'how to write basecalls (default: fastq)').choices(BASECALL_FORMATS))
    .addOption(
      new Option(
        '--decisions <file>',
        "sort by a run's decision table: porekeeper's, readfish's or MinKNOW's; may be repeated",
      )
        .argParser((path, earlier: string[] = []) => [...earlier, path])
        .conflicts(['toml', 'amplicons', 'reference', 'depth', 'balanced']),
    )
    .option('--amplicons <file>', 'sort by amplicon: an ARTIC primer BED, a plain BED or name:start-stop lines')
    .option('--reference <file>', 'the reference of the amplicons')
    .option('--depth <n>', 'copy only the best so many reads of each amplicon', integer(1))
    .option('--balanced', 'put them all in one folder')
    .addOption(new Option('--chunk-seconds <s>', "MinKNOW's chunk length").argParser(decimal(0.05, 10)).default(0.8))
    .addOption(flowCellOption());
  addLogOptions(addUnblockOptions(addExperimentOptions(command)));
  command.options
    .find(({ long }) => long === '--toml')!
    .makeOptionMandatory(false)
    .conflicts(['amplicons', 'reference', 'depth', 'balanced']).description =
    'sort by what this experiment would decide';
  command.action((paths: string[], flags: Flags) => withLog(flags, (log) => split(paths, flags, log)));
}
