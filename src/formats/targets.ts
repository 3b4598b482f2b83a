/** A stretch of a contig, with its numbers as written. A whole contig is 0 to Infinity. */
export interface Target {
  contig: string;
  start: number;
  end: number;
  /** `.` is both. */
  strand: '+' | '-' | '.';
  line?: number;
  /** Present only where names were asked for. */
  name?: string;
}

/** Where a list's genes were named, and what their annotation says of its assembly. */
export interface GeneTargets {
  /** The file in which the genes' lines are counted: a gene list, or the experiment file itself. */
  file: string;
  annotation: string;
  /** The genes, which are among the list's records too. */
  records: Target[];
  /** A known assembly that the annotation's header names. */
  assembly?: string;
  /** What the annotation declares of the genes' contigs. */
  contigs: Map<string, { length?: number; chromosome?: string }>;
}

export interface TargetList {
  /** The file in which the records' lines are counted: a target file, or the experiment file itself. */
  file: string;
  records: Target[];
  /** Every place in the reference is on target. */
  wholeReference: boolean;
  /** Bases added upstream of each target, as the experiment file gives them. `--padding` overrides it. */
  padding?: number;
  /** The experiment's `ignore_strand`, where it gives that. If it is true, the records are on both strands. */
  ignoresStrand?: boolean;
  /** Present where some of the records are genes from an annotation. */
  genes?: GeneTargets;
}

/** Spelt out, because objects made by spreading are several times slower to make and to sort. */
export function onLine({ contig, start, end, strand }: Target, line: number | undefined): Target {
  return { contig, start, end, strand, line };
}

/** A record that is only a name such as `chr1:1,001-2,000`, as the range that it stands for in a genome browser. */
export function rangeOf({
  contig,
  end,
}: Pick<Target, 'contig' | 'end'>): Pick<Target, 'contig' | 'start' | 'end'> | undefined {
  const range = end === Infinity ? /^(.+):(\d[\d,]{0,14})[-–](\d[\d,]{0,14})$/.exec(contig) : null;
  if (!range) return undefined;
  const [first, last] = range.slice(2).map((digits) => Number(digits.replaceAll(',', '')));
  return { contig: range[1], start: first - 1, end: last };
}

/** Each group is sorted by start. */
export function groupByContig<Item extends Target>(targets: readonly Item[]): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const target of targets) {
    const group = groups.get(target.contig);
    if (group) group.push(target);
    else groups.set(target.contig, [target]);
  }
  for (const group of groups.values()) group.sort((a, b) => a.start - b.start);
  return groups;
}
