import { type Command, Option } from 'commander';
import { type ReplayJob, replaySignal } from '../analysis/replay/replay-signal.js';
import { USUAL_CHUNK_SECONDS } from '../decide/chunk-limits.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import type { Log } from '../telemetry/log.js';
import { addExperimentOptions, addUnblockOptions, type JudgingFlags, judgingSettings } from './judging-options.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { decimal } from './options.js';
import { withReadProgress } from './progress.js';
import { openSignalFor, SIGNAL_ARGUMENT } from './signal-input.js';

export type ReplayFlags = JudgingFlags &
  LogOptions &
  Pick<ReplayJob, 'toml' | 'workers' | 'chunkSeconds' | 'flowCell' | 'out'>;

export function replay(paths: string[], flags: ReplayFlags, log: Log): Promise<void> {
  return replaySignal(
    {
      ...flags,
      ...judgingSettings(flags),
      paths,
      openSignal: (method, model) => openSignalFor(method, paths, { model }),
      watch: (reads) => withReadProgress('Replaying', reads),
    },
    log,
  );
}

export function define(command: Command): void {
  addLogOptions(addUnblockOptions(addExperimentOptions(command)))
    .addArgument(SIGNAL_ARGUMENT)
    .option('--chunk-seconds <s>', "MinKNOW's chunk length", decimal(0.05, 10), USUAL_CHUNK_SECONDS)
    .addOption(
      new Option('--flow-cell <kind>', "the layout of regions (default: the first read's)").choices(
        Object.keys(FLOW_CELLS),
      ),
    )
    .option('-o, --out <file>', 'the decision table (default: standard output)')
    .action((paths: string[], flags: ReplayFlags) => withLog(flags, (log) => replay(paths, flags, log)));
}
