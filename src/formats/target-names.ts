// The names of a file's targets. Records of one name share a goal, so what is no name must not pass for one.
import type { Row } from './tables/rows.js';
import { strandOf } from './target-record.js';
import type { Target } from './targets.js';

const MOTIF = /^[ACGTNRY]+([,/][ACGTNRY]+)*$/;
const MOTIF_LENGTH = /^\d{1,2}$/;
/** The longest human genes are a little shorter. */
const MAX_GENE_BASES = 3_000_000;

const isId = (cell: string): boolean => /\p{L}/u.test(cell) && !MOTIF.test(cell);

/** Catalogues of repeats give the motif, or its length, in the name's column. */
function describesRepeat([, , , fourth = '', ...later]: string[]): boolean {
  return MOTIF.test(fourth) || (MOTIF_LENGTH.test(fourth) && later.some((cell) => MOTIF.test(cell)));
}

/** Whether one name is on places that cannot be parts of one gene. */
function hasScatteredName(targets: Iterable<Target>): boolean {
  const firsts = new Map<string | undefined, Target>();
  for (const target of targets) {
    const first = firsts.get(target.name) ?? target;
    if (first.contig !== target.contig || Math.abs(first.start - target.start) > MAX_GENE_BASES) return true;
    firsts.set(target.name, first);
  }
  return false;
}

/** An accent can be stored in two ways that look the same. This gives each name as it was first spelt. */
export function firstSpellings(): (name: string) => string {
  const spellings = new Map<string, string>();
  return (name) => {
    if (/^\p{ASCII}*$/u.test(name)) return name;
    const first = spellings.get(name.normalize()) ?? name;
    spellings.set(name.normalize(), first);
    return first;
  };
}

export class TargetNames {
  private readonly firstSpelling = firstSpellings();
  /** Each locus's own id, if it has one, for as long as the file looks like a catalogue of repeats. */
  private lociIds? = new Map<Target, string | undefined>();

  /** @param column The one that a header calls the name. */
  add(target: Target, { cells }: Row, column?: number): void {
    const name = cells[column ?? 3];
    if (name && !strandOf(name)) target.name = this.firstSpelling(name);
    if (column === undefined && describesRepeat(cells)) this.lociIds?.set(target, cells.slice(4).find(isId));
    else this.lociIds = undefined;
  }

  /** Genes are called GAA and CAT too, so motifs alone do not make a catalogue. */
  settle(): void {
    const ids = this.lociIds ?? new Map<Target, undefined>();
    if ([...ids.values()].includes(undefined) && !hasScatteredName(ids.keys())) return;
    for (const [target, id] of ids) target.name = id;
  }
}
