import type { Calibration } from '../formats/signal-read.js';
import { FLOW_CELLS, type FlowCellName, type GridPosition } from '../formats/flow-cell.js';
import type { Random } from '../simulate/random.js';

/** Four times finer than a MinION's, so that rounding moves a recorded current by under 0.025 pA. */
export const DIGITISATION = 32_768;

const GOLDEN_FRACTION = (Math.sqrt(5) - 1) / 2;

/**
 * Channels that lie evenly along both axes of the flow cell, so that every region of an experiment gets its share.
 * Every n-th channel would not do: those can all fall in one row, or all be odd.
 */
export function spreadChannels(count: number, flowCell: FlowCellName): number[] {
  const { channelCount, width, height } = FLOW_CELLS[flowCell];
  const all = Array.from({ length: channelCount }, (_, index) => index + 1);
  if (count >= channelCount) return all;
  const free = new Set(all.map((channel) => ({ channel, ...FLOW_CELLS[flowCell].position(channel) })));
  // Each point has a strip of its own on either axis. The golden ratio pairs the strips and shifts points within them.
  const shift = (index: number): number => (index * GOLDEN_FRACTION) % 1;
  const columns = Array.from({ length: count }, (_, index) => index).sort((a, b) => shift(a) - shift(b));
  const chosen = columns.map((column, row) => {
    const x = Math.floor(((column + shift(column)) * width) / count);
    const y = Math.floor(((row + shift(row)) * height) / count);
    let [nearest] = free;
    const distance = (place: GridPosition): number => (place.x - x) ** 2 + (place.y - y) ** 2;
    for (const place of free) if (distance(place) < distance(nearest)) nearest = place;
    free.delete(nearest);
    return nearest.channel;
  });
  return chosen.sort((a, b) => a - b);
}

/** The calibrations differ enough that a client which mixes up channels gets wrong currents. */
export function channelCalibrations(channelCount: number, random: Random): Calibration[] {
  return Array.from({ length: channelCount }, () => ({
    digitisation: DIGITISATION,
    offset: random.integer(801) - 400,
    range: Math.fround(1400 + 200 * random.uniform()),
  }));
}
