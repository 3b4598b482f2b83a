// The `[goals]` table.
import { resolve } from 'node:path';
import { z } from 'zod';
import { type Condition, type Experiment, looksForBarcodes, sameActionAlways } from '../decide/experiment.js';
import { GOAL_UNITS, type GoalPlan, type GoalUnit } from '../decide/goals/plan.js';
import { MODE_DEFAULTS } from '../decide/modes.js';
import { speedOf } from '../formats/chemistry.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { between, FLAG, oneOf, TEXT } from '../formats/toml-values.js';
import { expandHome, type LoadContext, TOP_LEVEL_KEYS } from './load-context.js';
import { barcodesMeant } from './read-barcodes.js';
import { readGoalList } from './read-goal-amounts.js';
import { groupByName, PLACE_KEYS, readPlaces } from './read-goal-places.js';

const DEFAULTS = { basesPerSecond: speedOf(), stopAfterSeconds: 60, fileTimeoutSeconds: 4500, longReadSeconds: 900 };

const SECONDS = between(1, 1e6);
const BREADTH: ValueKind<number> = {
  schema: z
    .string()
    .regex(/^\d+(\.\d+)? ?%$/)
    .transform((text) => parseFloat(text) / 100)
    .pipe(z.number().gt(0).max(1)),
  expected: 'a share in quotes, such as "99%"',
};
const CIRCULAR: ValueKind<boolean | string[]> = {
  schema: z.union([z.boolean(), z.array(z.string())]),
  expected: 'true, false, or an array of contigs such as ["chrM"]',
};
const BARCODES: ValueKind<string[]> = {
  schema: z.array(z.string()).min(1),
  expected: 'an array such as ["barcode01", "barcode02"]',
};

function reportKeysNeeding(table: TomlTable, keys: string[], isGiven: boolean, setting: string): void {
  for (const key of keys)
    if (table.has(key) && !isGiven) table.report(`${key} needs ${setting}. Add that, or remove it.`, key);
}

function readFileCounting(table: TomlTable): GoalPlan['files'] {
  const fromFiles = table.get('count_from', oneOf(['pores', 'files'])) === 'files';
  reportKeysNeeding(table, ['folder', 'file_timeout_seconds'], fromFiles, 'count_from = "files"');
  const folder = table.get('folder', TEXT);
  const timeoutSeconds = table.get('file_timeout_seconds', SECONDS) ?? DEFAULTS.fileTimeoutSeconds;
  // MinKNOW may not have made the folder yet, so it is not looked for.
  return fromFiles ? { folder: folder && resolve(expandHome(folder)), timeoutSeconds } : undefined;
}

function readPositions(table: TomlTable, unit: GoalUnit): GoalPlan['positions'] {
  const per = table.get('per', oneOf(['position']));
  reportKeysNeeding(table, ['breadth', 'circular'], table.has('per'), 'per = "position"');
  const positions = { breadth: table.get('breadth', BREADTH) ?? 1, circular: table.get('circular', CIRCULAR) ?? false };
  if (!per) return undefined;
  if (unit !== 'depth' && table.has(unit))
    table.report(`a goal per position is a depth. Write depth in place of ${unit}.`, unit);
  if (table.has('amplicons')) table.report("an amplicon's reads cover all its positions alike. Remove per.", 'per');
  return positions;
}

function readStop(table: TomlTable): number | undefined {
  const stops = table.get('stop_run', FLAG) === true;
  const wait = table.get('stop_after_seconds', between(0, 1e6)) ?? DEFAULTS.stopAfterSeconds;
  reportKeysNeeding(table, ['stop_after_seconds'], table.has('stop_run'), 'stop_run = true');
  return stops ? wait : undefined;
}

/** Twice the longest amplicon, and a minute for the pore to capture the next molecule. */
function defaultTimeout(places: GoalPlan['places'], basesPerSecond: number): number {
  if (places?.kind !== 'amplicons') return DEFAULTS.longReadSeconds;
  const longest = places.list.records.reduce((max, { start, end }) => Math.max(max, end - start), 0);
  return Math.min(DEFAULTS.longReadSeconds, Math.ceil(60 + (2 * longest) / basesPerSecond));
}

export async function readGoals(table: TomlTable, conditions: Condition[], context: LoadContext): Promise<GoalPlan> {
  const places = await readPlaces(table, conditions, context);
  const meant = (name: string): string[] =>
    barcodesMeant(name, context, (problem) => table.report(problem, 'barcodes'));
  const barcodes = [...new Set(table.get('barcodes', BARCODES)?.flatMap(meant))];
  const aliases = context.sampleSheet?.aliases;
  if (!places && ![...PLACE_KEYS, 'barcodes', 'per'].some((key) => table.has(key))) {
    table.report(
      '[goals] does not say what they are for. Give amplicons, targets, genes or barcodes, or per = "position".',
    );
  }
  const [unit = 'reads', ...others] = GOAL_UNITS.filter((key) => table.has(key));
  if (!table.has(unit) || others.length > 0)
    table.report('[goals] needs one of reads, depth and bases. Give just one.');
  const basesPerSecond = table.get('bases_per_second', between(10, 2000)) ?? DEFAULTS.basesPerSecond;
  const plan = {
    unit,
    goals: readGoalList(table, unit, groupByName(places?.list.records ?? []), { barcodes, aliases }),
    places,
    barcodes,
    aliases,
    positions: readPositions(table, unit),
    basesPerSecond,
    timeoutSeconds: table.get('timeout_seconds', SECONDS) ?? defaultTimeout(places, basesPerSecond),
    files: readFileCounting(table),
    stopAfterSeconds: readStop(table),
  };
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  return plan;
}

/** Whether a `[goals]` table can do without a reference: it counts barcodes, and not in depth. */
export function needsNoReference(table: TomlTable): boolean {
  return ![...PLACE_KEYS, 'depth'].some((key) => table.has(key));
}

/** Reports goals that need barcodes or mapping in an experiment that has none. */
export function checkGoalsFit(table: TomlTable, experiment: Experiment, { readsAreCalled }: LoadContext): void {
  if (table.has('barcodes') && !readsAreCalled && !looksForBarcodes(experiment)) {
    table.report('no barcodes are looked for. Put barcode_kits at the top of the file.', 'barcodes');
  }
  if (!needsNoReference(table) && (experiment.caller.kind === 'none' || experiment.reference === undefined)) {
    table.report('these goals need reads to be mapped. Give a reference, and no no_op table.');
  }
}

/** The rules for an experiment that has only goals: enrich their places, or else keep a read once it shows its barcode. */
export function regionForGoals({ places, positions }: GoalPlan, table: TomlTable): Condition {
  const { minChunks, maxChunks, actions } = MODE_DEFAULTS.enrich;
  const keepAll = sameActionAlways('stop_receiving');
  const enriches = places !== undefined || positions !== undefined;
  return {
    name: 'goals',
    line: table.lineOf(),
    control: false,
    targets: places?.list ?? { file: table.file, records: [], wholeReference: enriches },
    minChunks,
    maxChunks: enriches ? maxChunks : 1,
    actions: { ...keepAll, ...(enriches ? actions : { no_seq: 'proceed', no_map: 'proceed' }) },
    hasMode: true,
    sparesUncalled: true,
    weighsRisk: places !== undefined,
    sparesAmbiguous: false,
  };
}
