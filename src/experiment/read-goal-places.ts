// Where a `[goals]` table's goals lie: its amplicons, targets or genes.
import type { Condition } from '../decide/experiment.js';
import type { GoalPlan, Place } from '../decide/goals/plan.js';
import { ampliconsOf, intervalsOf, nameOfTarget } from '../formats/amplicons.js';
import type { Target } from '../formats/targets.js';
import type { TomlTable } from '../formats/toml-file.js';
import type { LoadContext } from './load-context.js';
import { withGenesAndPadding } from './read-selection.js';
import { readTargetList } from './read-target-list.js';
import { locusNames } from './strands.js';

/** Goals per position weigh each read by its distance from a target, so the padding can be generous. */
const PADDING_PER_POSITION = 100_000;
export const PLACE_KEYS = ['amplicons', 'targets', 'genes'] as const;

export function groupByName(records: Target[]): Place[] {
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

/** The conditions' genes, for goals that name no places. Undefined if the conditions have different lists of genes. */
function genesOf(conditions: Condition[]): GoalPlan['places'] {
  const [list, other] = new Set(conditions.flatMap(({ targets }) => (targets.genes ? targets : [])));
  return list && !other ? { kind: 'targets', list } : undefined;
}

export async function readPlaces(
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
