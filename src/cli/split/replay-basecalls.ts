import { replayCalledReads } from '../../analysis/split/replay-called-reads.js';
import { ReadLabels } from '../../analysis/read-labels.js';
import { MappingGuard } from '../../decide/mapping-guard.js';
import { loadEngineParts, methodOf } from '../../experiment/engine-loader.js';
import { withEngine } from '../../engine/pools/thread-pool.js';
import type { BasecallFile } from '../../formats/basecalls.js';
import { withOutputFile } from '../../formats/output-file.js';
import { Decider } from '../../decide/decider.js';
import { FLOW_CELLS, type FlowCellName } from '../../formats/flow-cell.js';
import { loadExperiment } from '../../experiment/load-experiment.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../../formats/decision-table.js';
import type { Log } from '../../telemetry/log.js';
import { alignableReference, readWithProgress } from '../basecall-input.js';
import { type JudgingFlags, judgingSettings } from '../judging-options.js';

export interface ReplayFlags extends JudgingFlags {
  toml: string;
  workers: number;
  chunkSeconds: number;
  flowCell?: FlowCellName;
  out: string;
}

export async function replayBasecalls(files: BasecallFile[], flags: ReplayFlags, log: Log): Promise<void> {
  const { chunkSeconds } = flags;
  const settings = judgingSettings(flags);
  const experiment = await loadExperiment(flags.toml);
  const flowCell = FLOW_CELLS[flags.flowCell ?? 'minion'];
  await alignableReference(experiment, 'Split the signal instead.');
  const { parts, contigs, warnings } = await loadEngineParts(experiment, await methodOf(experiment), {});
  const decider = new Decider(experiment, { ...settings, channelCount: flowCell.channelCount, contigs });
  for (const warning of warnings) log.warning(warning);
  const guard = new MappingGuard(settings.minMappedPercent, settings.mappingGuard);
  const labels = new ReadLabels(experiment, flowCell);

  await withEngine(parts, flags.workers, (engine) =>
    withOutputFile(flags.out, async (output) => {
      await output.write(DECISION_TABLE_HEADER);
      const rules = { ...settings, decider, guard, chunkSeconds };
      let round = 0;
      for await (const records of replayCalledReads(readWithProgress(files), labels, engine, rules)) {
        await output.write(decisionRows(records, ++round, Date.now() / 1000));
      }
    }),
  );
  for (const remark of labels.remarks()) log.warning(remark);
  if (guard.nothingMaps) log.warning('Almost nothing maps to the reference, so unmapped reads were kept. Check it.');
}
