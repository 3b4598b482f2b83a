import type { Hit } from '../../engine/evidence.js';
import type { Target } from '../../formats/targets.js';
import { firstAtLeast, groupByContig, paddedReach } from '../target-index.js';

/** Adapter bases that happen to match carry an alignment a little way past a primer. */
const MAX_OVERHANG_BASES = 20;

/** Finds the intervals that touch a range. Overlapping intervals are kept apart, not merged. */
class IntervalIndex<Item extends Target> {
  private readonly contigs = new Map<string, { items: Item[]; furthestEnds: number[] }>();

  constructor(all: readonly Item[]) {
    for (const [contig, items] of groupByContig(all)) {
      let furthest = -Infinity;
      this.contigs.set(contig, { items, furthestEnds: items.map(({ end }) => (furthest = Math.max(furthest, end))) });
    }
  }

  /** The range includes both `from` and `to`. */
  within(contig: string, from: number, to: number): Item[] {
    const { items = [], furthestEnds = [] } = this.contigs.get(contig) ?? {};
    const found: Item[] = [];
    for (let at = firstAtLeast(furthestEnds, from); at < items.length && items[at].start <= to; at++) {
      if (items[at].end >= from) found.push(items[at]);
    }
    return found;
  }
}

export class AmpliconLocator<Item extends Target> {
  private readonly overlaps: IntervalIndex<Item>;

  constructor(amplicons: readonly Item[]) {
    this.overlaps = new IntervalIndex(amplicons);
  }

  /**
   * The amplicon of a whole read or of its start, if one holds at least half of the hit. Tiles overlap, so among
   * those that hold all of it, the one whose end is nearest to where the read began is chosen.
   */
  locate(hit: Hit): Item | undefined {
    const ranked = this.overlaps.within(hit.contig, hit.start, hit.end).map((amplicon) => {
      const [before, after] = [hit.start - amplicon.start, amplicon.end - hit.end];
      const outside = Math.max(0, -before) + Math.max(0, -after);
      const [near, far] = hit.strand === '+' ? [before, after] : [after, before];
      return {
        amplicon,
        outside: outside > MAX_OVERHANG_BASES ? outside : 0,
        near: Math.abs(near),
        far: Math.abs(far),
      };
    });
    const best = ranked.sort((a, b) => a.outside - b.outside || a.near - b.near || a.far - b.far).at(0);
    return best && 2 * best.outside <= hit.end - hit.start ? best.amplicon : undefined;
  }
}

export class TargetLocator<Item extends Target> {
  private readonly overlaps: IntervalIndex<Item>;

  constructor(
    targets: readonly Item[],
    private readonly padding: number,
  ) {
    this.overlaps = new IntervalIndex(targets);
  }

  /** Every target on which the rules would find the hit. */
  locate(hit: Hit): Item[] {
    const found = this.overlaps.within(hit.contig, ...paddedReach(hit, this.padding));
    return found.filter(({ strand }) => strand === '.' || strand === hit.strand);
  }
}
