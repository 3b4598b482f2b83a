import { IntervalIndex } from '../locators.js';
import { LENGTH_BINS } from './read-lengths.js';
import type { Stretch, Windows } from './windows.js';

/** One number per window, barcode after barcode. */
export interface WindowCounts {
  /** Bases of finished reads from the selecting channels. */
  bases: Uint32Array;
  controlBases: Uint32Array;
  /** The bases that the kept reads were expected to bring. */
  promised: Float32Array;
  /** Reads that began in the window, ejected ones included. */
  starts: Uint32Array;
}

export type StretchCoordinates = Pick<Stretch, 'contig' | 'start' | 'end' | 'first'>;

/** All that a run has learned about depth. It outlasts reloads, and is saved for a restart. */
export interface DepthRecord extends WindowCounts {
  windowBases: number;
  windowCount: number;
  stretches: StretchCoordinates[];
  /** Empty where all reads count together. */
  barcodes: string[];
  /** The mean depth that there would be if no read had been ejected. */
  offeredDepth: number;
  lengths: Uint32Array;
  /** The channels that have given reads. */
  channels: Record<'selecting' | 'control', Set<number>>;
}

export function emptyCounts(cells: number): WindowCounts & Pick<DepthRecord, 'lengths'> {
  return {
    bases: new Uint32Array(cells),
    controlBases: new Uint32Array(cells),
    promised: new Float32Array(cells),
    starts: new Uint32Array(cells),
    lengths: new Uint32Array(LENGTH_BINS),
  };
}

function fits(record: DepthRecord, { size, stretches }: Windows, barcodes: string[]): boolean {
  const isSame = ({ contig, start, end }: StretchCoordinates, at: number): boolean =>
    contig === stretches[at].contig && start === stretches[at].start && end === stretches[at].end;
  return (
    record.windowBases === size &&
    record.barcodes.join() === barcodes.join() &&
    record.stretches.length === stretches.length &&
    record.stretches.every(isSame)
  );
}

/** Gives each window the depth of the old one in which its middle lies. */
function carryDepthOver(old: DepthRecord, record: DepthRecord, windows: Windows): void {
  const index = new IntervalIndex(old.stretches.map((stretch) => ({ ...stretch, strand: '.' as const })));
  const oldLanes = record.barcodes.map((barcode) => old.barcodes.indexOf(barcode));
  if (record.barcodes.length + old.barcodes.length === 0) oldLanes.push(0);
  for (const stretch of windows.stretches) {
    for (const source of index.within(stretch.contig, stretch.start, stretch.end)) {
      const [from, to] = [Math.max(stretch.start, source.start), Math.min(stretch.end, source.end)];
      windows.walk({ stretch, from, to, zero: from }, (window) => {
        const width = windows.widthOf(stretch, window);
        const middle = stretch.start + window * windows.size + width / 2;
        if (middle < source.start || middle >= source.end) return;
        const oldWindow = Math.floor((middle - source.start) / old.windowBases);
        const scale = width / Math.min(old.windowBases, source.end - source.start - oldWindow * old.windowBases);
        for (let lane = 0; lane < oldLanes.length; lane++) {
          if (oldLanes[lane] < 0) continue;
          const cell = lane * windows.count + stretch.first + window;
          const oldCell = oldLanes[lane] * old.windowCount + source.first + oldWindow;
          record.promised[cell] = record.bases[cell] = Math.round(scale * old.bases[oldCell]);
          record.controlBases[cell] = Math.round(scale * old.controlBases[oldCell]);
        }
      });
    }
  }
}

/**
 * The old record, if it has these windows. Otherwise a new one with its depth, but not with its starts: beside those,
 * a place that has just been added would look like one that gets no reads.
 */
export function recordFor(windows: Windows, barcodes: string[], old?: DepthRecord): DepthRecord {
  if (old && fits(old, windows, barcodes)) return old;
  const record: DepthRecord = {
    ...emptyCounts(windows.count * Math.max(1, barcodes.length)),
    windowBases: windows.size,
    windowCount: windows.count,
    stretches: windows.stretches,
    barcodes,
    offeredDepth: 0,
    channels: old?.channels ?? { selecting: new Set(), control: new Set() },
  };
  if (!old) return record;
  record.lengths = old.lengths;
  carryDepthOver(old, record, windows);
  return record;
}
