// The live decisions on reads that are already called: each grows by a chunk's worth of bases until it is decided.
import { Readable } from 'node:stream';
import { mapReads } from '../../analysis/map-reads.js';
import { ReadLabels } from '../../analysis/read-labels.js';
import { judge, keepUnjudged, longestJudgedSeconds } from '../../decide/judgement.js';
import { MappingGuard } from '../../decide/mapping-guard.js';
import { loadEngineParts } from '../../experiment/engine-loader.js';
import { type Engine, withEngine } from '../../engine/pools/thread-pool.js';
import type { BasecallFile } from '../../formats/basecalls.js';
import { withOutputFile } from '../../formats/output-file.js';
import { Decider } from '../../decide/decider.js';
import { FLOW_CELLS, type FlowCellName } from '../../formats/flow-cell.js';
import { loadExperiment } from '../../experiment/load-experiment.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../../telemetry/decision-table.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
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

interface Strand {
  readId: string;
  channel: number;
  barcode?: string;
  bases: Buffer;
}

const BASES_A_SECOND = 400;
const WINDOW_READS = 512;

export async function replayBasecalls(files: BasecallFile[], flags: ReplayFlags, log: Log): Promise<void> {
  const { chunkSeconds } = flags;
  const settings = judgingSettings(flags);
  const experiment = await loadExperiment(flags.toml);
  const flowCell = FLOW_CELLS[flags.flowCell ?? 'minion'];
  await alignableReference(experiment, 'Split the signal instead.');
  const { parts, contigs, warnings } = await loadEngineParts(experiment, undefined);
  const decider = new Decider(experiment, { ...settings, channelCount: flowCell.channelCount, contigs });
  for (const warning of warnings) log.warning(warning);
  const guard = new MappingGuard(settings.minMappedPercent, settings.mappingGuard);
  const labels = new ReadLabels(experiment, flowCell);
  const chunkBases = Math.round(chunkSeconds * BASES_A_SECOND);

  async function decide(engine: Engine, strands: Strand[]): Promise<DecisionRecord[]> {
    const evaluations: DecisionRecord[] = [];
    for (let count = 1, open = strands; open.length > 0; count++) {
      const [length, seconds] = [count * chunkBases, count * chunkSeconds];
      const isTooLong = seconds > longestJudgedSeconds(settings.maxUnblockSeconds) + 1e-9;
      const starts = open
        .filter(({ bases }) => bases.length >= length)
        .map((strand) => ({ strand, sequence: strand.bases.toString('latin1', 0, length) }));
      open = [];
      for await (const [{ strand }, hits] of mapReads<(typeof starts)[number]>(engine, Readable.from(starts))) {
        const { readId, channel, barcode } = strand;
        const state = { readId, channel, count, seconds };
        const evaluation = isTooLong
          ? keepUnjudged(decider, state, 'too_long')
          : judge(decider, state, { bases: length, hits, barcode }, guard);
        evaluations.push(evaluation);
        if (evaluation.claim) decider.goals.ended(channel, strand.bases.length / BASES_A_SECOND);
        if (!evaluation.send) open.push(strand);
      }
    }
    return evaluations;
  }

  await withEngine(parts, flags.workers, (engine) =>
    withOutputFile(flags.out, async (output) => {
      const window: Strand[] = [];
      let round = 0;
      const empty = async (): Promise<void> =>
        output.write(decisionRows(await decide(engine, window.splice(0)), ++round, Date.now() / 1000));
      await output.write(DECISION_TABLE_HEADER);
      for await (const read of readWithProgress(files)) {
        window.push({ readId: read.id, ...labels.of(read), bases: read.sequence });
        if (window.length === WINDOW_READS) await empty();
      }
      await empty();
    }),
  );
  for (const remark of labels.remarks()) log.warning(remark);
  if (guard.nothingMaps) log.warning('Almost nothing maps to the reference, so unmapped reads were kept. Check it.');
}
