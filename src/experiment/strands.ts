// Targets that name a strand. A read from the other strand is off target, which few lists of genes intend.
import { TargetIndex } from '../decide/target-index.js';
import { nameOfTarget } from '../formats/amplicons.js';
import { groupByContig, type Target, type TargetList } from '../formats/targets.js';

/** As in BRCA1_+, BRCA1(-) and BRCA1_fwd. */
const STRAND_SUFFIX = /[-_.:| ]?\(?[+-]\)?$|[-_.:| ](plus|minus|pos|neg|fwd|rev|forward|reverse|f|r)$/i;

/** The targets that no target of the other strand overlaps. */
export function oneStrandTargets(list: TargetList): Target[] {
  const indexOf = (without: Target['strand']): TargetIndex =>
    new TargetIndex({ ...list, records: list.records.filter(({ strand }) => strand !== without) });
  if (list.records.every(({ strand }) => strand === '.')) return [];
  const others = { '+': indexOf('+'), '-': indexOf('-') };
  return list.records.filter((target) => target.strand !== '.' && !others[target.strand].touches(target));
}

/** Sets of records that overlap across the strands. Records with different names are different loci. */
function* overlapsAcrossStrands(records: Target[]): Generator<Target[]> {
  for (const sorted of groupByContig(records.filter(({ strand }) => strand !== '.')).values()) {
    const open = new Map<string | undefined, { members: Target[]; end: number }>();
    const runs: Target[][] = [];
    for (const record of sorted) {
      const name = record.name?.replace(STRAND_SUFFIX, '');
      let run = open.get(name);
      if (!run || record.start >= run.end) {
        open.set(name, (run = { members: [], end: record.end }));
        runs.push(run.members);
      }
      run.members.push(record);
      run.end = Math.max(run.end, record.end);
    }
    yield* runs.filter((members) => members.some(({ strand }) => strand !== members[0].strand));
  }
}

/**
 * Gives one name, and so one goal, to the `+` and `-` records of a locus. Panels for MinKNOW have such pairs, each
 * extended upstream; as two goals they would get twice the depth.
 */
export function locusNames(records: Target[]): Map<Target, string> {
  const names = new Map<Target, string>();
  for (const members of overlapsAcrossStrands(records)) {
    const [first] = members;
    if (first.name !== undefined && members.every(({ name }) => name === first.name)) continue;
    const end = members.reduce((max, member) => Math.max(max, member.end), 0);
    const name = nameOfTarget({ ...first, end, name: first.name?.replace(STRAND_SUFFIX, '') });
    for (const member of members) names.set(member, name);
  }
  return names;
}
