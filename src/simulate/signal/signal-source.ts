import type { Chemistry } from '../../formats/chemistry.js';
import { loadPoreModel } from '../../formats/pore-model.js';
import { digitise, type RunDescription, type SignalRead } from '../../formats/signal-read.js';
import type { Molecule, Source } from '../molecule.js';
import { Random } from '../random.js';
import { CONDITIONS } from './conditions.js';
import { Trace } from './trace.js';

export const DEFAULT_CHEMISTRY: Chemistry = 'r10.4.1';
export const SAMPLE_RATES = [1000, 20_000] as const;

/** A MinION's. */
const CALIBRATION = { digitisation: 8192, offset: 0, range: 1536 };
const CHANNELS = 512;

export interface SignalSettings {
  chemistry?: Chemistry;
  /** A file to use in place of the chemistry's built-in pore model. */
  poreModel?: string;
  /** In Hz. Default: the chemistry's usual rate. */
  sampleRate?: number;
}

/** Molecules as current. The virtual sequencer takes this as its source. */
export interface SignalSource {
  readonly run: RunDescription;
  draw(random: Random): Trace;
}

export async function signalSource(source: Source, settings: SignalSettings = {}): Promise<SignalSource> {
  const { chemistry = DEFAULT_CHEMISTRY, poreModel = chemistry } = settings;
  const usual = CONDITIONS[chemistry];
  const run = { ...usual.run, sampleRate: settings.sampleRate ?? usual.run.sampleRate };
  const model = await loadPoreModel(poreModel);
  const picoamps = model.picoamps ?? (await loadPoreModel(chemistry)).picoamps!;
  const pore = { model: { ...model, picoamps }, conditions: { ...usual, run } };
  return { run, draw: (random) => new Trace(source.draw(random), pore, random) };
}

/** Whole reads, taking the channels in turn. A read depends only on the seed and its own number. */
export function* recordReads(
  source: SignalSource,
  count: number,
  seed: number,
): Generator<{ read: SignalRead; molecule: Molecule }> {
  const clocks = new Float64Array(CHANNELS);
  for (let number = 0; number < count; number++) {
    const random = new Random(seed, number);
    const trace = source.draw(random);
    const channel = number % CHANNELS;
    const startSample = clocks[channel] + Math.ceil(random.exponential(source.run.sampleRate));
    clocks[channel] = startSample + trace.length;
    const samples = digitise(trace.current(0, trace.length), CALIBRATION);
    const read = {
      id: random.uuid(),
      channel: channel + 1,
      startSample,
      run: source.run,
      calibration: CALIBRATION,
      samples,
    };
    yield { read, molecule: trace.molecule };
  }
}
