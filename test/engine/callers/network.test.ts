import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Network } from '../../../src/engine/callers/network.js';
import { loadModel } from '../../../src/engine/callers/models.js';
import { scratchFolder } from '../../support/cli.js';
import { CORES, useCore } from '../../support/cores.js';
import { dataPath, describeWith, realData } from '../../support/data.js';
import { BOTTLENECK_MODEL, noise, writeDoradoFolder } from '../../support/models.js';
import { plainScores } from './plain-network.js';

const smallModel = () =>
  loadModel(writeDoradoFolder(scratchFolder(), BOTTLENECK_MODEL.config, BOTTLENECK_MODEL.shapes));

function differences(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const gaps = Array.from(actual, (value, index) => Math.abs(value - expected[index]));
  return { mean: gaps.reduce((a, b) => a + b) / gaps.length, max: gaps.reduce((a, b) => Math.max(a, b)) };
}

describe.each(CORES)('Network, with $name', (core) => {
  beforeAll(() => useCore(core));

  it.each([false, true])('matches floating point with clamps, a bottleneck and residual = %s', async (residual) => {
    const model = await smallModel();
    for (const lstm of model.lstms) lstm.residual = residual;
    const signal = noise(203, 1, 9);
    const expected = plainScores(model, signal);
    expect(Math.max(...expected)).toBeGreaterThan(1);
    expect(differences(new Network(model).scores(signal), expected).max).toBeLessThan(core.bits === 16 ? 0.03 : 0.3);
  });

  it('calls a piece the same alone as in a ragged batch', async () => {
    const network = new Network(await smallModel());
    const pieces = [400, 0, 1, 777, 5, 6, 400, 31, 1200, 90, 333].map((length, seed) => noise(length, 1, seed));
    const together = network.call(pieces, true);
    expect(together.map(({ bases }) => bases.length)).toEqual(pieces.map(({ length }) => Math.ceil(length / 5)));
    pieces.forEach((piece, index) => expect(network.call([piece], false)[0].bases).toEqual(together[index].bases));
  });

  it('survives signal that is out of range or not a number', async () => {
    const signal = noise(300, 1e6, 1).fill(NaN, 100, 120).fill(Infinity, 200, 210);
    expect(new Network(await smallModel()).scores(signal).every(Number.isFinite)).toBe(true);
  });
});

describeWith([realData], "Network, on Dorado's weights", () => {
  const golden = (name) => readFileSync(dataPath(`dorado-models/golden/${name}`));
  const floats = (name) => new Float32Array(new Uint8Array(golden(name)).buffer);

  const { cases } = JSON.parse(golden('index.json').toString());
  const trials = cases.flatMap((expected) => CORES.map((core) => ({ expected, core })));

  it.each(trials)('agrees with the golden case $expected.name, with $core.name', async ({ expected, core }) => {
    onTestFinished(useCore(core));
    const network = new Network(await loadModel(dataPath(`dorado-models/${expected.model}`)));
    const signal = floats(expected.signal);
    const { mean, max } = differences(network.scores(signal), floats(expected.scores));
    const [{ bases, qualities }] = network.call([signal], true);
    const sequence = Buffer.from(bases.filter(Boolean)).toString();
    // The golden cases say how far another implementation strays with 8 bits in its LSTMs alone.
    if (core.bits === 8) {
      expect(mean).toBeLessThan(1.25 * expected.int8_mean_abs_diff);
      expect(sequence).toContain(expected.viterbi.sequence.slice(15, -15));
      return;
    }
    expect(mean).toBeLessThan(expected.int8_mean_abs_diff / 2);
    expect(max).toBeLessThan(expected.int8_max_abs_diff);
    expect(sequence).toBe(expected.viterbi.sequence);
    const called = qualities.filter((_, step) => bases[step]);
    expect(differences(called, Buffer.from(expected.viterbi.qstring)).max).toBeLessThanOrEqual(1);
  });
});
