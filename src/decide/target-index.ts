import { type Hit, NEGATIVE_CLASS } from '../engine/evidence.js';
import type { ReferenceContig } from '../engine/mappers/mapper.js';
import { groupByContig, type Target, type TargetList } from '../formats/targets.js';

type Strand = Hit['strand'];

/** Sorted and disjoint, and so in order by their ends too. */
interface Intervals {
  starts: number[];
  ends: number[];
}

function merge(sorted: Target[], strand: Strand): Intervals {
  const starts: number[] = [];
  const ends: number[] = [];
  for (const target of sorted) {
    if (target.strand !== strand && target.strand !== '.') continue;
    const last = ends.length - 1;
    if (last >= 0 && target.start <= ends[last]) {
      ends[last] = Math.max(ends[last], target.end);
    } else {
      starts.push(target.start);
      ends.push(target.end);
    }
  }
  return { starts, ends };
}

/** The place that a read has reached and the padding ahead of it, lower end first. */
export function paddedReach({ strand, start, end }: Omit<Hit, 'mapq'>, padding: number): [from: number, to: number] {
  return strand === '+' ? [end, end + padding] : [start - padding, start];
}

export function firstAtLeast(sorted: number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Targets merged per contig and strand. */
export class TargetIndex {
  private readonly contigs = new Map<string, Record<Strand, Intervals>>();
  private readonly wholeReference: boolean;

  /** @param padding Bases added upstream of each target, from where a read can still run into it. */
  constructor(
    { records, wholeReference, padding: own = 0 }: TargetList,
    readonly padding = own,
  ) {
    this.wholeReference = wholeReference;
    for (const [contig, targets] of groupByContig(records)) {
      this.contigs.set(contig, { '+': merge(targets, '+'), '-': merge(targets, '-') });
    }
  }

  /** Tests the place that the read has reached, not where it began. Both ends of a target count, as in readfish. */
  isOnTarget(hit: Omit<Hit, 'mapq'>): boolean {
    if (this.takesIn(hit.classes, hit.strand)) return true;
    const intervals = this.contigs.get(hit.contig)?.[hit.strand];
    if (!intervals) return false;
    const [from, to] = paddedReach(hit, this.padding);
    const next = firstAtLeast(intervals.ends, from);
    return next < intervals.starts.length && intervals.starts[next] <= to;
  }

  /** Whether any part of an interval is on target, on either strand and without the padding. */
  touches({ contig, start, end }: Target): boolean {
    const strands = Object.values(this.contigs.get(contig) ?? {});
    return this.wholeReference || strands.some(({ starts, ends }) => starts[firstAtLeast(ends, start)] <= end);
  }

  get contigCount(): number {
    return this.contigs.size;
  }

  /** Merged targets, with each strand counted. */
  get targetCount(): number {
    let count = 0;
    for (const strands of this.contigs.values()) count += strands['+'].starts.length + strands['-'].starts.length;
    return count;
  }

  /** Bases of one strand of a contig that the padded targets cover. */
  coveredBases(contig: string, strand: Strand, length: number, classes?: string[]): number {
    if (this.takesIn(classes, strand)) return length;
    const { starts, ends } = this.contigs.get(contig)?.[strand] ?? { starts: [], ends: [] };
    const [before, after] = strand === '+' ? [this.padding, 0] : [0, this.padding];
    let covered = 0;
    let reached = 0;
    starts.forEach((start, index) => {
      const end = Math.min(ends[index] + after, length);
      covered += Math.max(0, end - Math.max(start - before, reached));
      reached = Math.max(reached, end);
    });
    return covered;
  }

  /** The share of a reference, with each strand counted, that the padded targets cover. */
  coveredShare(contigs: readonly ReferenceContig[]): number {
    let [covered, total] = [0, 0];
    for (const { name, length, classes } of contigs) {
      covered += this.coveredBases(name, '+', length, classes) + this.coveredBases(name, '-', length, classes);
      total += 2 * length;
    }
    return covered / Math.max(1, total);
  }

  /** Whether all of a contig of these classes is on target. Null references are no part of "the whole reference". */
  private takesIn(classes: string[] = [], strand: Strand): boolean {
    if (this.wholeReference) return !classes.includes(NEGATIVE_CLASS);
    return classes.some((name) => this.contigs.get(name)?.[strand].ends[0] === Infinity);
  }
}
