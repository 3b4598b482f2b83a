// The parts of the live page that show a run.
import { bases, count, counted, naturalOrder, percent, rounded, shareOf, sum } from '../../analysis/figures.js';
import { channelMap, fullStrengthOf } from '../../analysis/report/channel-map.js';
import { bar, histogram, legend, linearAxis, lineChart, type Series } from '../../analysis/report/charts.js';
import { type Content, figure, html, note, panels, paragraph, section, table } from '../../analysis/report/html.js';
import { targetLabel, timeAxis } from '../../analysis/report/run-sections.js';
import type { GoalProgress } from '../../decide/goals/board.js';
import type { GoalUnit } from '../../decide/goals/plan.js';
import { flowCellOf } from '../../formats/flow-cell.js';
import { EJECTED_BINS, type Fate, type RunTally } from './run-tally.js';
import { type GroupYield, MAX_TARGETS_FOLLOWED, type Yield } from './yield-estimates.js';

const MAX_ROWS = 100;

const FATES: Record<Fate, Series> = {
  ejected: { name: 'Ejected', tone: 'ejected' },
  kept: { name: 'Kept', tone: 'target' },
  shed: { name: 'Kept for want of an answer', tone: 'plain' },
};

/** The middle of the bin in which the median lies. */
function medianLength(counts: number[]): number {
  let left = sum(counts) / 2;
  return (counts.findIndex((reads) => (left -= reads) <= 0) + 0.5) * EJECTED_BINS.bases;
}

function ejectedLengths({ ejectedLengths: counts, totals }: RunTally): Content {
  if (totals.ejected === 0) return figure('Length at ejection', note('No read has been ejected.'));
  const description = `Length at ejection: the median is about ${count(medianLength(counts))} bases`;
  const edges = Array.from({ length: counts.length + 1 }, (_, at) => at * EJECTED_BINS.bases);
  const most = edges[counts.length];
  const x = linearAxis(most, (value) => `${count(value)}${value === most ? '+' : ''}`);
  return figure(description, histogram({ x, xTitle: 'Bases', description }, edges, [{ ...FATES.ejected, counts }]));
}

export function readsSection(tally: RunTally): Content {
  const { totals, timeline, seconds } = tally;
  const fates = (Object.keys(FATES) as Fate[]).filter((fate) => fate !== 'shed' || totals.shed > 0);
  const { x, unit, unitName } = timeAxis(seconds);
  const series = fates.map((fate) => ({
    ...FATES[fate],
    points: timeline.rates(fate, seconds).map(([at, rate]) => [at / unit, rate]),
  }));
  const description = 'Reads per second';
  const all = sum(Object.values(totals));
  const total = (fate: Fate): Content =>
    html`<p>
      <strong class="${FATES[fate].tone}">${count(totals[fate])}</strong> ${FATES[fate].name.toLowerCase()}
      (${percent(totals[fate], all)})
    </p>`;
  return section(
    tally.hasEnded ? 'Reads of the last run' : 'Reads',
    html`<div class="totals">${fates.map(total)}</div>`,
    panels([
      figure(
        description,
        lineChart({ x, xTitle: `${unitName} of selection`, description }, rounded, series),
        legend(series),
      ),
      ejectedLengths(tally),
    ]),
    tally.hasControl && note('Control channels are left out.'),
  );
}

const depth = (covered: number, length: number): string => (length > 0 ? `${rounded(covered / length)}×` : '–');

/** The channels try `gain` times as many molecules, and of their wanted bases a share is lost to ejections. */
function enrichment({ kept, ejected }: Yield, gain: number | undefined): string {
  return gain === undefined || kept === 0 ? '–' : `${(gain * shareOf(kept, kept + ejected)).toFixed(1)}×`;
}

function targetsTable(tally: RunTally, gains: Map<string, number | undefined>): Content {
  const conditions = [...tally.yields.conditions.values()];
  const targets = conditions.flatMap(({ condition, byTarget = [] }) =>
    [...byTarget].map(([target, counts]) => ({
      condition,
      target,
      counts,
      mean: counts.kept / (target.end - target.start),
    })),
  );
  const tooMany = conditions.some(({ byTarget }) => !byTarget);
  const limit =
    tooMany &&
    note(
      `Depth is estimated for the first lists of targets only, up to ${count(MAX_TARGETS_FOLLOWED)} targets in all.`,
    );
  if (targets.length === 0) return limit;
  const most = targets.reduce((deepest, { mean }) => Math.max(deepest, mean), 0);
  const isCut = targets.length > MAX_ROWS;
  const shown = isCut ? targets.sort((a, b) => a.mean - b.mean).slice(0, MAX_ROWS) : targets;
  const rows = shown.map(({ condition, target, counts, mean }) => [
    [conditions.length > 1 && `${condition}: `, targetLabel(target)],
    enrichment(counts, gains.get(condition)),
    `${rounded(mean)}×`,
    bar('target', mean, most),
  ]);
  return [
    table(['Target', 'Enrichment', 'Depth', ''], rows),
    isCut && note(`These are the ${MAX_ROWS} least covered of ${count(targets.length)} targets.`),
    limit,
  ];
}

export function yieldSection(tally: RunTally, hasGoals: boolean): Content {
  const { conditions, barcodes } = tally.yields;
  if (conditions.size === 0) return undefined;
  const gainOf = tally.gains();
  const gains = new Map([...conditions.keys()].map((name) => [name, gainOf(name)]));
  const row = ([name, group]: [string, GroupYield]): Content[] => [
    name,
    enrichment(group.bases, gains.get(group.condition)),
    depth(group.bases.kept, conditions.get(group.condition)?.length ?? 0),
    bases(group.bases.kept),
    count(group.reads.kept),
    count(group.reads.ejected),
  ];
  const columns = ['Enrichment', 'Depth', 'Wanted bases', 'Reads kept', 'Reads ejected'];
  const basis = tally.hasControl
    ? 'Enrichment is against the control channels.'
    : 'There are no control channels, so enrichment assumes that ejected molecules are as long as kept ones, and that ejecting wears no pore.';
  return section(
    'Estimated enrichment and depth',
    table(['Condition', ...columns], [...conditions].map(row)),
    barcodes.size > 0 && table(['Barcode', ...columns], [...barcodes].sort(([a], [b]) => naturalOrder(a, b)).map(row)),
    targetsTable(tally, gains),
    note(
      `These follow from where each read began and how long it stayed in its pore, on the selecting channels. ${basis} `,
      hasGoals &&
        'Goals eject the reads that are no longer needed, so enrichment may fall below 1×. Go by the goals instead. ',
      'For the real figures, run porekeeper stats on the basecalls.',
    ),
  );
}

export function goalsSection(goals: GoalProgress[], unit: GoalUnit | undefined): Content {
  if (goals.length === 0) return undefined;
  const amountOf = unit === 'bases' ? bases : unit === 'depth' ? (value: number) => `${rounded(value)}×` : count;
  const done = ({ reached, amount }: GoalProgress): number => (amount === 0 ? 1 : Math.min(1, reached / amount));
  const isCut = goals.length > MAX_ROWS;
  const shown = isCut ? goals.toSorted((a, b) => done(a) - done(b)).slice(0, MAX_ROWS) : goals;
  const rows = shown.map((goal) => [
    goal.name,
    `${amountOf(goal.reached)} of ${amountOf(goal.amount)}`,
    goal.positions?.inReach === 0 ? 'No reads' : goal.met ? 'Met' : percent(done(goal), 1),
    bar(goal.met ? 'target' : 'plain', done(goal), 1),
  ]);
  return section(
    'Goals',
    paragraph(`${count(goals.filter(({ met }) => met).length)} of ${counted(goals.length, 'goal')} met.`),
    table(['Goal', unit === 'reads' ? 'Reads' : 'Reached', 'Progress', ''], rows),
    isCut && note(`These are the ${MAX_ROWS} furthest from their goal.`),
  );
}

export function flowCellSection(tally: RunTally): Content {
  const { channels, channelCount } = tally;
  const flowCell = flowCellOf(channelCount);
  if (!flowCell || channels.size === 0) return undefined;
  const darkest = fullStrengthOf([...channels.values()].map(({ reads }) => reads));
  const map = channelMap(flowCell, 'Map of the channels', (channel) => {
    const { reads, ejected } = channels.get(channel) ?? {};
    if (reads === undefined) return undefined;
    const round = tally.isControl(channel);
    const title = `Channel ${channel}: ${reads} read${reads === 1 ? '' : 's'}, ${round ? 'control' : `${ejected} ejected`}`;
    return { strength: Math.min(1, reads / darkest), round, title };
  });
  return section(
    'The flow cell',
    paragraph(`${count(channels.size)} of the ${flowCell.label}'s ${count(channelCount)} channels have given reads.`),
    html`<div class="map">${map}</div>
      <div class="legend">
        <span><i></i>Selecting</span>${tally.hasControl && html`<span><i class="round"></i>Control</span>`}
        <span>0<i class="ramp"></i>${counted(darkest, 'read')}</span>
      </div>`,
  );
}
