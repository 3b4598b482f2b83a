import type { Evidence, Hit } from '../../engine/evidence.js';
import { type Amplicon, intervalsOf } from '../../formats/amplicons.js';
import { groupByContig, type Target } from '../../formats/targets.js';
import type { ReferenceContig } from '../../engine/mappers/mapper.js';
import { AmpliconLocator, crossesOrigin, fromReadStart, TargetLocator } from './locators.js';
import { type Goal, goalName, type GoalPlan, type Place } from './plan.js';
import type { Outlook } from './positions/pore-yield.js';

export const STAGES = ['observed', 'ejected', 'kept', 'finished', 'lost'] as const;

/** A goal's reads by stage, and the bases that the finished ones put on it. */
export type Tally = Record<(typeof STAGES)[number] | 'bases', number>;

export interface GoalProgress extends Tally {
  name: string;
  amount: number;
  /** In the unit of the goals. */
  reached: number;
  /** Kept, and so far neither finished nor lost. */
  underWay: number;
  met: boolean;
  /** For a goal at every position: its bases that reads can and cannot reach, and those of the first that are full. */
  positions?: { inReach: number; outOfReach: number; full: number };
}

/** Where a read began, and its direction. */
export type Origin = Pick<Hit, 'contig' | 'strand'> & { position: number };

/** What goals per position made of a read when it was decided. */
export interface Prospect extends Outlook {
  /** Bases of it that had been placed. */
  seen: number;
  /** Bases that it is expected to put on the places, full or not. */
  offered: number;
  /** Where it may have begun: more than one place for a read from a repeat. */
  origins: Origin[];
}

/** The goals that one read would count towards. It is saved with the counts, so it holds plain data only. */
export interface Claim {
  goals: string[];
  origin?: Origin;
  /** The rest is for goals at every position. */
  barcode?: string;
  prospect?: Prospect;
  /** The length with which it counts until it has finished. */
  basesUnderWay?: number;
  /** It is from a control channel, and is measured only for comparison. */
  isControl?: boolean;
}

/** One plan's goals, and how far each has come. Tallies go by name, so that they outlast a change of plan. */
export interface Board {
  readonly plan: GoalPlan;
  /** @param unseenBases Those that went through the pore before the ones that were placed. */
  claimFor(evidence: Evidence, unseenBases?: number, isControl?: boolean): Claim | undefined;
  wants(claim: Claim): boolean;
  /** The bases that a read of this length puts on a goal. */
  basesOn(name: string, claim: Claim, bases: number): number;
  progress(): GoalProgress[];
}

export interface BoardOptions {
  padding?: number;
  /** Needed for depth over a whole contig or the whole reference. */
  contigs?: readonly ReferenceContig[];
}

export type Span = Pick<Target, 'contig' | 'start' | 'end'>;

/** A place's intervals, sorted, merged and cut to the lengths of their contigs. */
export function spansOf({ intervals }: Place, lengths: Map<string, number>): Span[] {
  const spans: Span[] = [];
  for (const [contig, group] of groupByContig(intervals)) {
    let reached = 0;
    for (const interval of group) {
      const [start, end] = [Math.max(interval.start, reached), Math.min(interval.end, lengths.get(contig) ?? Infinity)];
      if (start < end) spans.push({ contig, start, end });
      reached = Math.max(reached, end);
    }
  }
  return spans;
}

/** A read's place is counted on from where it began, so across the origin it passes the contig's end, or falls below 0. */
function spansPastOrigin({ contig, start, end, endAfterOrigin = 0 }: Amplicon): Span[] {
  return [
    { contig, start: end, end: end + endAfterOrigin },
    { contig, start: start - end, end: 0 },
  ];
}

function basesWithin(spans: Span[], { origin }: Claim, bases: number): number {
  if (!origin) return 0;
  const from = origin.strand === '+' ? origin.position : origin.position - bases;
  const overlap = ({ start, end }: Span): number => Math.max(0, Math.min(end, from + bases) - Math.max(start, from));
  return spans.reduce((sum, span) => sum + (span.contig === origin.contig ? overlap(span) : 0), 0);
}

export const emptyTally = (): Tally => ({ observed: 0, ejected: 0, kept: 0, finished: 0, lost: 0, bases: 0 });

export const underWay = ({ kept, finished, lost }: Tally): number => kept - finished - lost;

/** A read with several equally good hits may come from any of them. */
export const likeliestHits = (hits: Hit[]): Hit[] => (hits[0]?.mapq === 0 ? hits : hits.slice(0, 1));

export function originOf({ contig, strand, start, end }: Hit): Origin {
  return { contig, strand, position: strand === '+' ? start : end };
}

/** Goals for a total: of reads, of bases, or of mean depth. */
export class GoalBoard implements Board {
  private readonly goals: Map<string, Goal>;
  private readonly extents = new Map<Place | undefined, { spans?: Span[]; length: number }>();
  private readonly placesOf: (hit: Hit, hits: Hit[], unseenBases: number) => Amplicon[];

  constructor(
    readonly plan: GoalPlan,
    private readonly tallies: Map<string, Tally>,
    { padding = plan.places?.list.padding ?? 0, contigs = [] }: BoardOptions,
  ) {
    this.goals = new Map(plan.goals.map((goal) => [goal.name, goal]));
    const lengths = new Map(contigs.map(({ name, length }) => [name, length]));
    this.extents.set(undefined, { length: contigs.reduce((sum, { length }) => sum + length, 0) || Infinity });
    const named: Amplicon[] = [];
    for (const { name, place } of plan.goals) {
      if (!tallies.has(name)) tallies.set(name, emptyTally());
      if (!place || this.extents.has(place)) continue;
      const spans = spansOf(place, lengths);
      this.extents.set(place, {
        spans,
        length: spans.reduce((sum, { start, end }) => sum + end - start, 0) || Infinity,
      });
      for (const interval of place.intervals) {
        const cut: Amplicon = {
          ...interval,
          end: Math.min(interval.end, lengths.get(interval.contig) ?? Infinity),
          name: place.name,
        };
        named.push(cut);
        if (cut.endAfterOrigin === undefined) continue;
        if (cut.end < Infinity) spans.push(...spansPastOrigin(cut));
        // The locator finds the part after the origin by itself.
        break;
      }
    }
    const targets = new TargetLocator(named.flatMap(intervalsOf), padding);
    const amplicons = plan.places?.kind === 'amplicons' ? new AmpliconLocator(named) : undefined;
    this.placesOf = (hit, hits, unseenBases) => {
      if (!amplicons) return targets.locate(hit, unseenBases);
      const amplicon = amplicons.locate(hit, hits, unseenBases);
      // A read that has only just entered an amplicon is kept for it by the rules, so it must count too.
      return amplicon ? [amplicon] : targets.locate(hit).slice(0, 1);
    };
  }

  claimFor({ hits, barcode: found }: Evidence, unseenBases = 0): Claim | undefined {
    const { places, barcodes } = this.plan;
    if (barcodes.length > 0 && found === undefined) return undefined;
    const barcode = barcodes.length > 0 ? found : undefined;
    const nameOf = (place?: string): string => goalName(place, barcode, this.plan.aliases);
    if (!places) return barcode !== undefined && this.goals.has(nameOf()) ? { goals: [nameOf()] } : undefined;
    const claims = likeliestHits(hits).flatMap((hit) => {
      const found = this.placesOf(hit, hits, unseenBases);
      const goals = [...new Set(found.map(({ name }) => name))].map(nameOf);
      // Across the origin, the best hit may be the read's second part.
      const comesFirst = (other: Hit): boolean => other.start > hit.start === (hit.strand === '+');
      const first = hits.find((other) => comesFirst(other) && found.some((place) => crossesOrigin(place, hit, other)));
      return this.goals.has(goals[0]) ? { goals, origin: originOf(fromReadStart(first ?? hit, unseenBases)) } : [];
    });
    return claims.find((claim) => this.wants(claim)) ?? claims[0];
  }

  /** Whether some goal of the claim would still be open if the reads under way finished as others have. */
  wants(claim: Claim): boolean {
    return claim.goals.some((name) => {
      const [goal, tally] = [this.goals.get(name), this.tallies.get(name)];
      if (!goal || !tally) return true;
      const reached = this.reached(goal, tally);
      const perRead = tally.finished > 0 ? reached / tally.finished : this.expectedPerRead(goal);
      return reached < goal.enough && reached + underWay(tally) * perRead < goal.amount;
    });
  }

  basesOn(name: string, claim: Claim, bases: number): number {
    const goal = this.goals.get(name);
    const spans = this.extents.get(goal?.place)?.spans;
    return Math.round(spans ? basesWithin(spans, claim, bases) : goal ? bases : 0);
  }

  progress(): GoalProgress[] {
    return this.plan.goals.flatMap((goal) => {
      const { name, amount, enough } = goal;
      const tally = this.tallies.get(name);
      if (!tally) return [];
      const reached = this.reached(goal, tally);
      return { name, amount, reached, met: reached >= enough, underWay: underWay(tally), ...tally };
    });
  }

  private lengthOf({ place }: Goal): number {
    return this.extents.get(place)?.length ?? Infinity;
  }

  private reached(goal: Goal, { finished, bases }: Tally): number {
    const { unit } = this.plan;
    return unit === 'reads' ? finished : unit === 'bases' ? bases : bases / this.lengthOf(goal);
  }

  /** What one read is expected to add while none has finished. Only the length of an amplicon's read is known. */
  private expectedPerRead(goal: Goal): number {
    const { unit, places } = this.plan;
    if (unit === 'reads') return 1;
    if (places?.kind !== 'amplicons') return 0;
    return unit === 'depth' ? 1 : Math.min(this.lengthOf(goal), Number.MAX_SAFE_INTEGER);
  }
}
