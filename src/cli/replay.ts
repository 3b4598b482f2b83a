import { type Command, Option } from 'commander';
import { CallLogs, checkCallLogPaths } from '../telemetry/call-logs.js';
import { MappingGuard } from '../decide/mapping-guard.js';
import { Replay } from '../decide/replay.js';
import { chooseCaller, loadEngineParts, methodOf } from '../experiment/engine-loader.js';
import { withEngine } from '../engine/pools/thread-pool.js';
import { UserError } from '../errors.js';
import { withOutputFile } from '../formats/output-file.js';
import { readSignal } from '../formats/signal-files.js';
import type { SignalRead } from '../formats/signal-read.js';
import { USUAL_CHUNK_SECONDS } from '../decide/chunk-limits.js';
import { Decider } from '../decide/decider.js';
import { type Experiment, targetListsOf } from '../decide/experiment.js';
import { FLOW_CELLS, type FlowCell, type FlowCellName } from '../formats/flow-cell.js';
import { progressInWords } from '../experiment/describe-goals.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { checkRegionsFit } from '../decide/regions.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../formats/decision-table.js';
import type { Log } from '../telemetry/log.js';
import { addExperimentOptions, addUnblockOptions, type JudgingFlags, judgingSettings } from './judging-options.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { decimal } from './options.js';
import { Progress } from './progress.js';
import { openSignalFor, SIGNAL_ARGUMENT } from './signal-input.js';

interface Flags extends JudgingFlags, LogOptions {
  toml: string;
  workers: number;
  chunkSeconds: number;
  flowCell?: FlowCellName;
  out?: string;
}

async function recordedFlowCell(paths: string[]): Promise<FlowCell> {
  for await (const { run, channel } of readSignal(paths)) {
    if (/^FLO-FLG/i.test(run.flowCell ?? '')) return FLOW_CELLS.flongle;
    return /^FLO-PRO/i.test(run.flowCell ?? '') || channel > 512 ? FLOW_CELLS.promethion : FLOW_CELLS.minion;
  }
  return FLOW_CELLS.minion;
}

/** Reads of no known channel are dealt over the flow cell. A channel beyond it matters only where there are regions. */
async function* onFlowCell(
  reads: AsyncIterable<SignalRead>,
  flowCell: FlowCell,
  experiment: Experiment,
  progress: Progress,
): AsyncGenerator<SignalRead> {
  let dealt = 0;
  for await (const read of reads) {
    if (read.channel > flowCell.channelCount && experiment.regions.length > 1) {
      throw new UserError(
        `Read ${read.id} is on channel ${read.channel}, which a ${flowCell.label} does not have. Give --flow-cell.`,
      );
    }
    progress.advance();
    yield read.channel > 0 ? read : { ...read, channel: 1 + (dealt++ % flowCell.channelCount) };
  }
}

export async function replay(paths: string[], flags: Flags, log: Log): Promise<void> {
  const settings = judgingSettings(flags);
  const experiment = await loadExperiment(flags.toml);
  checkCallLogPaths(experiment);
  const method = await methodOf(experiment);
  const chosen = await chooseCaller(experiment, method, flags.model);
  const { calling, reads } =
    experiment.caller.kind === 'none'
      ? { calling: {}, reads: readSignal(paths) }
      : await openSignalFor(method, paths, { model: chosen.name });
  const flowCell = flags.flowCell ? FLOW_CELLS[flags.flowCell] : await recordedFlowCell(paths);
  const { channelCount } = flowCell;
  checkRegionsFit(experiment, channelCount);
  const { parts, contigs, warnings } = await loadEngineParts(experiment, method, calling, log);
  const decider = new Decider(experiment, { ...settings, channelCount, contigs });
  for (const notice of [...experiment.notices, chosen.notice]) if (notice) log.info(notice);
  for (const warning of warnings) log.warning(warning);

  const guard = contigs && new MappingGuard(settings.minMappedPercent, settings.mappingGuard);
  const callLogs = new CallLogs(experiment, (error) => log.warning(error.message));
  const progress = new Progress('Replaying', 'reads');
  const targetFiles = targetListsOf(experiment).map(({ file }) => file);
  const totals = { unblock: 0, stop_receiving: 0, proceed: 0 };
  await withEngine(parts, flags.workers, (engine) =>
    withOutputFile(
      flags.out,
      async (output) => {
        await output.write(DECISION_TABLE_HEADER);
        const player = new Replay({
          ...settings,
          decider,
          guard,
          chunkSeconds: flags.chunkSeconds,
          examine: (signals) => engine.examineAll(signals),
        });
        let round = 0;
        for await (const decided of player.play(onFlowCell(reads, flowCell, experiment, progress))) {
          const records = decided.map(([record]) => record);
          for (const record of records) {
            totals[record.action]++;
            callLogs.record(record);
          }
          await output.write(decisionRows(records, ++round, Date.now() / 1000));
        }
      },
      { inputs: [...paths, flags.toml, experiment.reference, chosen.name, ...targetFiles] },
    ),
  ).finally(() => {
    progress.stop();
    return callLogs.close();
  });
  log.info(`${totals.unblock} reads would be ejected and ${totals.stop_receiving} kept; any others ended undecided.`);
  if (experiment.goals)
    progressInWords(decider.goals.progress(), experiment.goals.unit).forEach((line) => log.info(line));
  if (guard?.nothingMaps) log.warning('Almost nothing maps to the reference. Check the reference and the model.');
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
    .action((paths: string[], flags: Flags) => withLog(flags, (log) => replay(paths, flags, log)));
}
