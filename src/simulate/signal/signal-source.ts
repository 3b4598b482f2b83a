import { type Chemistry, DEFAULT_CHEMISTRY } from '../../formats/chemistry.js';
import { loadPoreModel, sumTerms, type Term } from '../../formats/pore-model.js';
import { digitise, type RunDescription, type SignalRead } from '../../formats/signal-read.js';
import type { Molecule, Source } from '../molecule.js';
import { Random } from '../random.js';
import { CONDITIONS } from './conditions.js';
import { type KmerTable, Trace } from './trace.js';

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
  trace(molecule: Molecule, random: Random): Trace;
}

export async function signalSource(source: Source, settings: SignalSettings = {}): Promise<SignalSource> {
  const { chemistry = DEFAULT_CHEMISTRY, poreModel = chemistry } = settings;
  const usual = CONDITIONS[chemistry];
  const run = { ...usual.run, sampleRate: settings.sampleRate ?? usual.run.sampleRate };
  const model = await loadPoreModel(poreModel);
  // A plain table has only levels, and takes the rest from the built-in model.
  const full = model.traits ? model : await loadPoreModel(chemistry);
  const { noise, dwell, motorLead } = full.traits!;
  const factors = (terms: Term[], lead: number, power = 1): KmerTable => ({
    k: full.k,
    offset: lead - full.centre,
    values: sumTerms(full.k, terms).map((sum) => Math.exp(power * sum)),
  });
  const pore = {
    levels: { k: model.k, offset: -model.centre, values: model.levels },
    noiseFactors: factors(noise, 0, usual.noiseContrast),
    dwellFactors: factors(dwell, motorLead),
    picoamps: (settings.poreModel === undefined ? undefined : model.picoamps) ?? usual.picoamps,
    conditions: { ...usual, run },
  };
  const trace = (molecule: Molecule, random: Random): Trace => new Trace(molecule, pore, random);
  return { run, trace, draw: (random) => trace(source.draw(random), random) };
}

export interface RecordedRead {
  read: SignalRead;
  molecule: Molecule;
}

/** The reads of so many molecules. */
export function recordReads(source: SignalSource, count: number, seed: number): Generator<RecordedRead> {
  const random = new Random(seed);
  function* traces(): Generator<Trace> {
    for (let number = 0; number < count; number++) yield source.draw(random);
  }
  return recordTraces(traces(), source.run, random);
}

/** Whole reads, taking the channels in turn. A duplex complement follows its template at once, on the same channel. */
export function* recordTraces(traces: Iterable<Trace>, run: RunDescription, random: Random): Generator<RecordedRead> {
  const clocks = new Float64Array(CHANNELS);
  let channel = 0;
  for (const first of traces) {
    clocks[channel] += Math.ceil(random.exponential(run.sampleRate));
    for (let trace: Trace | undefined = first; trace; trace = trace.follower) {
      const samples = digitise(trace.current(0, trace.length), CALIBRATION);
      const place = { channel: channel + 1, startSample: clocks[channel] };
      yield { read: { id: random.uuid(), ...place, run, calibration: CALIBRATION, samples }, molecule: trace.molecule };
      clocks[channel] += trace.length;
    }
    channel = (channel + 1) % CHANNELS;
  }
}
