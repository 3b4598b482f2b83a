import { Problems } from '../formats/problems.js';
import { parseToml, readTomlFile, type TomlTable } from '../formats/toml-file.js';
import { nearestName } from '../suggest.js';
import type { Condition, Experiment } from '../decide/experiment.js';
import { checkGoalsFit, needsNoReference, readGoals, regionForGoals } from './read-goals.js';
import { FLAG, wholeNumber } from '../formats/toml-values.js';
import type { LoadContext } from './load-context.js';
import { readBarcodes, readSampleSheetKey } from './read-barcodes.js';
import { readCondition } from './read-condition.js';
import { CONTROL_CHANNELS } from './read-control-channels.js';
import { readAnnotationKey } from './read-genes.js';
import { readLegacyExperiment } from './read-legacy.js';
import { readMethod } from './read-method.js';
import { readCaller, readMapper } from './read-plugins.js';
import { PADDING } from './read-selection.js';

export interface LoadOptions {
  /** False lets a file pass whose reference, model or plugins are not on this computer. */
  checkPlugins?: boolean;
  /** For basecalls, which need neither the model nor a barcode kit. */
  readsAreCalled?: boolean;
  /** What the file is to hold, where it has not been written yet. */
  text?: string;
}

/** readfish counts axes from the end too: -1 is 1, and -2 is 0. */
const SPLIT_AXIS = { ...wholeNumber(-2, 1), expected: '1 for regions side by side, or 0 to stack them' };

async function readCurrentExperiment(root: TomlTable, context: LoadContext): Promise<Experiment> {
  const caller = readCaller(root, context);
  const goalTable = root.table('goals');
  const { reference, mapper: aligner } = readMapper(root, context, !goalTable || !needsNoReference(goalTable));
  const mapper = { ...aligner, ...readMethod(root, context) };
  context.annotation = readAnnotationKey(root, context);
  context.padding = root.get('padding', PADDING);
  context.ignoresStrand = root.get('ignore_strand', FLAG);
  context.sampleSheet = await readSampleSheetKey(root, context);
  const splitAxis = (root.get('split_axis', SPLIT_AXIS) ?? 1) % 2 === 0 ? 0 : 1;
  const controlChannels = root.get('control_channels', CONTROL_CHANNELS);
  const problemsBefore = context.problems.count;
  const regions: Condition[] = [];
  for (const table of root.tables('regions')) {
    regions.push(await readCondition(table, `region_${regions.length + 1}`, context));
  }
  const barcodeTables = root.table('barcodes');
  const barcodes = barcodeTables ? await readBarcodes(barcodeTables, barcodeTables.keys(), context) : {};
  const isEmpty = regions.length + Object.keys(barcodes).length === 0 && context.problems.count === problemsBefore;
  const goals = goalTable && (await readGoals(goalTable, [...regions, ...Object.values(barcodes)], context));
  if (isEmpty && goalTable && goals) {
    regions.push(regionForGoals(goals, goalTable));
  } else if (isEmpty && !root.unknownKeys().some((key) => nearestName(key, ['regions', 'barcodes', 'goals']))) {
    root.report('no rules. Add a [[regions]] table with a mode and targets, or tables for barcodes.');
  }
  for (const key of root.unknownKeys()) {
    if (key === 'channels') root.report('the number of channels comes from the sequencer. Remove channels.', key);
    else if (key === 'genes') root.report('genes belong to a condition. Move them into a [[regions]] table.', key);
    else root.rejectKey(key);
  }
  const { notices, sampleSheet } = context;
  const rules = { splitAxis, regions, barcodes, controlChannels, sampleSheet, goals } as const;
  const experiment = { path: root.file, reference, caller, mapper, ...rules, notices };
  if (goalTable && context.problems.count === 0) checkGoalsFit(goalTable, experiment, context);
  return experiment;
}

/**
 * Reads what it can of an experiment, so that later checks can add to the same problems. It is fit to run only if
 * there are none.
 * @throws UserError where the file cannot be read or is not TOML.
 */
export async function readExperiment(
  path: string,
  problems: Problems,
  { checkPlugins = true, readsAreCalled = false, text }: LoadOptions = {},
): Promise<Experiment> {
  const root = text === undefined ? await readTomlFile(path, problems) : parseToml(text, path, problems);
  const context: LoadContext = {
    problems,
    notices: [],
    checkPlugins,
    readsAreCalled,
    targetFiles: new Map(),
    selections: new Map(),
  };
  const legacy = root.holdsTable('conditions') ? root.table('conditions') : undefined;
  return legacy ? readLegacyExperiment(root, legacy, context) : readCurrentExperiment(root, context);
}

/** @throws UserError with every problem of the file and of its target files. */
export async function loadExperiment(path: string, options?: LoadOptions): Promise<Experiment> {
  const problems = new Problems();
  const experiment = await readExperiment(path, problems, options);
  problems.throwIfAny();
  return experiment;
}
