import { isAbsolute } from 'node:path';
import { type Command, Option } from 'commander';
import { methodOf } from '../experiment/engine-loader.js';
import { resolveDoradoConfig } from '../engine/callers/dorado-config-names.js';
import { loadModel } from '../engine/callers/models.js';
import { fillCache } from '../engine/mappers/align/index-cache.js';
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
import type { Log } from '../telemetry/log.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { paddingOption } from './options.js';
import { withIndexProgress } from './reference-input.js';

export interface ValidateOptions {
  flowCell: FlowCellName;
  prom?: boolean;
  padding?: number;
  checkPlugins: boolean;
  describe: boolean;
  index: boolean;
}

/** Returns notices. */
async function checkModel({ caller }: Experiment, problems: Problems): Promise<string[]> {
  if (caller.kind !== 'basecall') return [];
  const { model, doradoConfig } = caller;
  if (model !== undefined && isAbsolute(model)) await loadModel(model).catch((error) => problems.addCaught(error));
  return doradoConfig === undefined ? [] : [(await resolveDoradoConfig(doradoConfig)).notice];
}

async function readReference(experiment: Experiment): Promise<{ contigs?: ContigSize[]; method?: Method }> {
  const { caller } = experiment;
  const method = await methodOf(experiment);
  if (method?.input === 'signal' && caller.kind === 'basecall') await method.chooseCaller(caller.model);
  return { method, contigs: await method?.contigs() };
}

/** So that the run can start selecting at once. The file may be meant for a larger computer than this one. */
async function indexAhead({ reference, mapper: { k, w } }: Experiment, log: Log): Promise<void> {
  if (reference === undefined) return;
  try {
    await withIndexProgress(reference, (onProgress) => fillCache(reference, { k, w, onProgress }));
  } catch (error) {
    if (!(error instanceof MemoryShortage)) throw error;
    log.warning(error.message);
  }
}

export async function validate(path: string, options: ValidateOptions, log: Log): Promise<void> {
  const { checkPlugins, padding } = options;
  const describes = checkPlugins && options.describe;
  const { channelCount } = FLOW_CELLS[options.prom ? 'promethion' : options.flowCell];

  const problems = new Problems();
  const experiment = await readExperiment(path, problems, { checkPlugins });
  const misfit = regionMisfit(experiment, channelCount);
  if (misfit !== undefined) problems.add(path, experiment.regions.at(0)?.line, misfit);
  const read = describes ? await readReference(experiment).catch((error) => problems.addCaught(error)) : undefined;
  const { contigs, method } = read ?? {};
  const warnings = contigs ? findReferenceProblems(experiment, contigs, problems) : [];
  const modelNotices = checkPlugins && method?.input !== 'signal' ? await checkModel(experiment, problems) : [];
  problems.throwIfAny();

  for (const notice of [...experiment.notices, ...modelNotices]) log.info(notice);
  if (describes)
    console.log(`${describeExperiment(experiment, { channelCount, contigs, method, padding }).join('\n')}\n`);
  warnings.push(...ruleWarnings(experiment, { padding }));
  for (const warning of warnings) log.warning(warning);
  const doubts = warnings.length === 0 ? '' : `, with ${warnings.length} warning${warnings.length > 1 ? 's' : ''}`;
  const unchecked = describes ? '' : ' Its targets were not checked against the reference.';
  console.log(`${path} is valid${doubts}.${unchecked}`);
  if (options.index && method?.name === 'align') await indexAhead(experiment, log);
}

export function define(command: Command): void {
  const flowCell = new Option('--flow-cell <kind>', 'the flow cell that the regions must fit');
  command
    .argument('<toml>', 'the experiment file')
    .addOption(flowCell.choices(Object.keys(FLOW_CELLS)).default('minion'))
    .addOption(new Option('--prom', 'short for --flow-cell promethion').conflicts('flowCell'))
    .addOption(paddingOption())
    .option('--no-index', 'do not index a large reference into the cache')
    .option('--no-describe', 'do not read the reference or describe the experiment')
    .option('--no-check-plugins', 'as --no-describe, and let the reference and the model be absent');
  addLogOptions(command).action((path: string, options: ValidateOptions & LogOptions) =>
    withLog(options, (log) => validate(path, options, log)),
  );
}
