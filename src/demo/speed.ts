import { Basecaller } from '../engine/callers/basecaller.js';
import { loadModel } from '../engine/callers/models.js';
import { recordReads, type SignalSource } from '../simulate/signal/signal-source.js';

/** In times real speed. Below the minimum, half a minute would hold too few target reads. */
export const SPEEDS = { min: 2, max: 4 };

/** At real speed, a selecting channel needs about this many seconds of signal called each second. */
const SIGNAL_PER_CHANNEL = 0.33;
/** The rest is for the sequencer, for mapping, and for chunks that come in bunches. */
const CORE_SHARE_FOR_CALLING = 0.35;
const PROBE = { reads: 8, seconds: 0.8, rounds: 2 };

/**
 * How many times real speed this computer can serve just now. A faster sequencer gives more reads to measure by, but
 * one that outruns the daemon has reads kept unjudged.
 */
export async function affordableSpeed(
  source: SignalSource,
  model: string,
  channels: number,
  cores: number,
): Promise<number> {
  const basecaller = new Basecaller(await loadModel(model));
  const [{ read }] = recordReads(source, 1, 0);
  const start = { ...read, samples: read.samples.slice(0, PROBE.seconds * source.run.sampleRate) };
  const batch = new Array<typeof start>(PROBE.reads).fill(start);
  // The first round runs unoptimised code.
  basecaller.call(batch);
  const startedAt = performance.now();
  for (let round = 0; round < PROBE.rounds; round++) basecaller.call(batch);
  const signalSeconds = (PROBE.rounds * PROBE.reads * start.samples.length) / source.run.sampleRate;
  const capacity = (1000 * signalSeconds) / (performance.now() - startedAt);
  const speed = (cores * CORE_SHARE_FOR_CALLING * capacity) / (channels * SIGNAL_PER_CHANNEL);
  return Math.max(SPEEDS.min, Math.min(SPEEDS.max, Math.floor(speed)));
}
