import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { Random } from '../../src/simulate/random.js';

export function noise(count: number, size: number, seed: number) {
  const random = new Random(seed);
  return Float32Array.from({ length: count }, () => size * random.normal());
}

/** A `.tensor` file as TorchScript writes it, as far as the reader looks. */
export function tensorFile(shape: number[], values: Float32Array | Uint16Array, storage = 'FloatStorage') {
  const integers = (numbers: number[]) => numbers.map((n) => `M${String.fromCharCode(n & 255, n >> 8)}`).join('');
  const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((product, size) => product * size, 1));
  const pickle = `\x80\x02((ctorch\n${storage}\nq\x01tQK\x00(${integers(shape)}t(${integers(strides)}t\x89.`;
  const entries = { 'any/data/0': new Uint8Array(values.buffer), 'any/data.pkl': Buffer.from(pickle, 'latin1') };
  return zipSync(entries, { level: 0 });
}

/** A Dorado folder of random weights. `shapes` is by file name, without `.tensor`. */
export function writeDoradoFolder(folder: string, config: string, shapes: Record<string, number[]>) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'config.toml'), config);
  Object.entries(shapes).forEach(([name, shape], index) => {
    const count = shape.reduce((product, size) => product * size);
    const values = noise(count, 1.5 / Math.sqrt(shape.length === 1 ? 16 : count / shape[0]), index + 1);
    writeFileSync(join(folder, `${name}.tensor`), tensorFile(shape, values));
  });
  return folder;
}

const lstmShapes = (position: number, size: number) => ({
  [`${position}.rnn.weight_ih_l0`]: [4 * size, size],
  [`${position}.rnn.weight_hh_l0`]: [4 * size, size],
  [`${position}.rnn.bias_ih_l0`]: [4 * size],
  [`${position}.rnn.bias_hh_l0`]: [4 * size],
});

/** The v4.2 kind, in small: clamped convolutions, a bottleneck and quantile scaling. No width is a multiple of 16. */
export const BOTTLENECK_MODEL = {
  config: `
[global_norm]
state_len = 3
[run_info]
sample_rate = 5000
[encoder]
type = "serial"
sublayers = [
  { type = "convolution", winlen = 5, stride = 1, padding = 2, activation = "swish" },
  { type = "clamp", min = -0.2, max = 1.5 },
  { type = "convolution", winlen = 19, stride = 5, padding = 9, activation = "tanh" },
  { type = "permute" },
  { type = "lstm", reverse = 1 },
  { type = "lstm", reverse = 0 },
  { type = "linear" },
  { type = "linearcrfencoder", bias = false, blank_score = 1.0 },
  { type = "clamp", min = -2.0, max = 2.0 },
]
`,
  shapes: {
    '0.conv.weight': [6, 1, 5],
    '0.conv.bias': [6],
    '1.conv.weight': [20, 6, 19],
    '1.conv.bias': [20],
    ...lstmShapes(3, 20),
    ...lstmShapes(4, 20),
    '5.linear.weight': [12, 20],
    '5.linear.bias': [12],
    '6.linear.weight': [256, 12],
  },
};
