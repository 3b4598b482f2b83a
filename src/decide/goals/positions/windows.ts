import type { Target } from '../../../formats/targets.js';
import type { Origin, Span } from '../board.js';
import { IntervalIndex } from '../locators.js';

const MIN_WINDOW_BASES = 100;
/** Over all barcodes. It bounds the memory, and gives a human genome windows of 1 kb. */
const MAX_WINDOWS = 4_000_000;
/** A longer span is cut, so that work on one stretch never holds up decisions. */
const MAX_STRETCH_WINDOWS = 65_536;

/** A run of windows on one contig. The last may be short. */
export interface Stretch extends Target {
  /** The index of the place that it is a part of. */
  place: number;
  /** The index of its first window. */
  first: number;
  windows: number;
}

/** The part of a read's way that lies in one stretch, lower end first. */
export interface Leg {
  stretch: Stretch;
  from: number;
  to: number;
  /** Where the read began. Past the origin of a circle, this lies a lap away, outside the contig. */
  zero: number;
}

export interface ContigShape {
  length: number;
  circular: boolean;
}

/** The least of 100, 200, 500, 1,000 and so on that keeps the windows within their limit. */
function windowBasesFor(totalBases: number): number {
  const least = Math.max(MIN_WINDOW_BASES, totalBases / MAX_WINDOWS);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((multiple) => multiple * power >= least) ?? 10);
}

/** Cuts places into windows, and finds those that a read passes. */
export class Windows {
  readonly size: number;
  readonly count: number;
  readonly bases: number;
  readonly stretches: Stretch[] = [];
  private readonly index: IntervalIndex<Stretch>;

  /** @param lanes How many counts each window has: one, or one per barcode. */
  constructor(
    places: readonly Span[][],
    lanes: number,
    private readonly contigs: ReadonlyMap<string, ContigShape>,
  ) {
    this.bases = places.flat().reduce((sum, { start, end }) => sum + end - start, 0);
    this.size = windowBasesFor(this.bases * lanes);
    const longest = MAX_STRETCH_WINDOWS * this.size;
    let first = 0;
    places.forEach((spans, place) => {
      for (const span of spans) {
        for (let start = span.start; start < span.end; start += longest) {
          const end = Math.min(span.end, start + longest);
          const windows = Math.ceil((end - start) / this.size);
          this.stretches.push({ contig: span.contig, start, end, strand: '.', place, first, windows });
          first += windows;
        }
      }
    });
    this.count = first;
    this.index = new IntervalIndex(this.stretches);
  }

  /** Counted from the stretch's first. */
  windowAt({ start }: Stretch, position: number): number {
    return Math.floor((position - start) / this.size);
  }

  widthOf({ start, end }: Stretch, window: number): number {
    return Math.min(this.size, end - start - window * this.size);
  }

  /** The most bases that a read can cover: up to the end of its contig, or one lap of a circle. */
  roomAhead({ contig, strand, position }: Origin): number {
    const { length = 0, circular = false } = this.contigs.get(contig) ?? {};
    return circular ? length : Math.max(0, strand === '+' ? length - position : position);
  }

  legsOf(origin: Origin, bases: number): Leg[] {
    const { contig, strand } = origin;
    // Only whole bases can be added to a window and taken away again exactly.
    const position = Math.round(origin.position);
    const { length = 0, circular = false } = this.contigs.get(contig) ?? {};
    const ahead = Math.round(Math.min(bases, this.roomAhead(origin)));
    const legs: Leg[] = [];
    for (const zero of circular ? [position, strand === '+' ? position - length : position + length] : [position]) {
      const low = strand === '+' ? zero : zero - ahead;
      for (const stretch of this.index.within(contig, low, low + ahead)) {
        const [from, to] = [Math.max(low, stretch.start), Math.min(low + ahead, stretch.end)];
        if (from < to) legs.push({ stretch, from, to, zero });
      }
    }
    return legs;
  }

  /** Visits each window of a leg, counted from the stretch's first, with the part of it that the leg covers. */
  walk({ stretch, from, to }: Leg, visit: (window: number, from: number, to: number) => void): void {
    for (let window = this.windowAt(stretch, from), at = from; at < to; window++) {
      const next = Math.min(to, stretch.start + (window + 1) * this.size);
      visit(window, at, next);
      at = next;
    }
  }

  /** Adds a leg's bases to a stretch's counts, or with a `sign` of -1 takes them away. */
  add(counts: Uint32Array, leg: Leg, sign = 1): void {
    this.walk(leg, (window, from, to) => (counts[window] += sign * (to - from)));
  }
}
