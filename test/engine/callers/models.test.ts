import { readFileSync, statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Network } from '../../../src/engine/callers/network.js';
import { builtInModelFor, checkModelFits, loadModel } from '../../../src/engine/callers/models.js';
import { chooseCore } from '../../../src/engine/core/choose-core.js';
import { multiplyAddsPerSample } from '../../../src/formats/models/model.js';
import { packagePath } from '../../../src/package.js';

describe.each(['r10.4.1', 'r9.4.1'])('the built-in model %s', (name) => {
  it('keeps within its size and its cost', async () => {
    expect(statSync(packagePath(`models/${name}.pkm`)).size).toBeLessThan(1.5e6);
    expect(multiplyAddsPerSample(await loadModel(name))).toBeLessThanOrEqual(60_000);
  });

  it('scores and calls as the training pipeline does', async () => {
    const golden = JSON.parse(readFileSync(packagePath(`test/fixtures/models/${name}.golden.json`), 'utf8'));
    // WebAssembly's 16-bit arithmetic is the same on every processor.
    const { core } = chooseCore({ POREKEEPER_CORE: 'wasm' });
    const network = new Network({ ...(await loadModel(name)), decoder: 'viterbi' }, core);
    const signal = Float32Array.from(golden.signal);
    const scores = network.scores(signal);
    const width = golden.scores[0].length;
    expect(scores.length).toBe(golden.steps * width);
    const ends = [...scores.subarray(0, 3 * width), ...scores.subarray(-3 * width)];
    expect(Math.max(...golden.scores.flat().map((score, at) => Math.abs(score - ends[at])))).toBeLessThan(0.1);
    expect(Buffer.from(network.call([signal], false)[0].bases.filter(Boolean)).toString()).toBe(golden.sequence);
  });
});

describe('choosing a model', () => {
  it.each([
    [{ sampleRate: 4000, flowCell: 'flo-min106', kit: 'sqk-rad004' }, 'r9.4.1'],
    [{ sampleRate: 4000, flowCell: 'FLO-PRO114M' }, 'r10.4.1'],
    [{ sampleRate: 4000, kit: 'SQK-NBD114-96' }, 'r10.4.1'],
    [{ sampleRate: 5000 }, 'r10.4.1'],
  ])('takes %o for %s', (run, name) => expect(builtInModelFor(run, 'the run')).toBe(name));

  it.each([
    [{ sampleRate: 4000 }, /Cannot tell the chemistry of the run/],
    [{ sampleRate: 4000, flowCell: 'FLO-MIN111', kit: 'SQK-LSK109' }, /R10\.3/],
    [{ sampleRate: 3012, flowCell: 'FLO-MIN106', kit: 'SQK-RNA002' }, /which is RNA/],
  ])('refuses to guess for %o', (run, message) => expect(() => builtInModelFor(run, 'the run')).toThrow(message));

  it('lets a named model serve a run that does not say what it is, but not one of another chemistry', async () => {
    const model = await loadModel('r9.4.1');
    expect(() => checkModelFits(model, { sampleRate: 4000 }, 'the run')).not.toThrow();
    expect(() => checkModelFits(model, { sampleRate: 5000 }, 'the run')).toThrow(/the run is R10\.4\.1/);
  });
});
