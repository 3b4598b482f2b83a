import { z } from 'zod';
import { UserError } from '../../errors.js';
import { readJsonFile } from '../../formats/json-file.js';
import { quoted } from '../../formats/problems.js';

export const MAX_REPEATS = 10_000;
/** In `probabilities`, what follows a chain's last repeat. */
export const END = 'END';

const BASES = z
  .string()
  .toUpperCase()
  .regex(/^[ACGTN]*$/, 'expected bases');
const FLANKS = z.object({ left: BASES, right: BASES });
const COUNT = z.number().min(1).max(MAX_REPEATS);
const SHARE = z.number().min(0).max(1);

/** Sorted, so that the order of a file's keys does not change what a seed gives. */
const mapOf = <T>(values: z.ZodType<T>): z.ZodType<Map<string, T>> =>
  z
    .record(z.string(), values)
    .transform((record) => new Map(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1))));

const MUTATION = z.object({
  allowed_repeats: z.array(z.string()).min(1),
  strict_mode: z.boolean().default(false),
  changes: z.array(
    z.object({
      type: z.enum(['insert', 'delete', 'replace', 'delete_insert']),
      start: z.int().min(1),
      end: z.int().min(1),
      sequence: BASES.default(''),
    }),
  ),
});

const TOXICITY = z.object({
  consensus_motif: z.string().min(1).max(1000).default('RCHLGPGHQAGPGLHR'),
  identity_threshold: SHARE.default(0.8),
  expected_repeat_count: COUNT.default(10),
  key_residues: z.array(z.string().length(1)).default(['R', 'C', 'H']),
  weights: z.object({ repeat: SHARE, composition: SHARE }).default({ repeat: 0.6, composition: 0.4 }),
  toxic_cutoff: z.number().default(0.5),
});

export const DEFAULT_TOXICITY = TOXICITY.parse({});

/** MucOneUp's configuration. Its keys for outside tools are passed over. */
const CONFIG = z.object({
  repeats: mapOf(BASES.min(1)),
  constants: z.union([FLANKS, mapOf(FLANKS)]),
  reference_assembly: z.string().default('hg38'),
  probabilities: mapOf(mapOf(z.number().min(0))),
  length_model: z
    .object({
      distribution: z.enum(['normal', 'uniform']).default('normal'),
      min_repeats: COUNT,
      max_repeats: COUNT,
      mean_repeats: COUNT,
    })
    .refine((model) => model.min_repeats <= model.mean_repeats && model.mean_repeats <= model.max_repeats, {
      error: 'the mean must lie between the least and the most',
    })
    .optional(),
  mutations: mapOf(MUTATION).prefault({}),
  toxic_protein_detection: TOXICITY.prefault({}),
});

export type Mutation = z.infer<typeof MUTATION>;
export type Toxicity = z.infer<typeof TOXICITY>;
export type VntrConfig = z.infer<typeof CONFIG> & z.infer<typeof FLANKS> & { path: string };

export async function readVntrConfig(path: string): Promise<VntrConfig> {
  const config = await readJsonFile(path, CONFIG, 'a MucOneUp configuration');
  const { constants, reference_assembly: assembly, repeats, probabilities, mutations } = config;
  const flanks = constants instanceof Map ? constants.get(assembly) : constants;
  if (!flanks) throw new UserError(`${path} has no constants for ${quoted(assembly)}. Set reference_assembly.`);
  const named = [
    ...[...probabilities.values()].flatMap((next) => [...next.keys()].filter((symbol) => symbol !== END)),
    ...[...mutations.values()].flatMap((mutation) => mutation.allowed_repeats),
  ];
  const unknown = named.find((symbol) => !repeats.has(symbol));
  if (unknown !== undefined)
    throw new UserError(`${path} uses the repeat ${quoted(unknown)}, but lacks it. Add it to "repeats".`);
  const unfit = [...repeats.keys()].find(
    (symbol) => !/^[^\s-]+$/.test(symbol) || (symbol.endsWith('m') && repeats.has(symbol.slice(0, -1))),
  );
  if (unfit !== undefined)
    throw new UserError(`${path}: a structure file could not hold the repeat ${quoted(unfit)}. Rename it.`);
  return { ...config, ...flanks, path };
}
