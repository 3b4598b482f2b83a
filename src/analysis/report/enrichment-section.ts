import { mean } from '../../simulate/statistics.js';
import { bases, count, counted, percent } from '../figures.js';
import { ARMS, type Comparison } from '../run-account.js';
import { barChart, type Series } from './charts.js';
import { type Content, figure, type Html, html, note, panels, paragraph, section, table } from './html.js';

export const ARM_SERIES = {
  selecting: { name: 'Selecting', tone: 'target' },
  control: { name: 'Control', tone: 'plain' },
} satisfies Record<string, Series>;

const times = (fold: number): string => fold.toFixed(fold < 1 ? 2 : 1);

/** The result for one condition, in plain words. */
export function enrichmentInWords({ targets, selecting, yields, enrichment }: Comparison): string {
  const wanted = targets.depletes ? 'sequence from outside the depleted targets' : 'on-target sequence';
  if (enrichment) {
    const { fold, interval } = enrichment;
    const result = `A selecting channel gave ${times(fold)} times as much ${wanted} as a control channel`;
    if (!interval) return `${result}. That rests on very few channels or reads, so it may be far off.`;
    const range = `${result} (95% interval ${times(interval[0])} to ${times(interval[1])}).`;
    if (interval[0] > 1) return range;
    return `${range} ${interval[1] < 1 ? 'Selection did worse than none.' : 'That is no clear gain.'}`;
  }
  const { onTarget, all } = selecting;
  const reason = yields.control.length === 0 ? 'No control channel gave reads' : `The control gave no ${wanted}`;
  return (
    `${reason}, so enrichment cannot be measured. ` +
    `${percent(onTarget.reads, all.reads)} of the reads and ${percent(onTarget.bases, all.bases)} of the bases are ${wanted}.`
  );
}

function inDetail(comparison: Comparison): Content {
  const { enrichment, yields } = comparison;
  const arms = ARMS.filter((arm) => yields[arm].length > 0);
  const perChannel = arms.map((arm) => {
    const value = mean(yields[arm]);
    return { ...ARM_SERIES[arm], value, label: bases(value) };
  });
  const purity = arms.map((arm) => {
    const { onTarget, all } = comparison[arm];
    return { ...ARM_SERIES[arm], value: onTarget.bases / (all.bases || 1), label: percent(onTarget.bases, all.bases) };
  });
  const sizes = arms.map((arm) => {
    const { onTarget, all } = comparison[arm];
    const reads = `${counted(all.reads, 'read')}, ${count(onTarget.reads)} of them on target`;
    return `${counted(yields[arm].length, `${arm} channel`)} gave ${reads}. `;
  });
  return [
    html`<div class="lead">
      ${enrichment && html`<strong>${times(enrichment.fold)}×</strong>`}${paragraph(enrichmentInWords(comparison))}
    </div>`,
    arms.length > 1 &&
      panels([
        figure('On-target bases per channel', barChart(perChannel)),
        figure('Share of all bases that is on target', barChart(purity)),
      ]),
    note(sizes),
  ];
}

function overview(comparisons: Comparison[]): Content {
  const folds = comparisons.flatMap(({ enrichment }) => enrichment?.fold ?? []).sort((a, b) => a - b);
  const range = `${times(folds[0] ?? 0)} to ${times(folds.at(-1) ?? 0)} times as much on-target sequence`;
  const rows = comparisons.map(({ targets, enrichment, selecting: { onTarget, all } }) => [
    targets.condition.name,
    enrichment ? `${times(enrichment.fold)}×` : '–',
    enrichment?.interval?.map(times).join(' to ') ?? '–',
    bases(onTarget.bases),
    percent(onTarget.reads, all.reads),
    percent(onTarget.bases, all.bases),
  ]);
  const words =
    folds.length === 0
      ? 'There is no on-target sequence from control channels, so enrichment cannot be measured. Where selection worked, the targets have a larger share of the bases than of the reads.'
      : `Depending on the condition, a selecting channel gave ${range} as a control channel.`;
  return [
    html`<div class="lead">${paragraph(words)}</div>`,
    table(['Condition', 'Enrichment', '95% interval', 'On target', 'Share of reads', 'Share of bases'], rows),
  ];
}

export function enrichmentSection(comparisons: Comparison[], ...remarks: Content[]): Html {
  if (comparisons.length === 0) {
    return section('Enrichment', paragraph('No read came from a selecting condition, so there is nothing to compare.'));
  }
  const depleting = comparisons.filter(({ targets }) => targets.depletes).map(({ targets }) => targets.condition.name);
  return section(
    'Enrichment',
    comparisons.length === 1 ? inDetail(comparisons[0]) : overview(comparisons),
    depleting.length > 0 && note(`For ${depleting.join(', ')}, "on target" means all that was not to be depleted.`),
    remarks,
  );
}
