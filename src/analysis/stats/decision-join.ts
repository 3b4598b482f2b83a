import type { Basecall } from '../../formats/basecalls.js';
import { templateOf } from '../../formats/read-facts.js';
import { readRunDecisions, type RunDecision } from '../../formats/run-decisions.js';
import { entryOf } from '../figures.js';
import { ReadIdMap } from '../read-id-map.js';

const FATES = ['ejected', 'surplus', 'failed', 'ranOn', 'dryRun', 'kept', 'unjudged', 'undecided'] as const;
export type Fate = (typeof FATES)[number];

export const FATE_NAMES: Record<Fate, string> = {
  ejected: 'Ejected',
  surplus: 'Ejected, its goal being met',
  failed: 'To be ejected, but the ejection failed',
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

function fateOf({ action, reason = '', withheld, failed }: RunDecision): Fate {
  if (action === 'proceed') return 'undecided';
  if (action === 'stop_receiving') return SAFEGUARDS.includes(reason) ? 'unjudged' : 'kept';
  if (withheld) return 'dryRun';
  if (failed) return 'failed';
  return reason === 'goal_met' ? 'surplus' : 'ejected';
}

/** A read's first decision stands, unless it was an ejection that failed and a later one worked. */
const replaces = (later: Fate, earlier: Fate): boolean =>
  earlier === 'undecided' || (earlier === 'failed' && later === 'ejected');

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
  /** The conditions under which the table has each channel. */
  readonly conditions = new Map<number, Set<string>>();
  private readonly bases = FATES.map(() => 0);
  private readonly table = new ReadIdMap();

  static async load(paths: readonly string[]): Promise<DecisionJoin> {
    const join = new DecisionJoin();
    const { table, conditions } = join;
    for await (const decision of readRunDecisions(paths)) {
      const { readId, channel, condition, bases = MAX_BASES } = decision;
      if (channel > 0) entryOf(conditions, channel, () => new Set<string>()).add(condition ?? '');
      const earlier = table.get(readId);
      const fate = fateOf(decision);
      if (earlier !== undefined && !replaces(fate, FATES[earlier & FATE_MASK])) continue;
      table.set(readId, FATES.indexOf(fate) | (Math.min(bases, MAX_BASES) << BASES_SHIFT));
    }
    return join;
  }

  /** What the table says of a read, or of the one that it was split from, or of a duplex read's first strand. */
  decided({ id, parentId = templateOf(id) ?? id }: { id: string; parentId?: string }): Fate | undefined {
    const entry = this.table.get(id) ?? this.table.get(parentId);
    return entry === undefined ? undefined : FATES[entry & FATE_MASK];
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
