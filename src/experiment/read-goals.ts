import { resolve } from 'node:path';
import { z } from 'zod';
import { ampliconsOf, intervalsOf, nameOfTarget } from '../formats/amplicons.js';
import { speedOf } from '../formats/chemistry.js';
import { quoted } from '../formats/problems.js';
import type { Target } from '../formats/targets.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { didYouMean } from '../suggest.js';
import { type Condition, type Experiment, looksForBarcodes, sameActionAlways } from '../decide/experiment.js';
import { type LoadContext, oneOf, TEXT, TOP_LEVEL_KEYS, expandHome } from './load-context.js';
import { MODE_DEFAULTS } from '../decide/modes.js';
import { barcodesMeant } from './read-barcodes.js';
import { locusNames } from './strands.js';
import { withGenesAndPadding } from './read-selection.js';
import { readTargetList } from './read-target-list.js';
import {
  type Goal,
  GOAL_UNITS,
  goalName,
  type GoalPlan,
  type GoalUnit,
  MAX_GOALS,
  type Place,
  WHOLE_REFERENCE,
} from '../decide/goals/plan.js';

/** Goals per position weigh each read by its distance, so their own rules need only leave out the hopeless ones. */
const PADDING_PER_POSITION = 100_000;
const PLACE_KEYS = ['amplicons', 'targets', 'genes'] as const;
const DEFAULTS = { basesPerSecond: speedOf(), stopAfterSeconds: 60, fileTimeoutSeconds: 4500, longReadSeconds: 900 };

const between = (min: number, max: number): ValueKind<number> => ({
  schema: z.number().min(min).max(max),
  expected: `a number from ${min} to ${max}`,
});
const SECONDS = between(1, 1e6);
const AMOUNT = z.number().min(0);
const AMOUNTS: ValueKind<number | number[] | Record<string, number>> = {
  schema: z.union([AMOUNT, z.array(AMOUNT), z.record(z.string(), AMOUNT)]),
  expected: 'a number of 0 or more, an array of them in order, or a table of them by name',
};
const TOLERANCE: ValueKind<number | string> = {
  schema: z.union([AMOUNT, z.string().regex(/^\d\d?(\.\d+)? ?%$/)]),
  expected: 'a number in the unit of the goals, or a share such as "5%"',
};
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

function groupByName(records: Target[]): Place[] {
  const places = new Map<string, Place>();
  const loci = locusNames(records);
  for (const record of records) {
    const name = loci.get(record) ?? nameOfTarget(record);
    const place = places.get(name) ?? { name, intervals: [] };
    places.set(name, place);
    place.intervals.push(record);
  }
  return [...places.values()];
}

/** Goals that do not say what they are for are for the conditions' genes, where all that have genes have the same. */
function genesOf(conditions: Condition[]): GoalPlan['places'] {
  const [list, other] = new Set(conditions.flatMap(({ targets }) => (targets.genes ? targets : [])));
  return list && !other ? { kind: 'targets', list } : undefined;
}

async function readPlaces(
  table: TomlTable,
  conditions: Condition[],
  context: LoadContext,
): Promise<GoalPlan['places']> {
  const [first, second] = PLACE_KEYS.filter((key) => table.has(key));
  if (!first) return table.has('barcodes') ? undefined : genesOf(conditions);
  const kind = first === 'amplicons' ? first : 'targets';
  if (kind === 'amplicons' && second)
    table.report(`goals are for amplicons or for ${second}. Remove one of the two.`, second);
  const problemsBefore = context.problems.count;
  // A read that a condition keeps for its padding must count towards the goal that it runs into.
  const paddings = [context.padding, ...conditions.map(({ targets }) => targets.padding)].filter(
    (each) => each !== undefined,
  );
  const unsaid = table.has('per') && conditions.length === 0 ? PADDING_PER_POSITION : undefined;
  const padding = paddings.length > 0 ? Math.max(...paddings) : unsaid;
  // So must one that a condition keeps on the other strand.
  const ignoresStrand = conditions.some(({ targets }) => targets.ignoresStrand) || context.ignoresStrand;
  const given = await readTargetList(table, kind, context);
  const list =
    kind === 'amplicons'
      ? given && { ...given, padding }
      : await withGenesAndPadding(table, given, padding, context, ignoresStrand);
  if (!list) return undefined;
  // A primer on a bad line would be reported again, as missing from its pair.
  const sound = context.problems.count === problemsBefore ? list.records : [];
  const records =
    kind === 'amplicons' ? ampliconsOf(sound, list.file, context.problems).flatMap(intervalsOf) : list.records;
  if (records.length === 0 && context.problems.count === problemsBefore) {
    table.report(`there are no ${kind} to give goals to. Name some.`, kind);
  }
  return { kind, list: kind === 'targets' ? list : { ...list, records } };
}

type GoalSubject = Pick<Goal, 'name' | 'place' | 'barcode'> & { alias?: string };
type AmountOf = (subject: GoalSubject) => number | undefined;

/** The names by which a table of amounts may mean this goal alone, or all the goals of its place or its sample. */
function namesFor({ name, place, barcode, alias }: GoalSubject): Record<'own' | 'shared', string[]> {
  const samples = [barcode, alias].filter((sample) => sample !== undefined);
  return {
    own: [name, ...samples.map((sample) => goalName(place?.name, sample))],
    shared: place ? [place.name, ...samples] : samples,
  };
}

function amountsByName(
  table: TomlTable,
  unit: GoalUnit,
  given: Map<string, number>,
  subjects: GoalSubject[],
): AmountOf {
  const known = new Set(['default', ...subjects.flatMap((subject) => Object.values(namesFor(subject)).flat())]);
  const unknown = [...given.keys()].filter((name) => !known.has(name));
  for (const name of unknown.slice(0, 50)) {
    table.report(`nothing with a goal is called ${quoted(name)}. ${didYouMean(name, known, 'Remove it.')}`, unit, name);
  }
  const amountsFor = (names: string[]): number[] => names.flatMap((name) => given.get(name) ?? []);
  const amountOf: AmountOf = (subject) => {
    const { own, shared } = namesFor(subject);
    const general = amountsFor(shared);
    return amountsFor(own).at(0) ?? (general.length > 0 ? Math.min(...general) : given.get('default'));
  };
  const without = subjects.find((subject) => amountOf(subject) === undefined);
  if (without && unknown.length === 0)
    table.report(`${quoted(without.name)} has no goal. Give it one, or add a default.`, unit);
  return amountOf;
}

function readAmounts(table: TomlTable, unit: GoalUnit, subjects: GoalSubject[]): AmountOf {
  const given = table.get(unit, AMOUNTS);
  if (typeof given !== 'object') return () => given;
  if (!Array.isArray(given)) return amountsByName(table, unit, new Map(Object.entries(given)), subjects);
  const ordered = [...new Set(subjects.map(({ place, barcode }) => place ?? barcode))];
  if (given.length !== ordered.length) {
    table.report(`${unit} has ${given.length} values, and needs ${ordered.length}. Give one each, in order.`, unit);
  }
  const amounts = new Map(ordered.map((key, index) => [key, given[index]]));
  return ({ place, barcode }) => amounts.get(place ?? barcode);
}

function readGoalList(
  table: TomlTable,
  unit: GoalUnit,
  places: Place[],
  { barcodes, aliases }: Pick<GoalPlan, 'barcodes' | 'aliases'>,
): Goal[] {
  const tolerance = table.get('tolerance', TOLERANCE) ?? 0;
  if (places.length + barcodes.length === 0 && !table.has('per')) return [];
  const count = Math.max(1, places.length) * Math.max(1, barcodes.length);
  if (count > MAX_GOALS) {
    table.report(`${count} goals are over the limit of ${MAX_GOALS}. Give targets that belong together one name.`);
    return [];
  }
  const orUnspecified = <Item>(items: Item[]): (Item | undefined)[] => (items.length > 0 ? items : [undefined]);
  const subjects = orUnspecified(barcodes).flatMap((barcode) =>
    orUnspecified(places).map((place) => ({
      name: goalName(place?.name, barcode, aliases) || WHOLE_REFERENCE,
      place,
      barcode,
      alias: aliases?.get(barcode ?? ''),
    })),
  );
  const amountOf = readAmounts(table, unit, subjects);
  const goals = subjects.flatMap((subject) => {
    const amount = amountOf(subject);
    if (amount === undefined) return [];
    const slack = typeof tolerance === 'number' ? tolerance : (amount * parseFloat(tolerance)) / 100;
    return {
      name: subject.name,
      place: subject.place,
      barcode: subject.barcode,
      amount,
      enough: Math.max(0, amount - slack),
    };
  });
  const metAtOnce = goals.find(({ amount, enough }) => amount > 0 && enough === 0);
  if (metAtOnce)
    table.report(`the goal of ${quoted(metAtOnce.name)} would be met with no reads. Lower the tolerance.`, 'tolerance');
  if (goals.length === count && goals.every(({ amount }) => amount === 0)) {
    table.report('every goal is 0, which ejects all their reads. Raise those that you want.', unit);
  }
  return goals;
}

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
  const stops = table.get('stop_run', { schema: z.boolean(), expected: 'true or false' }) === true;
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
export function checkGoalsFit(table: TomlTable, experiment: Experiment): void {
  if (table.has('barcodes') && !looksForBarcodes(experiment)) {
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
