// porekeeper's own model file, `.pkm`. training/README.md gives the layout.
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import { UserError } from '../../errors.js';
import { readModelFile } from './model-file.js';
import { checkedModel, type Model } from './model.js';

const MAGIC = 'PKMODEL\n';
const FORMAT_VERSION = 1;
const PREAMBLE_BYTES = 20;

const size = z.number().int().positive().max(4096);
const offset = z.number().int().nonnegative();
const shape = z.array(size.max(16_384)).min(1).max(3);
const tensor = z.discriminatedUnion('dtype', [
  z.object({ dtype: z.literal('f32'), shape, offset }),
  z.object({ dtype: z.literal('i8'), shape, offset, scalesOffset: offset }),
]);
const dense = {
  inputs: size,
  outputs: size,
  width: size.default(1),
  stride: size.max(64).default(1),
  activation: z.enum(['none', 'swish', 'tanh']).default('none'),
  scale: z.number().default(1),
  clamp: z.tuple([z.number(), z.number()]).optional(),
  weight: tensor,
  bias: tensor.optional(),
};
const layer = z.discriminatedUnion('type', [
  z.object({ type: z.literal('convolution'), ...dense }),
  z.object({ type: z.literal('linear'), ...dense, width: z.literal(1).default(1), stride: z.literal(1).default(1) }),
  z.object({
    type: z.literal('lstm'),
    inputs: size,
    outputs: size,
    reverse: z.boolean(),
    residual: z.boolean(),
    inputWeight: tensor,
    hiddenWeight: tensor,
    bias: tensor,
  }),
]);
const header = z.object({
  name: z.string(),
  chemistry: z.string(),
  sampleRate: z.number().min(1000).max(20_000),
  normalisation: z.discriminatedUnion('strategy', [
    z.object({ strategy: z.literal('pa'), mean: z.number(), stdev: z.number().positive() }),
    z.object({ strategy: z.literal('med_mad') }),
  ]),
  quality: z.object({ scale: z.number(), bias: z.number() }),
  stateLength: size.min(2).max(5),
  blankScore: z.number(),
  decoder: z.enum(['viterbi', 'beam']).optional(),
  layers: z.array(layer).max(64),
});

const countOf = (entry: z.infer<typeof tensor>): number => entry.shape.reduce((product, length) => product * length);

function unpack(entry: z.infer<typeof tensor>, data: Buffer): Float32Array {
  const count = countOf(entry);
  const rowLength = count / entry.shape[0];
  return new Float32Array(count).map((_, index) =>
    entry.dtype === 'f32'
      ? data.readFloatLE(entry.offset + 4 * index)
      : data.readInt8(entry.offset + index) * data.readFloatLE(entry.scalesOffset + 4 * Math.floor(index / rowLength)),
  );
}

function parseBody(body: Buffer, headerBytes: number): Model {
  const { layers, ...settings } = header.parse(JSON.parse(body.toString('utf8', 0, headerBytes)));
  const data = body.subarray(headerBytes);
  const claimed = layers
    .flatMap((entry) => [
      entry.bias,
      ...(entry.type === 'lstm' ? [entry.inputWeight, entry.hiddenWeight] : [entry.weight]),
    ])
    .reduce((sum, entry) => sum + (entry ? countOf(entry) : 0), 0);
  if (claimed > data.length) throw new RangeError('The tensors are larger than the file');
  const model: Model = { ...settings, convolutions: [], lstms: [], linears: [] };
  for (const entry of layers) {
    const bias = entry.bias ? unpack(entry.bias, data) : new Float32Array(entry.outputs);
    if (entry.type === 'lstm') {
      const [inputWeight, hiddenWeight] = [unpack(entry.inputWeight, data), unpack(entry.hiddenWeight, data)];
      model.lstms.push({ ...entry, inputWeight, hiddenWeight, bias });
    } else {
      const group = entry.type === 'convolution' ? model.convolutions : model.linears;
      group.push({ ...entry, weight: unpack(entry.weight, data), bias });
    }
  }
  return model;
}

export async function readPackedModel(path: string): Promise<Model> {
  const file = await readModelFile(path);
  if (file.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw new UserError(`${path} is not a model. Name a built-in model, a .pkm file or a Dorado model's folder.`);
  }
  const damaged = new UserError(`The model ${path} is truncated or damaged. Get a fresh copy of it.`);
  if (file.length < PREAMBLE_BYTES) throw damaged;
  const version = file.readUInt32LE(8);
  if (version > FORMAT_VERSION) {
    throw new UserError(
      `The model ${path} has format ${version}, newer than this porekeeper reads. Upgrade porekeeper.`,
    );
  }
  const body = file.subarray(PREAMBLE_BYTES);
  if (version === 0 || crc32(body) !== file.readUInt32LE(16)) throw damaged;
  let model: Model;
  try {
    model = parseBody(body, file.readUInt32LE(12));
  } catch {
    throw damaged;
  }
  return checkedModel(model, path);
}
