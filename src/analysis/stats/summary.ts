// readfish's two tables. "On target" is there what the rules would keep, which includes every control read.
import type { Contig } from '../../engine/mappers/align/alignment-index.js';
import type { Target } from '../../formats/targets.js';
import type { Condition } from '../../decide/experiment.js';
import type { RuleMatch } from '../../decide/rulebook.js';
import { count, entryOf, inBaseUnits, naturalOrder, shareOf, sum } from '../figures.js';
import { LengthTally } from '../length-tally.js';
import { TargetSet } from '../target-set.js';
import type { GroupedTable } from './grouped-table.js';

type OnAndOff = Record<'on' | 'off', LengthTally>;

interface Line extends OnAndOff {
  all: LengthTally;
  targets: Target[];
  /** Of the reference, or of the contig. */
  length: number;
}

const UNMAPPED = 'unmapped';
const SPLIT = ['On-Target', 'Off-Target', 'Total'];
const YIELD_GROUPS: GroupedTable['groups'] = [
  ['Alignments', SPLIT],
  ['Yield', [...SPLIT, 'Ratio']],
  ['Median read lengths', ['On-target', 'Off-target', 'Combined']],
];
const TARGET_GROUPS: GroupedTable['groups'] = [['Number of targets'], ['Percent target'], ['Estimated coverage']];

function basesCell(value: number): string {
  const [amount, unit] = inBaseUnits(value);
  return unit === 'b' ? `${Math.floor(amount)} b` : `${amount.toFixed(2)} ${unit.replace('k', 'K')}`;
}

const percentCell = (part: number, whole: number): string => `${(100 * shareOf(part, whole)).toFixed(2)}%`;

function yieldCells({ on, off, all }: Line): string[] {
  return [
    ...[on, off].map(({ reads }) => `${count(reads)} (${percentCell(reads, all.reads)})`),
    count(all.reads),
    ...[on, off].map(({ bases }) => `${basesCell(bases)} (${percentCell(bases, all.bases)})`),
    basesCell(all.bases),
    on.bases === 0 ? '0:0.00' : `1:${(off.bases / on.bases).toFixed(2)}`,
    ...[on, off, all].map((tally) => basesCell(tally.median())),
  ];
}

function targetCells({ on, targets, length }: Line): string[] {
  const targetBases = sum(targets.map(({ start, end }) => end - start));
  return [count(targets.length), percentCell(targetBases, length), `${shareOf(on.bases, targetBases).toFixed(2)} X`];
}

function lineOf(tallies: OnAndOff[], targets: Target[], length: number): Line {
  const [on, off] = (['on', 'off'] as const).map((side) => LengthTally.merged(tallies.map((tally) => tally[side])));
  return { on, off, all: LengthTally.merged([on, off]), targets, length };
}

export class Summary {
  /** By contig; `undefined` holds the unmapped reads. */
  private readonly conditions = new Map<Condition, Map<string | undefined, OnAndOff>>();

  /** @param conditions Listed even if they get no reads. */
  constructor(
    conditions: Condition[],
    private readonly contigs: readonly Contig[],
  ) {
    for (const condition of conditions) this.conditions.set(condition, new Map());
  }

  /** A barcoded read counts under its barcode and under its region. */
  add({ condition, region = condition, action }: RuleMatch, contig: string | undefined, length: number): void {
    for (const each of new Set([condition, region])) {
      const byContig = entryOf(this.conditions, each, () => new Map<string | undefined, OnAndOff>());
      const tallies = entryOf(byContig, contig, () => ({ on: new LengthTally(), off: new LengthTally() }));
      tallies[action === 'stop_receiving' ? 'on' : 'off'].add(length);
    }
  }

  tables(): Record<'conditions' | 'contigs', GroupedTable> {
    const lengths = new Map(this.contigs.map(({ name, length }) => [name, length]));
    const conditions: GroupedTable = {
      groups: [['Condition'], ['Reads'], ...YIELD_GROUPS, ...TARGET_GROUPS],
      rows: [],
    };
    const reads: GroupedTable['groups'] = [['Contig Length'], ['Reads', ['Mapped', 'Unmapped', 'Total']]];
    const contigs: GroupedTable = {
      groups: [['Condition'], ['Contig'], ...reads, ...YIELD_GROUPS, ['N50', SPLIT], ...TARGET_GROUPS],
      rows: [],
    };
    for (const [condition, byContig] of [...this.conditions].sort(([a], [b]) => naturalOrder(a.name, b.name))) {
      const { targets } = new TargetSet(condition, this.contigs);
      const whole = lineOf([...byContig.values()], targets, sum(lengths.values()));
      conditions.rows.push([condition.name, count(whole.all.reads), ...yieldCells(whole), ...targetCells(whole)]);

      const targetsOn = new Map<string | undefined, Target[]>();
      for (const target of targets) entryOf(targetsOn, target.contig, (): Target[] => []).push(target);
      // A contig whose targets got no read is what a user most needs to see.
      const names = [...new Set([...byContig.keys(), ...(condition.targets.wholeReference ? [] : targetsOn.keys())])];
      // Sorting puts `undefined` last by itself.
      for (const name of names.sort((a, b) => naturalOrder(a!, b!))) {
        const tallies = byContig.get(name);
        const line = lineOf(tallies ? [tallies] : [], targetsOn.get(name) ?? [], lengths.get(name ?? '') ?? 0);
        const { on, off, all } = line;
        const [mapped, unmapped] = name === undefined ? [0, all.reads] : [all.reads, 0];
        contigs.rows.push([
          condition.name,
          name ?? UNMAPPED,
          ...[line.length, mapped, unmapped, all.reads].map(count),
          ...yieldCells(line),
          ...[on, off, all].map((tally) => basesCell(tally.n50())),
          ...targetCells(line),
        ]);
      }
    }
    return { conditions, contigs };
  }
}
