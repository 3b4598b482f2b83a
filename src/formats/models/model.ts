import { UserError } from '../../errors.js';

export type Normalisation =
  | { strategy: 'pa'; mean: number; stdev: number }
  | { strategy: 'med_mad' }
  | { strategy: 'quantile'; low: number; high: number; shiftMultiplier: number; scaleMultiplier: number };

/** A linear layer is a convolution of width 1. The activation comes first, then the scale, then the clamp. */
export interface Convolution {
  inputs: number;
  outputs: number;
  width: number;
  stride: number;
  activation: 'none' | 'swish' | 'tanh';
  scale: number;
  clamp?: [number, number];
  /** [output][input][tap] */
  weight: Float32Array;
  bias: Float32Array;
}

/** Gates are blocks of `outputs` rows, in the order input, forget, candidate, output. */
export interface Lstm {
  inputs: number;
  outputs: number;
  reverse: boolean;
  residual: boolean;
  inputWeight: Float32Array;
  hiddenWeight: Float32Array;
  bias: Float32Array;
}

/** A convolution, LSTM and CRF basecalling model, from any source, as plain data. */
export interface Model {
  name: string;
  /** Absent where the model does not say. */
  chemistry?: string;
  sampleRate: number;
  normalisation: Normalisation;
  quality: { scale: number; bias: number };
  stateLength: number;
  blankScore: number;
  /** Viterbi where the model does not say. */
  decoder?: 'viterbi' | 'beam';
  convolutions: Convolution[];
  lstms: Lstm[];
  /** The last gives the CRF's scores. */
  linears: Convolution[];
}

/** The number of samples per step of the network's output. */
export function strideOf(model: Model): number {
  return model.convolutions.reduce((product, layer) => product * layer.stride, 1);
}

export function multiplyAddsPerSample(model: Model): number {
  let stride = 1;
  let total = 0;
  for (const layer of model.convolutions) {
    stride *= layer.stride;
    total += layer.weight.length / stride;
  }
  for (const layer of model.lstms) total += (layer.inputWeight.length + layer.hiddenWeight.length) / stride;
  for (const layer of model.linears) total += layer.weight.length / stride;
  return total;
}

function findFault(model: Model): string | undefined {
  const { convolutions, lstms, linears } = model;
  if ([convolutions, lstms, linears].some((layers) => layers.length === 0)) {
    return 'it needs convolutions, then LSTMs, then a linear layer';
  }
  let channels = 1;
  for (const [index, layer] of [...convolutions, ...lstms, ...linears].entries()) {
    const { inputs, outputs, bias } = layer;
    const place = `layer ${index + 1}`;
    if (inputs !== channels) return `${place} takes ${inputs} channels but is given ${channels}`;
    const sizes: [Float32Array, number][] =
      'weight' in layer
        ? [
            [layer.weight, outputs * inputs * layer.width],
            [bias, outputs],
          ]
        : [
            [layer.inputWeight, 4 * outputs * inputs],
            [layer.hiddenWeight, 4 * outputs * outputs],
            [bias, 4 * outputs],
          ];
    if (sizes.some(([values, size]) => values.length !== size)) return `the weights of ${place} have the wrong size`;
    if (sizes.some(([values]) => !values.every(Number.isFinite))) return `${place} has weights that are not numbers`;
    if ('width' in layer && layer.width % 2 === 0) return `${place} has an even width`;
    if ('residual' in layer && layer.residual && inputs !== outputs) return `${place} is residual but changes width`;
    channels = outputs;
  }
  const scores = 4 ** (model.stateLength + 1);
  return channels === scores ? undefined : `its last layer gives ${channels} scores where ${scores} are needed`;
}

/** The core trusts these sizes, so every loader passes its model through here. */
export function checkedModel(model: Model, path: string): Model {
  const fault = findFault(model);
  if (fault !== undefined) throw new UserError(`The model ${path} cannot be run: ${fault}. Get a fresh copy of it.`);
  return model;
}
