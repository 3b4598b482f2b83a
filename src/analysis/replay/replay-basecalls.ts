// What an experiment would decide on reads that are already called.
import { replayCalledReads } from './called-reads.js';
import { ReadLabels } from '../read-labels.js';
import { MappingGuard } from '../../decide/mapping-guard.js';
import { loadEngineParts, methodOf } from '../../experiment/engine-loader.js';
import { withEngine } from '../../engine/pools/thread-pool.js';
import type { Basecall } from '../../formats/basecalls.js';
import { withOutputFile } from '../../formats/output-file.js';
import { Decider } from '../../decide/decider.js';
import { outcomeInWords } from '../../experiment/describe-goals.js';
import { loadExperiment } from '../../experiment/load-experiment.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../../formats/decision-table.js';
import type { Log } from '../../telemetry/log.js';
import { alignableReference } from '../inputs.js';
import { chooseFlowCell, lookAtFirstReads } from '../run-flow-cell.js';
import type { ReplayJob } from './replay-signal.js';

export async function replayBasecalls(reads: AsyncIterable<Basecall>, job: ReplayJob, log: Log): Promise<void> {
  const experiment = await loadExperiment(job.toml, { readsAreCalled: true });
  // Rules on barcodes alone need no reference.
  if (experiment.reference !== undefined) await alignableReference(experiment, 'Split the signal instead.');
  const { parts, contigs, warnings } = await loadEngineParts(experiment, await methodOf(experiment), {});
  const first = await lookAtFirstReads(reads);
  const { flowCell, isGuessed } = chooseFlowCell(experiment, job.flowCell, first);
  const decider = new Decider(experiment, { ...job, channelCount: flowCell.channelCount, contigs });
  for (const warning of warnings) log.warning(warning);
  const guard = new MappingGuard(job.minMappedPercent, job.mappingGuard);
  const labels = new ReadLabels(experiment, flowCell, isGuessed);

  await withEngine({ mapper: parts.mapper }, job.workers, (engine) =>
    withOutputFile(job.out, async (output) => {
      await output.write(DECISION_TABLE_HEADER);
      const rules = { ...job, decider, guard };
      let round = 0;
      for await (const records of replayCalledReads(first.reads, labels, engine, rules)) {
        await output.write(decisionRows(records, ++round, Date.now() / 1000));
      }
    }),
  );
  for (const line of outcomeInWords(decider.goals)) log.info(line);
  for (const remark of labels.remarks()) log.warning(remark);
  if (guard.nothingMaps) log.warning('Almost nothing maps to the reference, so unmapped reads were kept. Check it.');
}
