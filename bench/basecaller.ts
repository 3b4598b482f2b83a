import { Basecaller } from '../src/engine/callers/basecaller.js';
import { loadModel } from '../src/engine/callers/models.js';
import { multiplyAddsPerSample } from '../src/formats/models/model.js';
import { readSignal } from '../src/formats/signal-files.js';
import type { SignalRead } from '../src/formats/signal-read.js';
import { dataPath, fastestCpuSeconds, type Figure, percent } from './measure.js';
import { peakRateGauge } from './peak-rate.js';
import { MODEL_CASES } from './models.js';

const ROUNDS = 7;
const READS = 8;
/** About half a second of work a round, whatever the model. */
const MULTIPLY_ADDS_A_ROUND = 1e10;
const GOAL = 0.6;

export async function readStarts(set: string, samples: number): Promise<SignalRead[]> {
  const reads: SignalRead[] = [];
  for await (const read of readSignal([dataPath(`reads/${set}/reads.blow5`)])) {
    if (read.samples.length >= samples) reads.push({ ...read, samples: read.samples.slice(0, samples) });
    if (reads.length === READS) break;
  }
  return reads;
}

/** The whole call, from raw samples to bases and qualities, as a share of the peak rate measured just before it. */
export async function run(): Promise<Figure[]> {
  const peakRate = await peakRateGauge();
  const figures: Figure[] = [];
  for (const { label, model: name, sets } of MODEL_CASES) {
    const model = await loadModel(name);
    const cost = multiplyAddsPerSample(model);
    const samples = Math.min(10_000, Math.round(MULTIPLY_ADDS_A_ROUND / cost / READS));
    const reads = await readStarts(sets[0], samples);
    const basecaller = new Basecaller(model);
    basecaller.call(reads);
    const rounds = Array.from({ length: ROUNDS }, () => {
      const peak = peakRate();
      const rate = (reads.length * samples * cost) / fastestCpuSeconds(1, () => basecaller.call(reads));
      return { peak, rate, share: rate / peak };
    });
    const { peak, rate, share } = rounds.sort((a, b) => a.share - b.share)[ROUNDS >> 1];
    const signalSeconds = rate / cost / model.sampleRate;
    figures.push({
      name: label,
      value:
        `${percent(share)} of peak (${(rate / 1e9).toFixed(1)} of ${(peak / 1e9).toFixed(1)} G multiply-adds/s), ` +
        `${signalSeconds.toFixed(1)} s of signal per CPU second`,
      goal: `${percent(GOAL)} of peak`,
      met: share >= GOAL,
    });
  }
  return figures;
}
