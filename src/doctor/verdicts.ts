// Puts the measurements into words.
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import { ASSUMED, type Capacity } from './capacity.js';
import type { Report } from './finding.js';

/** MinKNOW's own needs grow during a run. */
const MIN_SPARE_BYTES = 1e9;
/** Below this share of a core for each worker, the figure says more of the other programs than of the computer. */
const MIN_CORE_SHARE = 0.75;

export interface Circumstances {
  workers: number;
  /** What was measured, in words. */
  engine: string;
  chunkSeconds: number;
  /** The channels that the runs under way would have examined; 0 without a run. */
  neededChannels: number;
}

export function reportMemory(peakBytes: number, availableBytes: number, what: string, report: Report): void {
  const text = `${memoryInWords(peakBytes)} at most was used ${what}, of ${memoryInWords(availableBytes)} available.`;
  if (availableBytes - peakBytes >= MIN_SPARE_BYTES) return report('memory', 'ok', text);
  const fix = 'That leaves little for MinKNOW. Close other programs, or load a file made by "porekeeper index".';
  report('memory', 'warn', `${text} ${fix}`);
}

function sufficiency(channels: number, neededChannels: number): [isEnough: boolean, words: string] {
  const fix = 'Use a faster model, more cores or another computer.';
  if (channels === 0) return [false, `No read would be answered in time. ${fix}`];
  if (neededChannels > channels) {
    return [false, `Up to ${neededChannels} are to be served. With more pores at work, some reads go unjudged. ${fix}`];
  }
  if (neededChannels > 0) return [true, `That covers the ${neededChannels} to be served.`];
  const largest = Object.values(FLOW_CELLS).findLast(({ channelCount }) => channelCount <= channels);
  return largest
    ? [true, `That covers a ${largest.label} flow cell (${largest.channelCount}).`]
    : [false, `That is fewer than any flow cell has. ${fix}`];
}

export function reportCapacity(capacity: Capacity, circumstances: Circumstances, report: Report): void {
  const { channels, restlessChannels, signalSpeed, coresUsed } = capacity;
  const { workers, engine, chunkSeconds, neededChannels } = circumstances;
  const [isEnough, words] = sufficiency(channels, neededChannels);
  const lines = [
    `About ${channels} channels on ${workers} worker${workers === 1 ? '' : 's'}. ${words}`,
    `Measured: ${signalSpeed.toFixed(1)} s of simulated signal per second, with ${engine}.`,
    `Assumed: each read takes ${ASSUMED.chunksPerRead} chunks of ${chunkSeconds} s, its pore then waits ` +
      `${ASSUMED.emptySeconds} s, and the workers are ${100 * ASSUMED.workerLoad}% busy. With no wait: ${restlessChannels} channels.`,
  ];
  if (coresUsed < MIN_CORE_SHARE * workers) {
    lines.push(`The workers got only ${coresUsed.toFixed(1)} cores. Close other programs, or give fewer --workers.`);
  }
  report('capacity', channels === 0 ? 'fail' : isEnough ? 'ok' : 'warn', lines.join('\n'));
}
