import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ThreadPool } from '../../../src/engine/pools/thread-pool.js';
import { loadModel } from '../../../src/engine/callers/models.js';
import { scratchFolder } from '../../support/cli.js';
import { BOTTLENECK_MODEL, noise, writeDoradoFolder } from '../../support/models.js';

const read = (length: number) => ({
  samples: Int16Array.from(noise(length, 80, length), (value) => 500 + value),
  calibration: { digitisation: 8192, offset: 0, range: 1450 },
  run: { sampleRate: 5000 },
});

async function startEngine(change = (model) => model) {
  const model = await loadModel(writeDoradoFolder(scratchFolder(), BOTTLENECK_MODEL.config, BOTTLENECK_MODEL.shapes));
  const engine = new ThreadPool({ model: change(model) }, 1);
  onTestFinished(() => engine.close());
  const call = async () => (await engine.examine([read(3000)]))[0].sequence;
  const expected = await call();
  expect(expected).toMatch(/^[ACGT]+$/);
  return { engine, expectToWork: async () => expect(await call()).toBe(expected) };
}

describe('ThreadPool', () => {
  it('replaces a worker that dies at work, and fails its task', async () => {
    const { engine, expectToWork } = await startEngine();
    const task = engine.run('basecall', [read(2_000_000)]);
    void engine.pool.threads[0].terminate();
    await expect(task).rejects.toThrow();
    await expectToWork();
  });

  it('replaces a worker that dies while idle', async () => {
    const { engine, expectToWork } = await startEngine();
    await engine.pool.threads[0].terminate();
    await expectToWork();
  });

  it('replaces a worker that is given up on', async () => {
    const { engine, expectToWork } = await startEngine();
    const patience = new AbortController();
    const task = engine.run('basecall', [read(2_000_000)], patience.signal);
    patience.abort();
    await expect(task).rejects.toThrow();
    await expectToWork();
  });

  it('works again after a trap in the core', async () => {
    vi.stubEnv('POREKEEPER_CORE', 'wasm');
    onTestFinished(() => vi.unstubAllEnvs());
    // So many scores a step that one long piece needs more memory than WebAssembly has.
    const withManyStates = (model) => {
      const head = { ...model.linears[1], outputs: 4096, weight: noise(4096 * 12, 1, 1), bias: new Float32Array(4096) };
      return { ...model, stateLength: 5, linears: [model.linears[0], head] };
    };
    const { engine, expectToWork } = await startEngine(withManyStates);
    await expect(engine.examine([read(700_000)])).rejects.toThrow(/unreachable/);
    await expectToWork();
  });

  it('lets its workers load before it ends them', async () => {
    const engine = new ThreadPool({}, 2);
    const events = [];
    engine.pool.on('message', () => events.push('loaded')).on('workerDestroy', () => events.push('ended'));
    await engine.close();
    expect(events).toEqual(['loaded', 'loaded', 'ended', 'ended']);
  });

  it('streams results in the order of their items', async () => {
    const { engine } = await startEngine();
    const reads = [9000, 0, 5, 30_000, 400, 2000].map(read);
    const results = [];
    const batching = { weigh: ({ samples }) => samples.length, batchWeight: 300 };
    for await (const pair of engine.stream('basecall', reads, batching)) results.push(pair);
    const calls = await engine.run('basecall', reads);
    expect(results).toEqual(reads.map((each, index) => [each, calls[index]]));
  });
});
