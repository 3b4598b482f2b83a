// `replay`: what an experiment would decide on recorded signal.
import { CallLogs, checkCallLogPaths } from '../../telemetry/call-logs.js';
import { MappingGuard } from '../../decide/mapping-guard.js';
import { Replay } from '../../decide/replay.js';
import { chooseCaller, loadEngineParts, methodOf } from '../../experiment/engine-loader.js';
import { withEngine } from '../../engine/pools/thread-pool.js';
import { UserError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import { readSignal } from '../../formats/signal-files.js';
import type { SignalRead } from '../../formats/signal-read.js';
import { Decider } from '../../decide/decider.js';
import type { Experiment } from '../../decide/experiment.js';
import { filesOf } from '../../experiment/file-versions.js';
import { FLOW_CELLS, type FlowCell, type FlowCellName } from '../../formats/flow-cell.js';
import { outcomeInWords } from '../../experiment/describe-goals.js';
import { loadExperiment } from '../../experiment/load-experiment.js';
import { checkRegionsFit } from '../../decide/regions.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../../formats/decision-table.js';
import { chooseFlowCell, signalClues } from '../run-flow-cell.js';
import type { Log } from '../../telemetry/log.js';
import type { JudgingSettings } from '../../decide/settings.js';
import type { Calling } from '../../engine/callers/caller-choice.js';
import type { Method } from '../../engine/mappers/method.js';

export interface ReplayJob extends JudgingSettings {
  toml: string;
  workers: number;
  chunkSeconds: number;
  flowCell?: FlowCellName;
  /** Whether to refuse a flow cell that the signal is not from. A replay may try the rules on another one. */
  checksFlowCell?: boolean;
  /** The decision table. Left out, it goes to standard output. */
  out?: string;
}

export interface SignalReplayJob extends ReplayJob {
  paths: string[];
  model?: string;
  openSignal(method?: Method, model?: string): Promise<{ calling: Calling; reads: AsyncIterable<SignalRead> }>;
  /** Shows progress while the reads are taken. */
  watch(reads: AsyncIterable<SignalRead>): AsyncIterable<SignalRead>;
}

async function flowCellFor(
  experiment: Experiment,
  { paths, flowCell, checksFlowCell }: SignalReplayJob,
): Promise<FlowCell> {
  if (flowCell && !checksFlowCell) return FLOW_CELLS[flowCell];
  for await (const read of readSignal(paths))
    return chooseFlowCell(experiment, flowCell, { clues: signalClues(read) }).flowCell;
  return FLOW_CELLS[flowCell ?? 'minion'];
}

/** Reads of no known channel are dealt over the flow cell. A channel beyond it matters only where there are regions. */
async function* onFlowCell(
  reads: AsyncIterable<SignalRead>,
  flowCell: FlowCell,
  experiment: Experiment,
): AsyncGenerator<SignalRead> {
  let dealt = 0;
  for await (const read of reads) {
    if (read.channel > flowCell.channelCount && experiment.regions.length > 1) {
      throw new UserError(
        `Read ${read.id} is on channel ${read.channel}, which a ${flowCell.label} does not have. Give --flow-cell.`,
      );
    }
    yield read.channel > 0 ? read : { ...read, channel: 1 + (dealt++ % flowCell.channelCount) };
  }
}

export async function replaySignal(job: SignalReplayJob, log: Log): Promise<void> {
  const { paths } = job;
  const experiment = await loadExperiment(job.toml);
  checkCallLogPaths(experiment);
  const method = await methodOf(experiment);
  const chosen = await chooseCaller(experiment, method, job.model);
  const { calling, reads } =
    experiment.caller.kind === 'none'
      ? { calling: {}, reads: readSignal(paths) }
      : await job.openSignal(method, chosen.name);
  const flowCell = await flowCellFor(experiment, job);
  const { channelCount } = flowCell;
  checkRegionsFit(experiment, channelCount);
  const { parts, contigs, warnings } = await loadEngineParts(experiment, method, calling, log);
  const decider = new Decider(experiment, { ...job, channelCount, contigs });
  for (const notice of [...experiment.notices, chosen.notice]) if (notice) log.info(notice);
  for (const warning of warnings) log.warning(warning);

  const guard = contigs && new MappingGuard(job.minMappedPercent, job.mappingGuard);
  const callLogs = new CallLogs(experiment, (error) => log.warning(error.message));
  const totals = { unblock: 0, stop_receiving: 0, proceed: 0 };
  await withEngine(parts, job.workers, (engine) =>
    withOutputFile(
      job.out,
      async (output) => {
        await output.write(DECISION_TABLE_HEADER);
        const player = new Replay({
          ...job,
          decider,
          guard,
          examine: (signals) => engine.examineAll(signals),
        });
        let round = 0;
        for await (const decided of player.play(onFlowCell(job.watch(reads), flowCell, experiment))) {
          const records = decided.map(([record]) => record);
          for (const record of records) {
            totals[record.action]++;
            callLogs.record(record);
          }
          await output.write(decisionRows(records, ++round, Date.now() / 1000));
        }
      },
      { inputs: [...paths, experiment.reference, chosen.name, ...filesOf(experiment)] },
    ),
  ).finally(() => callLogs.close());
  log.info(`${totals.unblock} reads would be ejected and ${totals.stop_receiving} kept; any others ended undecided.`);
  for (const line of outcomeInWords(decider.goals)) log.info(line);
  if (guard?.nothingMaps) log.warning('Almost nothing maps to the reference. Check the reference and the model.');
}
