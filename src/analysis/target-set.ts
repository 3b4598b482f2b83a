import type { Contig } from '../engine/mappers/align/alignment-index.js';
import type { Hit } from '../engine/evidence.js';
import type { Target } from '../formats/targets.js';
import type { Condition } from '../decide/experiment.js';
import { firstAbove } from '../simulate/statistics.js';
import { entryOf } from './figures.js';

/** Where a read, or a part of it, lies. */
export type Locus = Omit<Hit, 'mapq'>;

export function overlapOf(a: Pick<Locus, 'start' | 'end'>, b: Pick<Locus, 'start' | 'end'>): number {
  return Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
}

/** The targets that one strand of a contig has: disjoint, and in order. */
interface Track {
  targets: Target[];
  ends: number[];
}

/** A chain of overlapping targets can have thousands of names. */
const MAX_JOINED_NAME_LENGTH = 200;

function joinNames(names: string | undefined, name: string | undefined): string | undefined {
  if (names === undefined || name === undefined) return names ?? name;
  if (names.endsWith('…') || names.split(' + ').includes(name)) return names;
  return `${names} + ${names.length < MAX_JOINED_NAME_LENGTH ? name : '…'}`;
}

/** A condition's targets, and which whole reads it is after. */
export class TargetSet {
  /** Merged on each strand. A stretch that is the same on both is here once. Merged targets have all their names. */
  readonly targets: Target[] = [];
  /** Whether the targets are what the condition gets rid of. */
  readonly depletes: boolean;
  private readonly tracks = new Map<string, Track>();

  /** @param contigs Targets are cut to their lengths. Without them, a whole contig has no end. */
  constructor(
    readonly condition: Condition,
    contigs: readonly Contig[] = [],
  ) {
    const { actions, targets } = condition;
    this.depletes = actions.single_on === 'unblock' && actions.single_off !== 'unblock';
    const lengths = new Map(contigs.map(({ name, length }) => [name, length]));
    const records = targets.wholeReference
      ? contigs.map(({ name }): Target => ({ contig: name, start: 0, end: Infinity, strand: '.' }))
      : targets.records.toSorted((a, b) => a.start - b.start);
    for (const { contig, start, end, strand, name } of records) {
      const cut = { contig, name, start, end: Math.min(end, lengths.get(contig) ?? Infinity) };
      if (cut.end <= start) continue;
      if (strand !== '-') this.extend({ ...cut, strand: '+' });
      if (strand !== '+') this.extend({ ...cut, strand: '-' });
    }
    this.joinStrands();
  }

  /** The targets that a place overlaps on its strand. */
  *overlapping(place: Locus): Generator<Target> {
    const { targets = [], ends = [] } = this.tracks.get(place.strand + place.contig) ?? {};
    for (let at = firstAbove(ends, place.start); targets[at]?.start < place.end; at++) yield targets[at];
  }

  /** Whether the condition is meant to keep a read that lies in these places; in none, if it did not map. */
  wants(places: readonly Locus[]): boolean {
    const { actions, targets } = this.condition;
    const isOn = targets.wholeReference || places.some((place) => !this.overlapping(place).next().done);
    const action = actions[places.length === 0 ? 'no_map' : isOn ? 'single_on' : 'single_off'];
    if (action !== 'proceed') return action === 'stop_receiving';
    // Where the rule is to wait, the read is wanted if its opposite is ejected.
    return places.length > 0 && isOn ? actions.single_off === 'unblock' : this.depletes;
  }

  private extend(target: Target): void {
    const { targets, ends } = entryOf(this.tracks, target.strand + target.contig, () => ({ targets: [], ends: [] }));
    const last = targets.at(-1);
    if (last && target.start <= last.end) {
      last.end = Math.max(last.end, target.end);
      last.name = joinNames(last.name, target.name);
    } else {
      targets.push(target);
    }
    ends[targets.length - 1] = targets[targets.length - 1].end;
  }

  private joinStrands(): void {
    const seen = new Map<string, Target>();
    for (const { targets } of this.tracks.values()) {
      targets.forEach((target, at) => {
        targets[at] = entryOf(seen, `${target.start} ${target.end} ${target.contig}`, () => target);
        if (targets[at] === target) this.targets.push(target);
        else targets[at].strand = '.';
      });
    }
  }
}
