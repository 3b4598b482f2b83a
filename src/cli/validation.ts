// What `validate` and `init` share: checking an experiment, and indexing its reference ahead of the run.
import { isAbsolute } from 'node:path';
import { methodOf } from '../experiment/engine-loader.js';
import { resolveDoradoConfig } from '../engine/callers/dorado-config-names.js';
import { loadModel } from '../engine/callers/models.js';
import { fillCache, isCacheable } from '../engine/mappers/align/index-cache.js';
import { MemoryShortage } from '../engine/mappers/align/memory-budget.js';
import type { Method } from '../engine/mappers/method.js';
import { Problems } from '../formats/problems.js';
import { type ContigSize, findReferenceProblems } from '../experiment/check-reference.js';
import { describeExperiment } from '../experiment/describe.js';
import type { Experiment } from '../decide/experiment.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import { readExperiment } from '../experiment/load-experiment.js';
import { regionMisfit } from '../decide/regions.js';
import { ruleWarnings } from '../experiment/warnings.js';
import { printable } from '../printable.js';
import type { Log } from '../telemetry/log.js';
import { withIndexProgress } from './reference-input.js';
import { say } from './say.js';

export interface CheckOptions {
  flowCell: FlowCellName;
  padding?: number;
  checkPlugins: boolean;
  describe: boolean;
  /** What the file is to hold, where it has not been written yet. */
  text?: string;
}

export interface Checked {
  experiment: Experiment;
  /** Absent where the reference was not read. */
  method?: Method;
}

/** Returns notices. */
async function checkModel({ caller }: Experiment, problems: Problems): Promise<string[]> {
  if (caller.kind !== 'basecall') return [];
  const { model, doradoConfig } = caller;
  if (model !== undefined && isAbsolute(model)) await loadModel(model).catch((error) => problems.addCaught(error));
  return doradoConfig === undefined ? [] : [(await resolveDoradoConfig(doradoConfig)).notice];
}

async function readReference(experiment: Experiment): Promise<{ contigs?: ContigSize[]; method?: Method }> {
  const { caller, reference } = experiment;
  const method = await methodOf(experiment);
  if (process.stderr.isTTY && reference && (await isCacheable(reference))) say(`Reading ${reference}…`);
  if (method?.input === 'signal' && caller.kind === 'basecall') await method.chooseCaller(caller.model);
  return { method, contigs: await method?.contigs() };
}

/** So that the run can start selecting at once. The file may be meant for a larger computer than this one. */
export async function indexAhead({ experiment, method }: Checked, log: Log): Promise<void> {
  const {
    reference,
    mapper: { k, w },
  } = experiment;
  if (reference === undefined || method?.name !== 'align') return;
  try {
    await withIndexProgress(reference, (onProgress) => fillCache(reference, { k, w, onProgress }));
  } catch (error) {
    if (!(error instanceof MemoryShortage)) throw error;
    log.warning(error.message);
  }
}

/** Prints what the experiment will do, and the verdict. */
export async function checkExperiment(path: string, options: CheckOptions, log: Log): Promise<Checked> {
  const { checkPlugins, padding, text } = options;
  const describes = checkPlugins && options.describe;
  const { channelCount } = FLOW_CELLS[options.flowCell];

  const problems = new Problems();
  const experiment = await readExperiment(path, problems, { checkPlugins, text });
  const misfit = regionMisfit(experiment, channelCount);
  if (misfit !== undefined) problems.add(path, experiment.regions.at(0)?.line, misfit);
  const read = describes ? await readReference(experiment).catch((error) => problems.addCaught(error)) : undefined;
  const { contigs, method } = read ?? {};
  const warnings = contigs ? findReferenceProblems(experiment, contigs, problems) : [];
  const modelNotices = checkPlugins && method?.input !== 'signal' ? await checkModel(experiment, problems) : [];
  problems.throwIfAny();

  for (const notice of [...experiment.notices, ...modelNotices]) log.info(notice);
  if (describes)
    console.log(
      `${describeExperiment(experiment, { channelCount, contigs, method, padding }).map(printable).join('\n')}\n`,
    );
  warnings.push(...ruleWarnings(experiment, { padding }));
  for (const warning of warnings) log.warning(warning);
  const doubts = warnings.length === 0 ? '' : `, with ${warnings.length} warning${warnings.length > 1 ? 's' : ''}`;
  const unchecked = describes ? '' : ' Its targets were not checked against the reference.';
  console.log(`${printable(path)} is valid${doubts}.${unchecked}`);
  return { experiment, method };
}
