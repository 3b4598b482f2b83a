import { parse, TomlError } from 'smol-toml';
import { z } from 'zod';
import { UserError } from '../../errors.js';

const size = z.number().int().positive();
const flag = z.union([z.boolean(), z.number()]).transform(Boolean);

const sublayer = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('convolution'),
    stride: size.max(64).default(1),
    padding: z.number().optional(),
    activation: z.enum(['swish', 'tanh']),
  }),
  z.object({ type: z.literal('clamp'), min: z.number(), max: z.number() }),
  z.object({ type: z.literal('permute') }),
  z.object({ type: z.literal('lstm'), reverse: flag }),
  z.object({ type: z.literal('linear'), bias: flag.default(true) }),
  z.object({
    type: z.literal('linearcrfencoder'),
    bias: flag.optional(),
    activation: z.literal('tanh').optional(),
    scale: z.number().default(1),
    blank_score: z.number().default(2),
  }),
]);
export type Sublayer = z.infer<typeof sublayer>;

/** Before v4, a config gave a few sizes and implied the layers. */
const impliedLayers = z
  .object({ stride: size.max(64), scale: z.number().default(5), blank_score: z.number().default(2) })
  .transform(({ stride, scale, blank_score }): Sublayer[] => [
    ...[1, 1, stride].map((each) => ({ type: 'convolution', stride: each, activation: 'swish' }) as const),
    { type: 'permute' },
    ...[true, false, true, false, true].map((reverse) => ({ type: 'lstm', reverse }) as const),
    { type: 'linearcrfencoder', bias: true, activation: 'tanh', scale, blank_score },
  ]);
const listedLayers = z.object({ sublayers: z.array(sublayer) }).transform(({ sublayers }) => sublayers);

const settings = z.object({
  global_norm: z.object({ state_len: size.min(2).max(5) }),
  qscore: z.object({ scale: z.number().default(1), bias: z.number().default(0) }).prefault({}),
  run_info: z.object({ sample_rate: size.min(1000).max(20_000).default(4000) }).prefault({}),
  scaling: z.object({ strategy: z.enum(['pa', 'quantile', 'med_mad']).optional() }).prefault({}),
  standardisation: z
    .object({ standardise: flag.default(false), mean: z.number().default(0), stdev: z.number().positive().default(1) })
    .prefault({}),
  normalisation: z
    .object({
      quantile_a: z.number().min(0).max(1).default(0.2),
      quantile_b: z.number().min(0).max(1).default(0.9),
      shift_multiplier: z.number().default(0.51),
      scale_multiplier: z.number().default(0.53),
    })
    .prefault({}),
});

export type DoradoConfig = z.infer<typeof settings> & { encoder: Sublayer[]; oldStyle: boolean };

/** Just enough of any Dorado config to tell what kind of model it is. */
const outline = z.object({
  model: z.object({ encoder: z.object({ transformer_encoder: z.unknown().optional() }).optional() }).optional(),
  modbases: z.unknown().optional(),
  input: z.object({ features: z.number().default(1) }).optional(),
  run_info: z.object({ sample_type: z.string().optional() }).optional(),
  encoder: z
    .object({
      type: z.string().optional(),
      rnn_type: z.string().default('lstm'),
      sublayers: z.array(z.object({ type: z.string() })).default([]),
    })
    .optional(),
});

function unsupportedKind({ model, modbases, input, run_info, encoder }: z.infer<typeof outline>): string | undefined {
  if (model?.encoder?.transformer_encoder) return 'a transformer (sup) model';
  if (modbases) return 'a modified-base model';
  if (input && input.features !== 1) return 'a duplex model';
  if (/^rna/i.test(run_info?.sample_type ?? '')) return 'an RNA model';
  if (!encoder) return 'a model with no [encoder] table';
  const known: string[] = sublayer.options.map((option) => option.shape.type.value);
  const unknown = [encoder.rnn_type, ...encoder.sublayers.map(({ type }) => type)].find(
    (type) => !known.includes(type),
  );
  return unknown === undefined ? undefined : `a model with "${unknown}" layers`;
}

export function unsupportedModel(path: string, kind: string): UserError {
  return new UserError(
    `${path} describes ${kind}, which porekeeper cannot run. Use a DNA fast or hac model up to v5.2.0, or a built-in one.`,
  );
}

export function parseDoradoConfig(text: string, path: string): DoradoConfig {
  try {
    const table = parse(text);
    const kind = outline.parse(table);
    const unsupported = unsupportedKind(kind);
    if (unsupported !== undefined) throw unsupportedModel(path, unsupported);
    const oldStyle = kind.encoder?.type === undefined;
    return { ...settings.extend({ encoder: oldStyle ? impliedLayers : listedLayers }).parse(table), oldStyle };
  } catch (error) {
    let fault: string;
    if (error instanceof TomlError) fault = `line ${error.line} is not valid TOML`;
    else if (error instanceof z.ZodError) fault = `${error.issues[0].path.join('.')}: ${error.issues[0].message}`;
    else throw error;
    throw new UserError(`${path} is not a Dorado model's config (${fault}). Download the model again.`);
  }
}
