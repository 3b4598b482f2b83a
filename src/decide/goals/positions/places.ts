import { NEGATIVE_CLASS } from '../../../engine/evidence.js';
import type { ReferenceContig } from '../../../engine/mappers/mapper.js';
import { type Span, spansOf } from '../board.js';
import { type Goal, goalName, type GoalPlan, MAX_GOALS, type Place, WHOLE_REFERENCE } from '../plan.js';
import { Windows } from './windows.js';

/** Where depth is wanted at every position. */
export interface PositionLayout {
  places: { name: string; spans: Span[] }[];
  /** By lane and place. A lane is a barcode's index, or 0 without barcodes. */
  goals: Goal[][];
  windows: Windows;
}

/** -1 for a read whose barcode has no goal. */
export function laneOf({ barcodes }: GoalPlan, barcode: string | undefined): number {
  return barcodes.length === 0 ? 0 : barcodes.indexOf(barcode ?? '');
}

/** A place for each contig, unless those would be too many goals. */
function placesOfReference(contigs: readonly ReferenceContig[], lanes: number): Place[] {
  const intervals = contigs
    .filter(({ classes }) => !classes?.includes(NEGATIVE_CLASS))
    .map(({ name, length }) => ({ contig: name, start: 0, end: length, strand: '.' as const }));
  if (intervals.length * lanes > MAX_GOALS) return [{ name: WHOLE_REFERENCE, intervals }];
  return intervals.map((interval) => ({ name: interval.contig, intervals: [interval] }));
}

function goalsByLane(plan: GoalPlan, contigs: readonly ReferenceContig[]): Goal[][] {
  const lanes = plan.barcodes.length > 0 ? plan.barcodes : [undefined];
  if (plan.places) return lanes.map((barcode) => plan.goals.filter((goal) => goal.barcode === barcode));
  const places = placesOfReference(contigs, lanes.length);
  return plan.goals.map((goal) =>
    places.map((place) => ({ ...goal, place, name: goalName(place.name, goal.barcode, plan.aliases) })),
  );
}

export function layOutPositions(plan: GoalPlan, contigs: readonly ReferenceContig[]): PositionLayout {
  const goals = goalsByLane(plan, contigs);
  const lengths = new Map(contigs.map(({ name, length }) => [name, length]));
  // Where the reference has not been read, a whole contig has no end.
  const knownSpans = (place: Place): Span[] => spansOf(place, lengths).filter(({ contig }) => lengths.has(contig));
  const places = goals[0].flatMap(({ place }) => (place ? { name: place.name, spans: knownSpans(place) } : []));
  const circular = plan.positions?.circular ?? false;
  const named = new Set(Array.isArray(circular) ? circular : []);
  const shapes = new Map(
    contigs.map(({ name, length }) => [name, { length, circular: circular === true || named.has(name) }]),
  );
  const spans = places.map((place) => place.spans);
  return { places, goals, windows: new Windows(spans, goals.length, shapes) };
}
