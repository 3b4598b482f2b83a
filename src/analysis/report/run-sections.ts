// The sections that the demo's report and that of `stats` share, after the enrichment.
import type { Target } from '../../formats/targets.js';
import type { FlowCell } from '../../formats/flow-cell.js';
import { quantile } from '../../simulate/statistics.js';
import { bases, count, counted, naturalOrder, rounded, shareOf } from '../figures.js';
import { LengthTally } from '../length-tally.js';
import { ARMS, type Comparison, type ReadKind, type RunAccount } from '../run-account.js';
import { channelMap, flowCellFor, fullStrengthOf } from './channel-map.js';
import { type Axis, bar, histogram, legend, linearAxis, lineChart, logAxis, type Series } from './charts.js';
import { ARM_SERIES } from './enrichment-section.js';
import { type Content, figure, html, note, panels, paragraph, section, table } from './html.js';

const BINS_A_DECADE = 14;
const MAX_TARGET_ROWS = 200;
const KINDS: (Series & { kind: ReadKind })[] = [
  { kind: 'onTarget', name: 'On target', tone: 'target' },
  { kind: 'offTarget', name: 'Off target', tone: 'plain' },
  { kind: 'ejected', name: 'Ejected', tone: 'ejected' },
];

export function lengthsSection({ lengths }: RunAccount): Content {
  const all = LengthTally.merged(ARMS.flatMap((arm) => Object.values(lengths[arm])));
  if (all.reads === 0) return undefined;
  const [first, last] = [2, Math.max(4, Math.ceil(Math.log10(all.entries().at(-1)![0] + 1)))];
  const binCount = (last - first) * BINS_A_DECADE;
  const edges = Array.from({ length: binCount + 1 }, (_, at) => 10 ** (first + at / BINS_A_DECADE));
  const binned = (tally: LengthTally): number[] => {
    const counts = new Array<number>(binCount).fill(0);
    for (const [length, reads] of tally.entries()) {
      counts[Math.max(0, Math.floor((Math.log10(length) - first) * BINS_A_DECADE))] += reads;
    }
    return counts;
  };
  const figures = ARMS.map((arm) => {
    const tally = LengthTally.merged(Object.values(lengths[arm]));
    const description = `${ARM_SERIES[arm].name}: ${counted(tally.reads, 'read')}, median ${bases(tally.median())}`;
    const frame = { x: logAxis(first, last, bases), xTitle: 'Read length', description };
    const series = KINDS.map((kind) => ({ ...kind, counts: binned(lengths[arm][kind.kind]) }));
    return tally.reads > 0 && figure(description, histogram(frame, edges, series));
  });
  const { ejected, offTarget, onTarget } = lengths.selecting;
  const kept = onTarget.reads > 0 ? ` On-target reads had a median of ${bases(onTarget.median())}.` : '';
  const words =
    ejected.reads > 0
      ? `The peak on the left is the ejected reads: half were gone within ${bases(ejected.median())}, which freed the pore for another strand.`
      : `Ejection shows as a peak of short reads. Under selection, off-target reads had a median of ${bases(offTarget.median())}.`;
  return section(
    'Read lengths',
    offTarget.reads + ejected.reads > 0 && paragraph(words, kept),
    panels(figures),
    legend(KINDS.filter(({ kind }) => kind !== 'ejected' || ejected.reads > 0)),
  );
}

export interface TargetDepth {
  target: Target;
  /** Mean depth from the selecting channels. */
  depth: number;
  /** The same from the control channels, had there been as many of them. */
  controlDepth?: number;
}

export function depthsOf({ targets, selecting, control, yields }: Comparison): TargetDepth[] {
  if (targets.depletes) return [];
  const scale = yields.selecting.length / yields.control.length;
  const inOrder = targets.targets.toSorted((a, b) => naturalOrder(a.contig, b.contig) || a.start - b.start);
  return inOrder.map((target) => {
    const [depth, raw] = [selecting, control].map(
      ({ covered }) => (covered.get(target) ?? 0) / (target.end - target.start),
    );
    return { target, depth, controlDepth: Number.isFinite(scale) ? raw * scale : undefined };
  });
}

export function targetLabel({ name, contig, start, end, strand }: Target): Content {
  const place = `${contig}: ${count(start)} to ${count(end)}${strand === '.' ? '' : ` (${strand})`}`;
  return name === undefined ? place : html`<b>${name}</b> <span class="note">${place}</span>`;
}

function coverageFigure(name: string, depths: TargetDepth[]): Content {
  const isCut = depths.length > MAX_TARGET_ROWS;
  const shown = isCut ? depths.toSorted((a, b) => a.depth - b.depth).slice(0, MAX_TARGET_ROWS) : depths;
  const most = depths.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
  const hasControl = depths[0].controlDepth !== undefined;
  const rows = shown.map(({ target, depth, controlDepth }) => [
    targetLabel(target),
    `${rounded(depth)}×`,
    bar('target', depth, most),
    ...(hasControl ? [`${rounded(controlDepth ?? 0)}×`] : []),
  ]);
  const middle = quantile(
    depths.map(({ depth }) => depth),
    0.5,
  );
  return figure(
    `${name}: ${counted(depths.length, 'target')}, median depth ${rounded(middle)}×`,
    table(['Target', 'Depth', '', ...(hasControl ? ['Without selection'] : [])], rows),
    isCut && note(`These are the ${MAX_TARGET_ROWS} least covered. The targets CSV file has them all.`),
  );
}

export function coverageSection(comparisons: Comparison[]): Content {
  const figures = comparisons.flatMap((comparison) => {
    const depths = depthsOf(comparison);
    return depths.length === 0 ? [] : [coverageFigure(comparison.targets.condition.name, depths)];
  });
  if (figures.length === 0) return undefined;
  const hasControl = comparisons[0].yields.control.length > 0;
  return section(
    'Coverage of each target',
    paragraph(
      'The mean depth that the selecting channels gave.',
      hasControl && ' "Without selection" is what as many control channels gave.',
    ),
    figures,
  );
}

/** @returns The axis, and the seconds in its unit. */
export function timeAxis(seconds: number): { x: Axis; unit: number; unitName: string } {
  const [unit, unitName] = seconds > 7200 ? [3600, 'Hours'] : seconds > 600 ? [60, 'Minutes'] : [1, 'Seconds'];
  return { x: linearAxis(seconds / unit, rounded, 0.1), unit, unitName };
}

export function yieldSection({ span }: RunAccount, comparisons: Comparison[]): Content {
  const seconds = span.end - span.start;
  if (!(seconds > 0) || comparisons.length === 0) return undefined;
  const { x, unit, unitName } = timeAxis(seconds);
  const arms = ARMS.filter((arm) => comparisons[0].yields[arm].length > 0);
  const figures = comparisons.map((comparison) => {
    const series = arms.map((arm) => {
      const totals = comparison[arm].onTargetOverTime.cumulative();
      const points = [[span.start, 0], ...totals, [span.end, totals.at(-1)?.[1] ?? 0]].map(([at, total]) => [
        Math.min(seconds, at - span.start) / unit,
        total / comparison.yields[arm].length,
      ]);
      return { ...ARM_SERIES[arm], points };
    });
    const name = comparisons.length > 1 ? `${comparison.targets.condition.name}: on` : 'On';
    const description = `${name}-target bases per channel, running total`;
    return figure(description, lineChart({ x, xTitle: `${unitName} into the run`, description }, bases, series));
  });
  return section('Yield over time', panels(figures), legend(arms.map((arm) => ARM_SERIES[arm])));
}

export function flowCellSection(account: RunAccount, named: FlowCell): Content {
  const channels = [...account.channels.keys()].filter((channel) => channel > 0);
  if (channels.length === 0) return undefined;
  const flowCell = flowCellFor(channels, named);
  const yields = [...account.channels.values()].map(({ onTargetBases }) => onTargetBases);
  // Where no read is on target, the map can still show which channels were at work.
  const showsYield = yields.some((value) => value > 0);
  const values = showsYield ? yields : [...account.channels.values()].map(({ reads }) => reads);
  const darkest = fullStrengthOf(values);
  const map = channelMap(flowCell, 'Map of the channels', (channel) => {
    const totals = account.channels.get(channel);
    if (!totals) return undefined;
    const { reads, onTargetBases } = totals;
    const arm = account.armOf(channel);
    return {
      strength: Math.min(1, shareOf(showsYield ? onTargetBases : reads, darkest)),
      round: arm === 'control',
      title: `Channel ${channel}, ${arm}: ${counted(reads, 'read')}, ${bases(onTargetBases)} on target`,
    };
  });
  return section(
    'The flow cell',
    paragraph(
      `${count(channels.length)} of the ${flowCell.label}'s ${count(flowCell.channelCount)} channels gave reads. `,
      `The stronger its colour, the more ${showsYield ? 'on-target sequence' : 'reads'} a channel gave.`,
    ),
    html`<div class="map">${map}</div>
      <div class="legend">
        <span><i></i>Selecting</span><span><i class="round"></i>Control</span>
        <span>0<i class="ramp"></i>${showsYield ? bases(darkest) : counted(darkest, 'read')}</span>
      </div>`,
  );
}
