import { type Command, Option } from 'commander';
import { type ReplayJob, replaySignal } from '../analysis/replay/replay-signal.js';
import { replayRecording } from '../analysis/replay/replay-recording.js';
import { UserError } from '../errors.js';
import { isRecording } from '../formats/recording.js';
import type { JudgingSettings } from '../decide/settings.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import type { Log } from '../telemetry/log.js';
import { addExperimentOptions, addUnblockOptions, type JudgingFlags, judgingSettings } from './judging-options.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { chunkSecondsOption } from './options.js';
import { withReadProgress } from './progress.js';
import { openSignalFor, SIGNAL_ARGUMENT } from './signal-input.js';

export type ReplayFlags = JudgingFlags &
  LogOptions &
  Pick<ReplayJob, 'toml' | 'workers' | 'chunkSeconds' | 'flowCell' | 'checksFlowCell' | 'out'>;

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

/** A recording holds the daemon's own flags, which only those that are typed again replace. */
function typedSettings(command: Command, flags: ReplayFlags): Partial<JudgingSettings> {
  const flagOf = (setting: string): string =>
    setting === 'maxUnblockSeconds' ? 'maxUnblockReadLengthSeconds' : setting;
  const settings = Object.entries(judgingSettings(flags));
  return Object.fromEntries(settings.filter(([setting]) => command.getOptionValueSource(flagOf(setting)) === 'cli'));
}

async function replayAny(paths: string[], flags: ReplayFlags, command: Command, log: Log): Promise<void> {
  const areRecordings = await Promise.all(paths.map(isRecording));
  if (!areRecordings.includes(true)) return replay(paths, flags, log);
  const path = paths[areRecordings.indexOf(true)];
  if (paths.length > 1) throw new UserError(`${path} is a recording of a live run. Replay it by itself.`);
  return replayRecording({ ...flags, path, overrides: typedSettings(command, flags) }, log);
}

export function define(command: Command): void {
  addLogOptions(addUnblockOptions(addExperimentOptions(command)))
    .addArgument(SIGNAL_ARGUMENT)
    .addOption(chunkSecondsOption())
    .addOption(
      new Option('--flow-cell <kind>', "the layout of regions (default: the first read's)").choices(
        Object.keys(FLOW_CELLS),
      ),
    )
    .option('-o, --out <file>', 'the decision table (default: standard output)')
    .action((paths: string[], flags: ReplayFlags) => withLog(flags, (log) => replayAny(paths, flags, command, log)));
}
