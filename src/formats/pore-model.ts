import { existsSync } from 'node:fs';
import { z } from 'zod';
import { UserError } from '../errors.js';
import { packagePath } from '../package.js';
import { BASE_CODES } from './bases.js';
import { CHEMISTRIES, chemistryNamed } from './chemistry.js';
import { located, quoted } from './problems.js';
import { readTextFile } from './text-file.js';

export const MAX_KMER = 10;
export const MAX_MOTOR_LEAD = 20;
const FORMAT = 'porekeeper-pore-model';
const VERSION = 1;
/** Terms are stored as whole thousandths. */
const STORED_UNITS = 1000;

/** The mean and standard deviation of a model's levels. */
export interface Picoamps {
  mean: number;
  deviation: number;
}

/** The current that each k-mer lets through. */
export interface PoreModel {
  k: number;
  /** The place in a k-mer, from 0, of the base that has most effect. */
  centre: number;
  /** Mean 0 and standard deviation 1. By k-mer: two bits a base (A, C, G, T), with the first base highest. */
  levels: Float32Array;
  /** Left out where a table does not give it. */
  picoamps?: Picoamps;
  /** Only our own models have these. */
  traits?: Traits;
}

/** What the bases at some places of a k-mer add to its level: 4^places values, ordered as k-mers are. */
export interface Term {
  places: number[];
  values: ArrayLike<number>;
}

/** How the sequence affects the signal beyond its level. Each is a sum of terms, giving the logarithm of a factor. */
export interface Traits {
  noise: Term[];
  /** A base's time in the pore is set by the k-mer in the motor, which is `motorLead` bases further on. */
  dwell: Term[];
  motorLead: number;
}

/** A pore model as we store it: a k-mer's level is the sum of its terms. */
export interface CompactPoreModel {
  k: number;
  picoamps: Picoamps;
  terms: Term[];
  traits: Traits;
}

/** Which of a term's values belongs to a k-mer. */
export function termIndex(kmer: number, k: number, places: number[]): number {
  let index = 0;
  for (let at = 0; at < places.length; at++) index = (index << 2) | ((kmer >> (2 * (k - 1 - places[at]))) & 3);
  return index;
}

/** Every k-mer's sum of terms. */
export function sumTerms(k: number, terms: Term[]): Float32Array {
  const levels = new Float32Array(4 ** k);
  // The two halves of a k-mer give separate bits of a term's index, so each half is worked out only once.
  const lowBits = 2 * (k >> 1);
  for (const { places, values } of terms) {
    const lows = Int32Array.from({ length: 1 << lowBits }, (_, low) => termIndex(low, k, places));
    for (let start = 0; start < levels.length; start += lows.length) {
      const high = termIndex(start, k, places);
      for (let low = 0; low < lows.length; low++) levels[start + low] += values[high | lows[low]];
    }
  }
  return levels;
}

/** Standardises a table of levels in place, and gives the mean and deviation that it had. */
export function standardise(levels: Float32Array): Picoamps {
  let [sum, squares] = [0, 0];
  for (let at = 0; at < levels.length; at++) sum += levels[at];
  const mean = sum / levels.length;
  for (let at = 0; at < levels.length; at++) squares += (levels[at] - mean) ** 2;
  const deviation = Math.sqrt(squares / levels.length);
  for (let at = 0; at < levels.length; at++) levels[at] = (levels[at] - mean) / deviation;
  return { mean, deviation };
}

function centreOf(levels: Float32Array, k: number): number {
  const effects = Array.from({ length: k }, (_, place) => {
    const sums = new Float64Array(4);
    for (let kmer = 0; kmer < levels.length; kmer++) sums[(kmer >> (2 * (k - 1 - place))) & 3] += levels[kmer];
    return Math.hypot(...sums);
  });
  return effects.indexOf(Math.max(...effects));
}

export function formatPoreModel({ k, picoamps, terms, traits }: CompactPoreModel): string {
  const stored = (list: Term[]): Term[] =>
    list.map(({ places, values }) => ({
      places,
      values: Array.from(values, (value) => Math.round(value * STORED_UNITS)),
    }));
  const json = JSON.stringify({
    format: FORMAT,
    version: VERSION,
    k,
    picoamps: { mean: +picoamps.mean.toFixed(2), deviation: +picoamps.deviation.toFixed(2) },
    terms: stored(terms),
    traits: { motorLead: traits.motorLead, dwell: stored(traits.dwell), noise: stored(traits.noise) },
  });
  return `${json.replaceAll('{"places"', '\n$&')}\n`;
}

/** @param name A built-in model's name, a file that `porekeeper pore-model` wrote, or a table of k-mers and levels. */
export async function loadPoreModel(name: string): Promise<PoreModel> {
  const builtIn = chemistryNamed(name);
  if (!builtIn && name !== '-' && !existsSync(name)) {
    throw new UserError(`There is no pore model at ${name}. Give a file, or ${CHEMISTRIES.join(' or ')}.`);
  }
  const path = builtIn ? packagePath(`models/${builtIn}.pore-model.json`) : name;
  const text = await readTextFile(path);
  const { k, levels, picoamps, traits } = text.trimStart().startsWith('{')
    ? parseCompact(text, path)
    : parseTable(text, path);
  const found = standardise(levels);
  if (!(found.deviation > 0 && found.deviation < Infinity)) {
    throw new UserError(`${path} has no usable spread of levels. Check that it is the right file.`);
  }
  // ONT's newer tables are standardised, and the older ones are in pA.
  const isInPicoamps = found.mean > 20;
  return { k, centre: centreOf(levels, k), levels, picoamps: picoamps ?? (isInPicoamps ? found : undefined), traits };
}

const VALUES = z.array(z.number().transform((value) => value / STORED_UNITS));
const TERMS = z.array(z.object({ places: z.array(z.int().min(0)), values: VALUES })).max(256);
const STORED = z
  .object({
    k: z.int().min(1).max(MAX_KMER),
    picoamps: z.object({ mean: z.number(), deviation: z.number().positive() }),
    terms: TERMS,
    traits: z.object({ motorLead: z.int().min(0).max(MAX_MOTOR_LEAD), dwell: TERMS, noise: TERMS }),
  })
  .refine(({ k, terms, traits }) =>
    [...terms, ...traits.dwell, ...traits.noise].every(
      ({ places, values }) => values.length === 4 ** places.length && places.every((place) => place < k),
    ),
  );

function parseCompact(text: string, path: string): Omit<PoreModel, 'centre'> {
  const damaged = new UserError(`${path} is not a whole pore model. Make it again with porekeeper pore-model.`);
  let json: { format?: unknown; version?: unknown };
  try {
    json = JSON.parse(text) as typeof json;
  } catch {
    throw damaged;
  }
  if (json.format === FORMAT && Number(json.version) > VERSION) {
    throw new UserError(`${path} is a pore model from a newer porekeeper. Update porekeeper.`);
  }
  const { data } = STORED.safeParse(json);
  if (json.format !== FORMAT || !data) throw damaged;
  return { k: data.k, picoamps: data.picoamps, levels: sumTerms(data.k, data.terms), traits: data.traits };
}

/** A k-mer and its level on each line. Further columns, comments and a header are passed over. */
function parseTable(text: string, path: string): Omit<PoreModel, 'centre'> {
  let levels: Float32Array | undefined;
  let [k, count] = [0, 0];
  for (const [index, line] of text.split('\n').entries()) {
    const fail = (problem: string): UserError => new UserError(located(path, index + 1, problem));
    // A comma parts columns only where nothing else does; elsewhere it is a decimal comma.
    const cells = line.replaceAll('"', '').trim();
    const [letters, level = ''] = cells.split(/^\w*,/.test(cells) ? /\s*,\s*/ : /[\s;]+/, 2);
    const isKmer = /^[ACGTU]+$/i.test(letters);
    if (letters === '' || letters.startsWith('#') || (!levels && !isKmer && index < 20)) continue;
    k ||= letters.length;
    const value = level === '' ? NaN : Number(level.replace(',', '.'));
    if (!isKmer || letters.length !== k || !Number.isFinite(value)) {
      throw fail(`expected a k-mer and its level, not ${quoted(line)}. Check that this is a pore model.`);
    }
    if (k > MAX_KMER) throw fail(`this k-mer has ${k} bases, and the limit is ${MAX_KMER} bases. Give another model.`);
    levels ??= new Float32Array(4 ** k).fill(NaN);
    const kmer = Buffer.from(letters.toUpperCase()).reduce((code, letter) => 4 * code + BASE_CODES[letter], 0);
    if (!Number.isNaN(levels[kmer])) throw fail(`${letters} is listed twice. Remove one.`);
    levels[kmer] = value;
    count++;
  }
  if (!levels) throw new UserError(`${path} lists no k-mers. Check that it is a pore model.`);
  if (count < levels.length)
    throw new UserError(`${path} has ${count} of the ${levels.length} ${k}-mers. Give them all.`);
  return { k, levels };
}
