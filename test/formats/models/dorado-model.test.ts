import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../../src/errors.js';
import { readDoradoModel } from '../../../src/formats/models/dorado-model.js';
import { multiplyAddsPerSample } from '../../../src/formats/models/model.js';
import { readTensor } from '../../../src/formats/models/torch-tensor.js';
import { scratchFolder } from '../../support/cli.js';
import { describeWith, FAST_R9_MODEL, HAC_R10_MODEL, realData } from '../../support/data.js';
import { BOTTLENECK_MODEL, tensorFile, writeDoradoFolder } from '../../support/models.js';

const { config, shapes } = BOTTLENECK_MODEL;
const folderWith = (text = config, changed = {}, name = 'model') =>
  writeDoradoFolder(join(scratchFolder(), name), text, { ...shapes, ...changed });

describe('readDoradoModel', () => {
  it('numbers files without counting clamps, and takes sizes from them', async () => {
    expect(await readDoradoModel(folderWith())).toMatchObject({
      chemistry: 'r10.4.1',
      blankScore: 1,
      normalisation: { strategy: 'quantile', low: 0.2, high: 0.9 },
      convolutions: [
        { outputs: 6, clamp: [-0.2, 1.5] },
        { outputs: 20, stride: 5, activation: 'tanh' },
      ],
      lstms: [{ reverse: true }, { reverse: false }],
      linears: [{ outputs: 12 }, { outputs: 256, clamp: [-2, 2] }],
    });
  });

  it.each([
    [config.replace('"lstm"', '"flstm"'), /"flstm" layers, which porekeeper cannot run/],
    ['[model.encoder.transformer_encoder]\ndepth = 18', /a transformer \(sup\) model/],
    [`${config}[input]\nfeatures = 13`, /a duplex model/],
    [config.replace('sample_rate', 'sample_type = "rna004"\nsample_rate'), /an RNA model/],
    [config.replace('state_len = 3', 'state_len = 4'), /gives 256 scores where 1024 are needed/],
    [config.replace('state_len = 3', 'state_len = "3"'), /config\.toml is not .*global_norm\.state_len/],
    [config.slice(0, 200), /config\.toml is not .*line \d+ is not valid TOML/],
  ])('refuses config %#', async (text, message) => {
    await expect(readDoradoModel(folderWith(text))).rejects.toThrow(message);
  });

  it('names a tensor that is missing, cut short or of the wrong shape', async () => {
    await expect(readDoradoModel(folderWith(config, { '5.linear.weight': [12, 24] }))).rejects.toThrow(
      /layer 5 takes 24/,
    );
    const folder = folderWith();
    const path = join(folder, '0.conv.bias.tensor');
    writeFileSync(path, readFileSync(path).subarray(0, 100));
    await expect(readDoradoModel(folder)).rejects.toThrow(/0\.conv\.bias\.tensor is damaged/);
    rmSync(path);
    await expect(readDoradoModel(folder)).rejects.toThrow(/Cannot read .*0\.conv\.bias\.tensor/);
  });
});

describe('readTensor', () => {
  it('widens half precision', async () => {
    const path = join(scratchFolder(), 'half.tensor');
    writeFileSync(path, tensorFile([2, 2], Uint16Array.of(0x3c00, 0xc100, 0x0001, 0), 'HalfStorage'));
    expect(await readTensor(path)).toEqual({ shape: [2, 2], values: Float32Array.of(1, -2.5, 2 ** -24, 0) });
  });

  it('answers any changed byte with a tensor or a clear error', async () => {
    const path = join(scratchFolder(), 'changed.tensor');
    const file = tensorFile([2, 3], new Float32Array(6));
    const property = fc.asyncProperty(fc.nat(file.length - 1), fc.nat(255), async (at, value) => {
      writeFileSync(path, file.with(at, value));
      const outcome = await readTensor(path).catch((error) => error);
      expect(outcome instanceof UserError || outcome.values.length <= 6).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

describeWith([realData], "ONT's models", () => {
  it.each([
    [FAST_R9_MODEL, 121_513, { chemistry: 'r9.4.1', sampleRate: 4000, normalisation: { strategy: 'med_mad' } }],
    [HAC_R10_MODEL, 1_069_392, { chemistry: 'r10.4.1', sampleRate: 5000, normalisation: { strategy: 'pa' } }],
  ])('reads %s', async (folder, cost, settings) => {
    const model = await readDoradoModel(folder);
    expect(model).toMatchObject(settings);
    expect(multiplyAddsPerSample(model)).toBeCloseTo(cost, -1);
  });
});
