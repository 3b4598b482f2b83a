import { Basecaller } from '../src/engine/callers/basecaller.js';
import { loadModel } from '../src/engine/callers/models.js';
import { multiplyAddsPerSample } from '../src/formats/models/model.js';
import { readSignal } from '../src/formats/signal-files.js';
import type { SignalRead } from '../src/formats/signal-read.js';
import { timeOnEachCore } from './cores.js';
import { dataPath, type Figure } from './measure.js';
import { MODEL_CASES } from './models.js';

const ROUNDS = 7;
const READS = 8;
/** About half a second of work a round in WebAssembly, whatever the model. */
const MULTIPLY_ADDS_A_ROUND = 1e10;

export async function readStarts(set: string, count: number, samples: number): Promise<SignalRead[]> {
  const reads: SignalRead[] = [];
  for await (const read of readSignal([dataPath(`reads/${set}/reads.blow5`)])) {
    if (read.samples.length >= samples) reads.push({ ...read, samples: read.samples.slice(0, samples) });
    if (reads.length === count) break;
  }
  return reads;
}

/** The whole call, from raw samples to bases and qualities, with each model and each kernel. */
export async function run(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const { label, model: name, sets } of MODEL_CASES) {
    const model = await loadModel(name);
    const samples = Math.min(10_000, Math.round(MULTIPLY_ADDS_A_ROUND / multiplyAddsPerSample(model) / READS));
    const reads = await readStarts(sets[0], READS, samples);
    const speeds = timeOnEachCore(ROUNDS, () => {
      const basecaller = new Basecaller(model);
      return () => (basecaller.call(reads).length * samples) / model.sampleRate;
    });
    const rates = speeds.map(({ kernel, rate }) => `${kernel} ${rate.toFixed(1)}`);
    figures.push({ name: `${label}, median seconds of signal per CPU second`, value: rates.join(', ') });
  }
  return figures;
}
