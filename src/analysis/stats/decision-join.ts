import type { Basecall } from '../../formats/basecalls.js';
import { readDecisionRows } from '../../formats/decision-table.js';
import { ReadIdMap } from '../read-id-map.js';

const FATES = ['ejected', 'surplus', 'ranOn', 'dryRun', 'kept', 'unjudged', 'undecided'] as const;
export type Fate = (typeof FATES)[number];

export const FATE_NAMES: Record<Fate, string> = {
  ejected: 'Ejected',
  surplus: 'Ejected, its goal being met',
  ranOn: 'To be ejected, but ran on',
  dryRun: 'Would have been ejected (dry run)',
  kept: 'Kept by a rule, or as a control',
  unjudged: 'Kept by a safeguard',
  undecided: 'Ended before a decision',
};

export const isEjection = (fate: Fate | undefined): boolean => fate === 'ejected' || fate === 'surplus';

const SAFEGUARDS = ['shed', 'too_long', 'nothing_maps', 'first_read_override'];
/** Five seconds of sequence: an ejection that has not worked by then was refused or lost. */
const RAN_ON_BASES = 2000;

/** A table entry: the fate, whether the read has been found, and above those its bases when it was decided. */
const [FATE_MASK, FOUND, BASES_SHIFT] = [7, 8, 4];
const MAX_BASES = 2 ** 26;

export interface FateTotals {
  /** Reads of the decision table that are among the basecalls, and those that are not. */
  found: number;
  missing: number;
  bases: number;
}

/** Sets the basecalls against the decision table: what really became of each read, and which side lacks which. */
export class DecisionJoin {
  /** Basecalls that are in no row of the table. */
  readonly unseen = { reads: 0, bases: 0 };
  /** Basecalls that were found by their parent's id. */
  splitReads = 0;
  private readonly bases = FATES.map(() => 0);

  private constructor(private readonly table: ReadIdMap) {}

  static async load(paths: readonly string[]): Promise<DecisionJoin> {
    const table = new ReadIdMap();
    for (const path of paths) {
      for await (const { readId, action, reason, withheld, bases } of readDecisionRows(path)) {
        const earlier = table.get(readId);
        if (earlier !== undefined && FATES[earlier & FATE_MASK] !== 'undecided') continue;
        const kept = SAFEGUARDS.includes(reason) ? 'unjudged' : 'kept';
        const ejected = reason === 'goal_met' ? 'surplus' : 'ejected';
        const fates = { unblock: withheld ? 'dryRun' : ejected, stop_receiving: kept, proceed: 'undecided' } as const;
        table.set(readId, FATES.indexOf(fates[action]) | (Math.min(bases, MAX_BASES) << BASES_SHIFT));
      }
    }
    return new DecisionJoin(table);
  }

  /** Counts a basecall. Gives nothing for one that the daemon never saw. */
  add({ id, parentId, sequence: { length } }: Basecall): Fate | undefined {
    const key = parentId !== undefined && this.table.get(id) === undefined ? parentId : id;
    const entry = this.table.get(key);
    if (entry === undefined) {
      this.unseen.reads++;
      this.unseen.bases += length;
      return undefined;
    }
    if (key !== id) this.splitReads++;
    const decided = FATES[entry & FATE_MASK];
    const fate = isEjection(decided) && length > (entry >>> BASES_SHIFT) + RAN_ON_BASES ? 'ranOn' : decided;
    this.table.set(key, (entry & ~FATE_MASK) | FOUND | FATES.indexOf(fate));
    this.bases[FATES.indexOf(fate)] += length;
    return fate;
  }

  /** For each fate that occurred. */
  totals(): Map<Fate, FateTotals> {
    const totals = this.bases.map((bases) => ({ found: 0, missing: 0, bases }));
    for (const entry of this.table.values()) totals[entry & FATE_MASK][entry & FOUND ? 'found' : 'missing']++;
    return new Map(
      FATES.flatMap((fate, at) => (totals[at].found + totals[at].missing > 0 ? [[fate, totals[at]]] : [])),
    );
  }
}
