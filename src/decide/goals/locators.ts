import type { Hit } from '../../engine/evidence.js';
import { type Amplicon, intervalsOf } from '../../formats/amplicons.js';
import { groupByContig, type Target } from '../../formats/targets.js';
import { firstAtLeast, paddedReach } from '../target-index.js';

/** Adapter bases that happen to match carry an alignment a little way past a primer. */
const MAX_OVERHANG_BASES = 20;
/** An alignment of a poor read stops some way short of its contig's end. */
const MAX_GAP_AT_ORIGIN = 100;

/** Finds the intervals that touch a range. Overlapping intervals are kept apart, not merged. */
export class IntervalIndex<Item extends Target> {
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

/** An amplicon, or its part on one side of the origin. */
type Piece<Item> = Target & { amplicon: Item; origin?: 'start' | 'end' };

export class AmpliconLocator<Item extends Amplicon> {
  private readonly overlaps: IntervalIndex<Piece<Item>>;

  /** @param amplicons One across the origin must end where its contig does. */
  constructor(amplicons: readonly Item[]) {
    const piecesOf = (amplicon: Item): Piece<Item>[] =>
      intervalsOf(amplicon).map((interval, at, { length }) => ({
        ...interval,
        amplicon,
        origin: length === 1 ? undefined : at === 0 ? 'end' : 'start',
      }));
    this.overlaps = new IntervalIndex(amplicons.flatMap(piecesOf));
  }

  /**
   * The amplicon of a whole read or of its start, if one holds at least half of the hit. Tiles overlap, so among
   * those that hold all of it, the one whose end is nearest to where the read began is chosen.
   * @param hits All those of the read. One that crosses the origin has a hit on either side.
   * @param unseenBases How far before the hit the read began.
   */
  locate(hit: Hit, hits: readonly Hit[] = [], unseenBases = 0): Item | undefined {
    const ranked = this.overlaps.within(hit.contig, hit.start, hit.end).map((piece) => {
      const [before, after] = [hit.start - piece.start, piece.end - hit.end];
      const outside = Math.max(0, -before) + Math.max(0, -after);
      // No read begins at the origin, which is not a primer.
      const [left, right] = [piece.origin === 'start' ? Infinity : before, piece.origin === 'end' ? Infinity : after];
      const [near, far] = hit.strand === '+' ? [left, right] : [right, left];
      return {
        amplicon: piece.amplicon,
        outside: outside > MAX_OVERHANG_BASES ? outside : 0,
        near:
          piece.origin && hits.some((other) => crossesOrigin(piece.amplicon, hit, other))
            ? -1
            : Math.abs(near - unseenBases),
        far: Math.abs(far),
      };
    });
    const best = ranked.sort((a, b) => a.outside - b.outside || a.near - b.near || a.far - b.far).at(0);
    return best && 2 * best.outside <= hit.end - hit.start ? best.amplicon : undefined;
  }
}

/** Whether two hits of a read meet at the origin that this amplicon spans. */
export function crossesOrigin({ end, endAfterOrigin }: Amplicon, hit: Hit, other: Hit): boolean {
  if (endAfterOrigin === undefined || hit === other || hit.contig !== other.contig || hit.strand !== other.strand)
    return false;
  const [first, last] = hit.start < other.start ? [hit, other] : [other, hit];
  return first.start <= MAX_GAP_AT_ORIGIN && end - last.end <= MAX_GAP_AT_ORIGIN;
}

/** The hit, drawn back over the bases that came before it. As they are an estimate, it may pass the contig's end. */
export function fromReadStart(hit: Hit, unseenBases: number): Hit {
  const unseen = Math.round(unseenBases);
  return hit.strand === '+' ? { ...hit, start: hit.start - unseen } : { ...hit, end: hit.end + unseen };
}

export class TargetLocator<Item extends Target> {
  private readonly overlaps: IntervalIndex<Item>;

  constructor(
    targets: readonly Item[],
    private readonly padding: number,
  ) {
    this.overlaps = new IntervalIndex(targets);
  }

  /** Every target on which the rules would find the hit and, for a read that was joined late, those that it has passed. */
  locate(hit: Hit, unseenBases = 0): Item[] {
    const [from, to] = paddedReach(hit, this.padding);
    const { start, end } = unseenBases > 0 ? fromReadStart(hit, unseenBases) : { start: from, end: to };
    const found = this.overlaps.within(hit.contig, Math.min(from, start), Math.max(to, end));
    return found.filter(({ strand }) => strand === '.' || strand === hit.strand);
  }
}
