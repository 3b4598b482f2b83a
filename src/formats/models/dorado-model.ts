import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { UserError } from '../../errors.js';
import { chemistryAtRate } from '../chemistry.js';
import { readTextFile } from '../text-file.js';
import { type DoradoConfig, parseDoradoConfig, unsupportedModel } from './dorado-config.js';
import { checkedModel, type Convolution, type Lstm, type Model, type Normalisation } from './model.js';
import { readTensor } from './torch-tensor.js';

const CHEMISTRY_IN_NAME = /^dna_(r\d+(?:\.\d+)*)/;

type Layers = Pick<Model, 'convolutions' | 'lstms' | 'linears' | 'blankScore'>;

/** @param prefix The files' path up to `.weight.tensor`. */
async function readWeights(prefix: string, hasBias: boolean): Promise<Convolution> {
  const { shape, values: weight } = await readTensor(`${prefix}.weight.tensor`);
  const [outputs, inputs, width = 1] = shape;
  const bias = hasBias ? (await readTensor(`${prefix}.bias.tensor`)).values : new Float32Array(outputs);
  return { inputs, outputs, width, stride: 1, activation: 'none', scale: 1, weight, bias };
}

async function readLstm(prefix: string, reverse: boolean): Promise<Lstm> {
  const [input, hidden, inputBias, hiddenBias] = await Promise.all(
    ['weight_ih', 'weight_hh', 'bias_ih', 'bias_hh'].map((name) => readTensor(`${prefix}.${name}_l0.tensor`)),
  );
  return {
    inputs: input.shape[1],
    outputs: hidden.shape[1],
    reverse,
    residual: false,
    inputWeight: input.values,
    hiddenWeight: hidden.values,
    bias: inputBias.values.map((value, index) => value + hiddenBias.values[index]),
  };
}

async function readLayers(folder: string, config: DoradoConfig): Promise<Layers> {
  const layers: Layers = { convolutions: [], lstms: [], linears: [], blankScore: 2 };
  const refuse = (kind: string): Error => unsupportedModel(join(folder, 'config.toml'), kind);
  let clampable: Convolution | undefined;
  let position = 0;
  for (const layer of config.encoder) {
    if (layer.type === 'clamp') {
      if (!clampable) throw refuse('a model with a clamp after an LSTM');
      clampable.clamp = [layer.min, layer.max];
      continue;
    }
    // Files are numbered by position, with clamps left out of the count.
    const prefix = join(folder, String(position++));
    if (layer.type === 'convolution') {
      if (layers.lstms.length > 0) throw refuse('a model with a convolution after an LSTM');
      clampable = {
        ...(await readWeights(`${prefix}.conv`, true)),
        stride: layer.stride,
        activation: layer.activation,
      };
      if ((layer.padding ?? clampable.width >> 1) !== clampable.width >> 1)
        throw refuse('a model with unusual padding');
      layers.convolutions.push(clampable);
    } else if (layer.type === 'lstm') {
      if (layers.linears.length > 0) throw refuse('a model with an LSTM after a linear layer');
      clampable = undefined;
      layers.lstms.push(await readLstm(`${prefix}.rnn`, layer.reverse));
    } else if (layer.type !== 'permute') {
      clampable = await readWeights(`${prefix}.linear`, layer.bias ?? existsSync(`${prefix}.linear.bias.tensor`));
      if (layer.type === 'linearcrfencoder') {
        clampable.activation = layer.activation ?? 'none';
        clampable.scale = layer.scale;
        layers.blankScore = layer.blank_score;
      }
      layers.linears.push(clampable);
    }
  }
  return layers;
}

function normalisationOf(config: DoradoConfig, chemistry: string | undefined): Normalisation {
  const strategy = config.scaling.strategy ?? (chemistry === 'r9.4.1' ? 'med_mad' : 'quantile');
  if (strategy === 'med_mad') return { strategy };
  if (strategy === 'pa') {
    const { standardise, mean, stdev } = config.standardisation;
    return standardise ? { strategy, mean, stdev } : { strategy, mean: 0, stdev: 1 };
  }
  const { quantile_a: low, quantile_b: high, shift_multiplier, scale_multiplier } = config.normalisation;
  return { strategy, low, high, shiftMultiplier: shift_multiplier, scaleMultiplier: scale_multiplier };
}

/** Reads a Dorado fast or hac model folder. Every size comes from the tensors themselves. */
export async function readDoradoModel(folder: string): Promise<Model> {
  const configPath = join(folder, 'config.toml');
  if (!existsSync(configPath)) {
    throw new UserError(`${folder} has no config.toml, so it is not a Dorado model. Name the model's own folder.`);
  }
  const config = parseDoradoConfig(await readTextFile(configPath, { maxBytes: 2 ** 20 }), configPath);
  const names = [resolve(folder), await realpath(folder)].map((path) => basename(path));
  const name = names.find((candidate) => CHEMISTRY_IN_NAME.test(candidate)) ?? names[0];
  if (/^rna\d/.test(name)) throw unsupportedModel(configPath, 'an RNA model');
  const layers = await readLayers(folder, config);

  // Only the folder's name states the chemistry. If the folder was renamed, it is inferred from the model's settings.
  const sampleRate = config.run_info.sample_rate;
  const hasR9Shape = config.oldStyle && layers.convolutions[0].outputs === 4;
  const chemistry =
    CHEMISTRY_IN_NAME.exec(name)?.[1] ?? chemistryAtRate(sampleRate) ?? (hasR9Shape ? 'r9.4.1' : undefined);
  const normalisation = normalisationOf(config, chemistry);
  const stateLength = config.global_norm.state_len;
  return checkedModel(
    { name, chemistry, sampleRate, normalisation, quality: config.qscore, stateLength, ...layers },
    folder,
  );
}
