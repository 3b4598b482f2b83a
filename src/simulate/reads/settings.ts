import { z } from 'zod';
import type { TomlTable, ValueKind } from '../../formats/toml-file.js';
import { between, listOf, wholeBetween, wordFrom } from '../../formats/toml-values.js';
import { type Loading, readPath } from '../settings.js';

/** In percent. */
export interface Identity {
  mean: number;
  maximum: number;
  deviation: number;
}

/** Wrong columns of an alignment by their kind, as rates or in any other proportion. */
export interface ErrorMix {
  mismatch: number;
  insertion: number;
  deletion: number;
}

export interface Preset {
  identity: Identity;
  mix: ErrorMix;
  /** The share of insertions and deletions that are moved into homopolymers. */
  homopolymer: number;
}

export const PRESETS = {
  'r10.4.1': {
    identity: { mean: 98, maximum: 99.9, deviation: 1.5 },
    mix: { mismatch: 40, insertion: 25, deletion: 35 },
    homopolymer: 0.3,
  },
  'r9.4.1': {
    identity: { mean: 93, maximum: 98.5, deviation: 3.5 },
    mix: { mismatch: 39, insertion: 26, deletion: 35 },
    homopolymer: 0.25,
  },
  hifi: {
    identity: { mean: 99.8, maximum: 100, deviation: 0.2 },
    mix: { mismatch: 10, insertion: 45, deletion: 45 },
    homopolymer: 0.8,
  },
  perfect: {
    identity: { mean: 100, maximum: 100, deviation: 0 },
    mix: { mismatch: 1, insertion: 0, deletion: 0 },
    homopolymer: 0,
  },
} satisfies Record<string, Preset>;
export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];

/** The `[reads]` table of a sample. Flags of the same names take its place. */
export interface ReadSettings {
  count?: number;
  depth?: number[];
  replicates?: number;
  preset?: PresetName;
  identity?: Identity;
  profile?: string;
}

export const MIN_IDENTITY = 50;
export const LIMITS = { count: [1, 2 ** 40], depth: [1e-6, 1e7], replicates: [1, 1000] } as const;

const percent = z.number().min(MIN_IDENTITY).max(100);
export const IDENTITY: ValueKind<Identity> = {
  schema: z
    .union([percent.transform((mean) => [mean]), z.tuple([percent]), z.tuple([percent, percent, z.number().min(0)])])
    .transform(([mean, maximum = 100 - (100 - mean) / 5, deviation = (100 - mean) / 2]) => ({
      mean,
      maximum,
      deviation,
    }))
    // No beta distribution is wider than this.
    .refine(
      ({ mean, maximum, deviation }) =>
        mean <= maximum && (deviation === 0 || deviation ** 2 < mean * (maximum - mean)),
    ),
  expected: `a mean from ${MIN_IDENTITY} to 100, or a mean, a higher maximum and a deviation that fits between them`,
};

export function readReadSettings(table: TomlTable | undefined, loading: Loading): ReadSettings {
  if (!table) return {};
  const settings = {
    count: table.get('count', wholeBetween(...LIMITS.count)),
    depth: table.get('depth', listOf(between(...LIMITS.depth))),
    replicates: table.get('replicates', wholeBetween(...LIMITS.replicates)),
    preset: table.get('preset', wordFrom(PRESET_NAMES)),
    identity: table.get('identity', IDENTITY),
    profile: readPath(table, 'profile', loading),
  };
  if (table.has('count') && table.has('depth')) table.report('give count or depth, not both.', 'depth');
  if (settings.depth?.length === 0) table.report('depth is empty. Give a number.', 'depth');
  table.rejectUnknownKeys();
  return settings;
}
