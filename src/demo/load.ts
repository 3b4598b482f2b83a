import { Basecaller } from '../engine/callers/basecaller.js';
import { loadModel } from '../engine/callers/models.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import { recordReads, type SignalSource } from '../simulate/signal/signal-source.js';

/** In times real speed. Below the minimum, half a minute would hold too few target reads. */
export const SPEEDS = { min: 2, max: 4 };
export const { channelCount } = FLOW_CELLS.minion;
/** The other channels are the control, which meets the target so seldom that it needs at least half of them. */
const SELECTING = { step: 32, max: channelCount / 2 };

/** At real speed, a selecting channel needs about this many seconds of signal called each second. */
const SIGNAL_PER_CHANNEL = 0.33;
/** The share of the workers' speed that is used. The rest is for the sequencer, for mapping, and for chunks that come in bunches. */
const CORE_SHARE_FOR_CALLING = 0.3;
const PROBE = { reads: 8, seconds: 0.8, rounds: 4 };

/** What the demo asks of the daemon. */
export interface Load {
  /** The channels from 1 to this one select. */
  selecting: number;
  /** In times real speed. */
  speed: number;
}

/** How many channels this computer could serve at real speed just now, with the sequencer on it too. */
export async function affordableChannels(source: SignalSource, model: string, cores: number): Promise<number> {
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
  return (cores * CORE_SHARE_FOR_CALLING * capacity) / SIGNAL_PER_CHANNEL;
}

/**
 * More channels come first, and then more speed. Either gives more reads to measure by, but a sequencer that outruns
 * the daemon has reads kept unjudged.
 */
export function loadWithin(affordable: number, fixedSpeed?: number): Load {
  const within = (min: number, max: number, value: number): number => Math.max(min, Math.min(max, Math.floor(value)));
  const speed = fixedSpeed ?? within(SPEEDS.min, SPEEDS.max, affordable / SELECTING.max);
  const { step, max } = SELECTING;
  return { selecting: step * within(1, max / step, affordable / speed / step), speed };
}
