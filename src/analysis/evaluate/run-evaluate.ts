// `evaluate`: scores decisions, alignments or classes against the truth.
import { stat } from 'node:fs/promises';
import { Scorer } from './scorer.js';
import { Lineage } from './lineage.js';
import { SCORE_HEADER } from './score.js';
import { loadTruth } from './truth.js';
import { chooseFlowCell, lookAtDecisions } from '../run-flow-cell.js';
import { dependsOnChannel } from '../../decide/regions.js';
import { DECISION_TABLE } from '../../formats/decision-table.js';
import { kindOfTable } from '../../formats/tables/named-columns.js';
import { UserError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import type { FlowCellName } from '../../formats/flow-cell.js';
import { Rulebook } from '../../decide/rulebook.js';
import type { Experiment } from '../../decide/experiment.js';

export interface EvaluateSettings {
  truth: string[];
  /** The experiment that says which reads were wanted, and its files, which the output may not overwrite. */
  run?: { experiment: Experiment; files: (string | undefined)[] };
  positive?: string[];
  lineage?: string;
  minMapq: number;
  chunkSeconds: number;
  flowCell?: FlowCellName;
  out?: string;
}

/** A file's kind is told from its first lines, which a pipe would give only once. */
async function refusePipe(path: string): Promise<void> {
  const entry = await stat(path).catch(() => undefined);
  if (path !== '-' && !entry?.isFIFO() && !entry?.isSocket()) return;
  throw new UserError(`${path} is a pipe, and evaluate reads only files. Save it first.`);
}

async function rulebookFor(path: string, experiment: Experiment, given?: FlowCellName): Promise<Rulebook> {
  const hasChannels = dependsOnChannel(experiment) && (await kindOfTable(path, [DECISION_TABLE]));
  const { flowCell } = chooseFlowCell(
    experiment,
    given,
    hasChannels ? await lookAtDecisions(experiment, path) : { clues: [] },
  );
  return new Rulebook(experiment, { channelCount: flowCell.channelCount });
}

/** Writes the scores, and returns remarks on what was left out of them. */
export async function runEvaluate(path: string, settings: EvaluateSettings): Promise<string[]> {
  for (const each of [path, ...settings.truth]) await refusePipe(each);
  const { run } = settings;
  const scorer = new Scorer({
    rulebook: run && (await rulebookFor(path, run.experiment, settings.flowCell)),
    lineage: settings.lineage === undefined ? undefined : await Lineage.load(settings.lineage),
    truth: await loadTruth(settings.truth),
    positive: settings.positive ?? [],
    minMapq: settings.minMapq,
    chunkSeconds: settings.chunkSeconds,
  });
  const text = SCORE_HEADER + (await scorer.run(path)).map((score) => score.line()).join('');
  const inputs = [path, ...settings.truth, ...(run?.files ?? []), settings.lineage];
  await withOutputFile(settings.out, (output) => output.write(text), { inputs });
  return scorer.remarks;
}
