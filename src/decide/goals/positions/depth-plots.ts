import type { DepthMap, Track } from './depth-map.js';
import { NO_READS } from './out-of-reach.js';
import type { PositionLayout } from './places.js';
import type { Stretch } from './windows.js';

export const MAX_DEPTH_PLOTS = 24;
const MAX_BINS = 200;
/** A bin's depth is taken from this many of its windows, evenly spaced, so that a plot costs the same at any size. */
const MAX_WINDOWS_PER_BIN = 64;

/** The depth along one goal's place, whose parts are laid end to end. It is plain data. */
export interface DepthPlot {
  name: string;
  goal: number;
  /** Such as `chr2:1001`, where the place does not begin with its contig. */
  from?: string;
  length: number;
  /** The mean of each of the equal bins, from the selecting channels. */
  depth: number[];
  /** What as many control channels would have given. Absent without any. */
  control?: number[];
  /** Bins in which most windows get no reads. */
  noReads: boolean[];
  /** Shares of the place's bases. */
  full: number;
  outOfReach: number;
}

type Bins = Required<Pick<DepthPlot, 'depth' | 'control' | 'noReads'>>;

function binsOf({ windows }: DepthMap, tracks: Track[], length: number): Bins {
  const binCount = Math.min(MAX_BINS, Math.ceil(length / windows.size));
  const samples = Math.min(MAX_WINDOWS_PER_BIN, Math.ceil(length / binCount / windows.size));
  const bins: Bins = { depth: [], control: [], noReads: [] };
  const lengthOf = ({ stretch }: Track): number => stretch.end - stretch.start;
  let [at, passed] = [0, 0];
  for (let bin = 0; bin < binCount; bin++) {
    let [depth, control, empty] = [0, 0, 0];
    for (let sample = 0; sample < samples; sample++) {
      const position = (length * (bin + (sample + 0.5) / samples)) / binCount;
      while (position >= passed + lengthOf(tracks[at])) passed += lengthOf(tracks[at++]);
      const { stretch, bases, controlBases, reach } = tracks[at];
      const window = Math.floor((position - passed) / windows.size);
      // Reads that seemed to run on into a deletion were never there.
      if (reach[window] === NO_READS) {
        empty++;
        continue;
      }
      depth += bases[window] / windows.widthOf(stretch, window);
      control += controlBases[window] / windows.widthOf(stretch, window);
    }
    bins.depth.push(depth / samples);
    bins.control.push(control / samples);
    bins.noReads.push(2 * empty > samples);
  }
  return bins;
}

/** The goals that lack most, in the order of the plan. Where all are full, the largest. */
export function plotDepth(map: DepthMap, { goals, places, windows }: PositionLayout): DepthPlot[] {
  const chosen = map.goals
    .flatMap((sums, lane) => sums.map((sum, place) => ({ ...sum, lane, place })))
    .filter(({ inReach, outOfReach }) => inReach + outOfReach > 0)
    .sort((a, b) => b.inReach - b.full - (a.inReach - a.full) || b.inReach - a.inReach)
    .slice(0, MAX_DEPTH_PLOTS)
    .sort((a, b) => a.lane - b.lane || a.place - b.place);
  const stretches = new Map(chosen.map(({ place }): [number, Stretch[]] => [place, []]));
  for (const stretch of windows.stretches) stretches.get(stretch.place)?.push(stretch);
  const { selecting, control } = map.record.channels;
  return chosen.map(({ lane, place, amount, inReach, outOfReach, full }) => {
    const length = inReach + outOfReach;
    const tracks = (stretches.get(place) ?? []).map((stretch) => map.track(lane, stretch));
    const bins = binsOf(map, tracks, length);
    const [{ contig, start }] = places[place].spans;
    return {
      name: goals[lane][place].name,
      goal: amount,
      from: start > 0 ? `${contig}:${start + 1}` : undefined,
      length,
      ...bins,
      control: control.size > 0 ? bins.control.map((depth) => (depth * selecting.size) / control.size) : undefined,
      full: full / length,
      outOfReach: outOfReach / length,
    };
  });
}
