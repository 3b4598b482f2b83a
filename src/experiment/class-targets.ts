import { NEGATIVE_CLASS } from '../engine/evidence.js';
import type { ContigSize } from './check-reference.js';
import { conditionsOf, type Experiment } from '../decide/experiment.js';

/** Rewrites targets that name an r-index's classes as its contigs, for reads that are placed without that index. */
export function spellOutClasses(experiment: Experiment, contigs: readonly ContigSize[]): void {
  if (contigs.length === 0) return;
  const members = new Map<string, string[]>();
  for (const { name, classes = [] } of contigs) {
    for (const key of [name, ...classes])
      members
        .set(key, members.get(key) ?? [])
        .get(key)
        ?.push(name);
  }
  for (const list of new Set(conditionsOf(experiment).map(({ targets }) => targets))) {
    const whole = list.wholeReference ? contigs.filter(({ classes }) => !classes?.includes(NEGATIVE_CLASS)) : [];
    list.wholeReference = false;
    list.records = [
      ...whole.map(({ name }) => ({ contig: name, start: 0, end: Infinity, strand: '.' as const })),
      ...list.records.flatMap((target) =>
        (members.get(target.contig) ?? [target.contig]).map((contig) => ({ ...target, contig })),
      ),
    ];
  }
}
