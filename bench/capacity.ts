import { activeCore } from '../src/engine/core/active-core.js';
import { type LoadResult, measureLoad } from './live-load.js';
import { type Figure, median, percent } from './measure.js';

const MAX_SHED = 0.01;
const STEP = 32;
const MAX_CHANNELS_PER_WORKER = 1024;
const TRIAL_SECONDS = 12;
const CHUNK_SECONDS = 0.8;
const GOALS = { channels: [512, 900], latencySeconds: 0.1, memoryGrowth: 0.1 };

const isServed = ({ reading, keptTime }: LoadResult): boolean => keptTime && reading.shedShare < MAX_SHED;

interface Capacity {
  channels: number;
  result?: LoadResult;
}

const workerFlags = (workers: number): string[] => ['--workers', String(workers)];

/** Bisects for the most channels that are served. */
async function findCapacity(workers: number): Promise<Capacity> {
  let best: Capacity = { channels: 0 };
  for (let tooMany = MAX_CHANNELS_PER_WORKER * workers; tooMany - best.channels > STEP * workers;) {
    const channels = (best.channels + tooMany) / 2;
    const result = await measureLoad(channels, TRIAL_SECONDS, workerFlags(workers));
    if (isServed(result)) best = { channels, result };
    else tooMany = channels;
  }
  return best;
}

function capacityFigure(workers: number, { channels, result }: Capacity): Figure {
  const cores =
    result && `; daemon ${result.daemonCores.toFixed(2)} cores, sequencer ${result.sequencerCores.toFixed(2)}`;
  const goal = GOALS.channels[workers - 1];
  return {
    name: `Most active channels with under ${percent(MAX_SHED)} shed, --workers ${workers}, ${activeCore().kernel}`,
    value: `${channels}${cores ?? ''}`,
    goal: `${goal}`,
    met: channels >= goal,
  };
}

/** How many channels this computer serves with the sequencer on it too, and what happens below and beyond that. */
export async function run(): Promise<Figure[]> {
  const capacities = [await findCapacity(1), await findCapacity(2)];
  const figures = capacities.map((capacity, at) => capacityFigure(at + 1, capacity));
  const { channels, result } = capacities[1];
  if (!result) return figures;

  const comfortable = (await measureLoad(Math.round(0.7 * channels), 2 * TRIAL_SECONDS, workerFlags(2))).reading;
  // Shed reads stay in their pores and send no more, so it takes over twice the channels to offer twice the work.
  const overloaded = await measureLoad(Math.min(3000, 4 * channels), 3 * TRIAL_SECONDS, workerFlags(2));
  const offered = overloaded.reading.sum('chunks_total') / 3 / result.reading.sum('chunks_total');
  const [early, late] = [overloaded.megabytes.slice(0, TRIAL_SECONDS), overloaded.megabytes.slice(-TRIAL_SECONDS)].map(
    median,
  );
  return [
    ...figures,
    {
      name: 'Chunk received to action sent, at 70% of capacity',
      value: `median within ${comfortable.latencyWithin(0.5)} s, p99 within ${comfortable.latencyWithin(0.99)} s`,
      goal: `p99 within ${GOALS.latencySeconds} s`,
      met: comfortable.latencyWithin(0.99) <= GOALS.latencySeconds,
    },
    {
      name: `Overloaded with ${offered.toFixed(1)} times the chunks`,
      value: `p99 within ${overloaded.reading.latencyWithin(0.99)} s, ${percent(overloaded.reading.shedShare)} shed, memory ${early.toFixed(0)} then ${late.toFixed(0)} MB`,
      goal: `2 times the chunks, p99 within ${CHUNK_SECONDS} s, memory within ${percent(GOALS.memoryGrowth)}`,
      met:
        offered >= 2 &&
        overloaded.reading.latencyWithin(0.99) <= CHUNK_SECONDS &&
        late <= (1 + GOALS.memoryGrowth) * early,
    },
  ];
}
