import { describe, expect, it, onTestFinished } from 'vitest';
import { RemoteEngines } from '../../../src/daemon/remote/remote-engines.js';
import { serverAddresses } from '../../../src/daemon/remote/server-address.js';
import { loadModel } from '../../../src/engine/callers/models.js';
import { firstSampleNeeded } from '../../../src/engine/needed-signal.js';
import { WorkerTasks } from '../../../src/engine/tasks.js';
import { EngineLoader } from '../../../src/experiment/engine-loader.js';
import { loadExperiment } from '../../../src/experiment/load-experiment.js';
import { readSignal } from '../../../src/formats/signal-files.js';
import { dataPath, describeWith, realData } from '../../support/data.js';
import { enrich, LAMBDA, r9Experiment } from '../../support/live.js';
import { natsServer, startNats, startWorker } from '../../support/nats.js';
import { simulatedExperiment, simulatedReads, WANTED } from '../../support/simulated.js';

const QUIET = { info() {}, warning() {} };
const LOOKS = 4;

/** Everything that the rules see of each read at each of its looks, a second apart. */
async function looksAt(engine, reads) {
  const looks = [];
  for (let look = 1; look <= LOOKS; look++) {
    const signals = reads.map(({ samples, calibration, run }, at) => {
      const progress = looks.at(-1)?.[at].progress;
      return { samples: samples.slice(0, look * run.sampleRate), calibration, run, progress };
    });
    looks.push((await engine.examine(signals, undefined, 120)).map((answer) => ({ ...answer, seconds: undefined })));
  }
  return looks;
}

async function expectSameAnswers(toml, reads) {
  const { url } = await startNats();
  await startWorker('far', toml, url);
  const experiment = await loadExperiment(toml);
  const run = { description: reads[0].run, source: 'the reads' };
  const local = await EngineLoader.load(experiment, { workers: 1 }, QUIET);
  const remote = await RemoteEngines.load(experiment, { nats: serverAddresses({ urls: url }), follow: false }, QUIET);
  onTestFinished(() => Promise.all([local.close(), remote.close()]));

  const [here, there] = await Promise.all(
    [local, remote].map(async (each) => looksAt(await each.engineFor(run), reads)),
  );
  expect(there).toEqual(here);
  expect(here.at(-1).filter(({ evidence }) => evidence.hits.length > 0).length).toBeGreaterThan(reads.length / 2);
}

describeWith([natsServer], 'a remote worker, on simulated reads', () => {
  it.each([
    ['align', 'r10.4.1'],
    ['align', 'r9.4.1'],
    ['rindex', 'r10.4.1'],
    ['dtw', 'r9.4.1'],
  ])('answers as a local one does, by %s on %s', async (method, chemistry) => {
    const { reads } = await simulatedReads(4, chemistry);
    await expectSameAnswers(simulatedExperiment(`method = "${method}"\n${enrich(WANTED)}`), reads);
  });
});

describeWith([natsServer, realData], 'a remote worker, on real reads', () => {
  it.each([
    ['r10_5khz', 'r10'],
    ['r9', 'r9'],
  ])('answers as a local one does on %s', async (folder, reference) => {
    const reads = [];
    for await (const read of readSignal([dataPath(`reads/${folder}/reads.blow5`)])) {
      if (read.samples.length >= LOOKS * read.run.sampleRate && reads.push(read) === 12) break;
    }
    await expectSameAnswers(r9Experiment(enrich(LAMBDA), dataPath(`refs/${reference}.fa.gz`)), reads);
  });
});

describe('the signal that a later look needs', () => {
  it('is what is new, and a short overlap', async () => {
    const model = await loadModel('r10.4.1');
    const [read] = (await simulatedReads(2)).reads;
    const [{ progress }] = new WorkerTasks({ model }).examine([{ ...read, samples: read.samples.slice(0, 10_000) }]);
    const first = firstSampleNeeded({ model }, undefined, { ...read, progress });
    expect(first).toBeGreaterThan(9000);
    expect(first).toBeLessThan(10_000);
  });
});
