// How much a `[goals]` table asks for, of each place in each sample.
import { z } from 'zod';
import {
  type Goal,
  goalName,
  type GoalPlan,
  type GoalUnit,
  MAX_GOALS,
  type Place,
  WHOLE_REFERENCE,
} from '../decide/goals/plan.js';
import { quoted } from '../formats/problems.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { didYouMean } from '../suggest.js';

const AMOUNT = z.number().min(0);
const AMOUNTS: ValueKind<number | number[] | Record<string, number>> = {
  schema: z.union([AMOUNT, z.array(AMOUNT), z.record(z.string(), AMOUNT)]),
  expected: 'a number of 0 or more, an array of them in order, or a table of them by name',
};
const TOLERANCE: ValueKind<number | string> = {
  schema: z.union([AMOUNT, z.string().regex(/^\d\d?(\.\d+)? ?%$/)]),
  expected: 'a number in the unit of the goals, or a share such as "5%"',
};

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

export function readGoalList(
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
