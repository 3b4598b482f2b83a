import { entryOf, sum } from '../../analysis/figures.js';
import { type Locus, overlapOf, TargetSet } from '../../analysis/target-set.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
import { conditionsOf, type Experiment } from '../../decide/experiment.js';
import type { MappedHit } from '../../engine/mappers/mapper.js';
import type { ContigSize } from '../../experiment/check-reference.js';
import type { Target } from '../../formats/targets.js';

/** The page is made on the thread that makes the decisions, so further lists of targets are not looked into. */
export const MAX_TARGETS_FOLLOWED = 50_000;

/** Wanted bases: those that were sequenced, and those that ejected reads would have gone on to give. */
export type Yield = Record<'kept' | 'ejected', number>;

export interface GroupYield {
  condition: string;
  reads: Yield;
  bases: Yield;
}

export interface ConditionYield extends GroupYield {
  targets: TargetSet;
  /** Of all its targets; 0 where depth means nothing, as in depletion. */
  length: number;
  /** Absent where there are too many. */
  byTarget?: Map<Target, Yield>;
}

const none = (): Yield => ({ kept: 0, ejected: 0 });
const placeOf = ({ contig, start, end, strand }: Target): string => `${start} ${end} ${strand} ${contig}`;

/** Where the whole read lies, given where its first bases do. */
function reachOf({ contig, contigLength, strand, start, end, queryStart }: MappedHit, bases: number): Locus {
  const length = Math.max(0, bases - queryStart);
  return strand === '+'
    ? { contig, strand, start, end: Math.min(contigLength, start + length) }
    : { contig, strand, start: Math.max(0, end - length), end };
}

/** Estimates what each condition, barcode and target has got, from where each read began and how long it lasted. */
export class YieldEstimates {
  conditions = new Map<string, ConditionYield>();
  readonly barcodes = new Map<string, GroupYield>();

  constructor(
    experiment: Experiment,
    private readonly contigs: readonly ContigSize[] = [],
  ) {
    this.replaceRules(experiment);
  }

  /** A condition keeps its counts by its name, and a target by its place. */
  replaceRules(experiment: Experiment): void {
    const earlier = this.conditions;
    const selecting =
      experiment.caller.kind === 'none' ? [] : conditionsOf(experiment).filter(({ control }) => !control);
    let room = MAX_TARGETS_FOLLOWED;
    this.conditions = new Map();
    for (const condition of selecting) {
      const { name, targets: list } = condition;
      const size = list.wholeReference ? this.contigs.length : list.records.length;
      const fits = size <= room;
      if (fits) room -= size;
      const targets = fits
        ? new TargetSet(condition, this.contigs)
        : new TargetSet({ ...condition, targets: { ...list, records: [] } });
      const places = targets.depletes ? [] : targets.targets.filter(({ end }) => end < Infinity);
      const length = sum(places.map(({ start, end }) => end - start));
      const { reads = none(), bases = none(), byTarget: before = [] } = earlier.get(name) ?? {};
      const byPlace = new Map([...before].map(([target, counts]) => [placeOf(target), counts]));
      const byTarget = new Map(places.map((target) => [target, byPlace.get(placeOf(target)) ?? none()]));
      const isCut = !fits && !targets.depletes;
      this.conditions.set(name, {
        condition: name,
        reads,
        bases,
        targets,
        length,
        byTarget: isCut ? undefined : byTarget,
      });
    }
  }

  /** @param bases The read's length; for an ejected read, what it would probably have been. */
  add(record: DecisionRecord, bases: number, fate: keyof Yield): void {
    const condition = this.conditions.get(record.condition);
    if (!condition) return;
    const wanted = this.wantedBases(condition, record, bases, fate);
    const { barcode } = record;
    const group = (): GroupYield => ({ condition: record.condition, reads: none(), bases: none() });
    for (const each of barcode === undefined ? [condition] : [condition, entryOf(this.barcodes, barcode, group)]) {
      each.reads[fate]++;
      each.bases[fate] += wanted;
    }
  }

  private wantedBases(condition: ConditionYield, record: DecisionRecord, bases: number, fate: keyof Yield): number {
    const { targets, length, byTarget } = condition;
    if (!record.answer) return 0;
    const hit = record.answer.evidence.hits.at(0);
    if (length === 0) {
      // For depletion, classes of an r-index and lists that are too long, the rules' own word counts.
      const isOn = record.reason === 'single_on' || record.reason === 'multi_on';
      return record.reason === 'goal_met' || (record.action !== 'unblock' && isOn !== targets.depletes) ? bases : 0;
    }
    if (!hit) return 0;
    const reach = reachOf(hit, bases);
    let covered = 0;
    for (const target of targets.overlapping(reach)) {
      const overlap = overlapOf(reach, target);
      const counts = byTarget?.get(target);
      if (counts) counts[fate] += overlap;
      covered += overlap;
    }
    return covered;
  }
}
