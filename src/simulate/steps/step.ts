import { z } from 'zod';
import type { TomlTable, ValueKind } from '../../formats/toml-file.js';
import type { Molecule } from '../molecule.js';
import type { Random } from '../random.js';
import { between, wholeBetween } from '../../formats/toml-values.js';
import type { Loading } from '../settings.js';
import { readConditions } from './conditions.js';

/** One stage of making a library. It takes molecules as it needs them, since they may never end. */
export interface Step {
  (molecules: Iterable<Molecule>, random: Random): Iterable<Molecule>;
  /** Whether it gives endless molecules, however few it gets. */
  isEndless?: boolean;
}

/** Checks a step's table. What it returns is called only if the whole sample file is sound. */
export type StepReader = (table: TomlTable, loading: Loading) => () => Step | Promise<Step>;

export type Change = (molecule: Molecule, random: Random) => Molecule;

/** For steps that change molecules one by one. A `when` key limits the step to the molecules that meet it. */
export function readScope(table: TomlTable): (change: Change) => Step {
  const applies = readConditions(table, 'when');
  return (change) =>
    function* (molecules, random) {
      for (const molecule of molecules) yield applies(molecule) ? change(molecule, random) : molecule;
    };
}

const MAX_LENGTH = 1e7;
const positive = z.number().positive().max(MAX_LENGTH);
const pair = (expected: string, first = positive, second = positive): ValueKind<number[]> => ({
  schema: z.tuple([first, second]),
  expected,
});

type Sampler = (random: Random) => number;

const DISTRIBUTIONS: Record<string, [ValueKind<number[]>, (random: Random, first: number, second: number) => number]> =
  {
    normal: [
      pair('[mean, deviation]', z.number(), z.number().min(0)),
      (random, mean, deviation) => random.normal(mean, deviation),
    ],
    lognormal: [
      pair("[mean, deviation] of the length's logarithm", z.number().max(20), z.number().min(0).max(10)),
      (random, mean, deviation) => Math.exp(random.normal(mean, deviation)),
    ],
    gamma: [pair('[shape, scale]'), (random, shape, scale) => random.gamma(shape, scale)],
    weibull: [pair('[shape, scale]'), (random, shape, scale) => scale * random.exponential(1) ** (1 / shape)],
    poisson: [
      { ...between(0, 100_000), schema: between(0, 100_000).schema.transform((mean) => [mean]) },
      (random, mean) => random.poisson(mean),
    ],
  };

/** Lengths from the one distribution that a table names, between its `minimum` and `maximum`. */
export function readLengthDistribution(table: TomlTable, least: number, most = MAX_LENGTH): Sampler {
  const names = Object.keys(DISTRIBUTIONS);
  const given = names.filter((name) => table.has(name));
  if (given.length !== 1) table.report(`this step needs one distribution. Give one of ${names.join(', ')}.`);
  const [kind, draw] = DISTRIBUTIONS[given.at(0) ?? 'normal'];
  const [first, second] = table.get(given.at(0) ?? 'normal', kind) ?? [];
  const minimum = table.get('minimum', wholeBetween(least, MAX_LENGTH)) ?? least;
  const maximum = table.get('maximum', wholeBetween(minimum, MAX_LENGTH)) ?? Math.max(minimum, most);
  return (random) => Math.min(maximum, Math.max(minimum, Math.round(draw(random, first, second))));
}
