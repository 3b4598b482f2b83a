// A plan for the terminal, and as a page.
import { basename } from 'node:path';
import { bases, counted, naturalOrder, rounded } from '../analysis/figures.js';
import { bar, barChart, legend, linearAxis, lineChart, type Series } from '../analysis/report/charts.js';
import { type Content, figure, html, note, panels, paragraph, section, table } from '../analysis/report/html.js';
import { page } from '../analysis/report/page.js';
import { targetLabel } from '../analysis/report/run-sections.js';
import { asText } from '../analysis/stats/grouped-table.js';
import type { Target } from '../formats/targets.js';
import { printable } from '../printable.js';
import type { ConditionForecast, Gain } from './forecast.js';
import { meanDepth } from './padding.js';
import type { Plan } from './plan.js';
import * as words from './wording.js';

const { times } = words;
const MAX_ROWS = { text: 20, page: 5000 };
const SELECTED: Series = { name: 'With selection', tone: 'target' };
const UNSELECTED: Series = { name: 'Without selection', tone: 'plain' };

/** In the order of the genome, or the least covered where there are too many. */
function depthRows(forecast: ConditionForecast, most: number): { rows: (Gain & { target: Target })[]; cut?: string } {
  const rows = forecast.targets.map((target) => ({ target, ...forecast.depthOf(target) }));
  if (rows.length <= most) {
    return { rows: rows.sort(({ target: a }, { target: b }) => naturalOrder(a.contig, b.contig) || a.start - b.start) };
  }
  const cut = `These are the ${most} least covered of ${counted(rows.length, 'target')}.`;
  return { rows: rows.sort((a, b) => a.selected - b.selected).slice(0, most), cut };
}

function conditionAsText(forecast: ConditionForecast): string[] {
  const { rows, cut } = depthRows(forecast, MAX_ROWS.text);
  const depths = asText({
    groups: [['Target'], ['Length'], [SELECTED.name], [UNSELECTED.name]],
    rows: rows.map(({ target, selected, unselected }) => [
      words.nameOf(target),
      bases(target.end - target.start),
      times(selected),
      times(unselected),
    ]),
  });
  const lines = [
    `${printable(words.titleOf(forecast))}: expected enrichment ${times(forecast.enrichment)}`,
    ...words.outcomeInWords(forecast).map((line) => `  ${line}`),
    '',
  ];
  return rows.length > 0 ? [...lines, `${depths}${cut ? `${cut}\n` : ''}`] : lines;
}

export function planAsText(plan: Plan): string {
  const advice = [words.paddingInWords(plan), words.repeatsInWords(plan), words.needsInWords(plan)];
  const lines = [
    ...plan.conditions.flatMap(conditionAsText),
    ...advice.flatMap((line) => (line === undefined ? [] : printable(line))),
    '',
    'This forecast assumes:',
    ...words.assumptionsInWords(plan).map((line) => `  ${line}`),
  ];
  return `${lines.join('\n')}\n`;
}

function outcomeSection(forecast: ConditionForecast): Content {
  const [lead, ...rest] = words.outcomeInWords(forecast);
  const [gain, label, caption] = forecast.depletes
    ? [forecast.wanted, bases, 'Wanted bases over the run']
    : [meanDepth({ conditions: [forecast] }), times, 'Mean depth of the targets over the run'];
  const bars = [
    { ...SELECTED, value: gain.selected, label: label(gain.selected) },
    { ...UNSELECTED, value: gain.unselected, label: label(gain.unselected) },
  ];
  return section(
    words.titleOf(forecast),
    html`<div class="lead"><strong>${times(forecast.enrichment)}</strong>${paragraph(lead)}</div>`,
    figure(caption, barChart(bars)),
    paragraph(rest.join(' ')),
  );
}

function curve(description: string, xTitle: string, points: number[][], level: number): Content {
  const [first, last] = [points[0][0], points[points.length - 1][0]];
  const flat = [first, last].map((x) => [x, level]);
  const series = [
    { ...UNSELECTED, points: flat },
    { ...SELECTED, points },
  ];
  const frame = { x: linearAxis(last, bases), xTitle, description };
  return figure(
    description,
    lineChart(frame, (value) => `${rounded(value)}×`, series),
  );
}

function curvesSection(plan: Plan): Content {
  const { paddings, byN50, conditions } = plan;
  const of = conditions.length > 1 ? ` of ${conditions[0].conditions[0].name}` : '';
  const byPadding = paddings?.points.map(({ padding, depth }) => [padding, depth]);
  const byLength = byN50.map(({ n50, enrichment }) => [n50, enrichment]);
  return section(
    'What would change it',
    paddings && paragraph(words.paddingInWords(plan)),
    panels([
      byPadding && curve('Mean depth by padding', 'Padding', byPadding, meanDepth(plan).unselected),
      curve(`Enrichment${of} by read length, at the present padding`, 'Read N50', byLength, 1),
    ]),
    legend([SELECTED, UNSELECTED]),
  );
}

function targetsSection(plan: Plan): Content {
  const unplaced = new Map(plan.repeats?.repetitive);
  const figures = plan.conditions.flatMap((forecast) => {
    const { rows, cut } = depthRows(forecast, MAX_ROWS.page);
    const most = Math.max(...rows.map(({ selected }) => selected));
    const cells = rows.map(({ target, selected, unselected }) => [
      [targetLabel(target), unplaced.has(target) && html` <span class="badge">repetitive</span>`],
      times(selected),
      bar('target', selected, most),
      times(unselected),
    ]);
    const depths = table(['Target', SELECTED.name, '', UNSELECTED.name], cells);
    return rows.length === 0 ? [] : [figure(words.titleOf(forecast), depths, cut && note(cut))];
  });
  return figures.length > 0 && section('Depth of each target', paragraph(words.repeatsInWords(plan)), figures);
}

export function planAsHtml(plan: Plan): string {
  const assumptions = words.assumptionsInWords(plan).map((line) => html`<li>${line}</li>`);
  return page({ title: `Plan for ${basename(plan.experiment.path)}`, badge: 'Forecast' }, [
    plan.conditions.map(outcomeSection),
    curvesSection(plan),
    targetsSection(plan),
    section('The computer', paragraph(words.needsInWords(plan))),
    section(
      'What this forecast assumes',
      html`<ul>
        ${assumptions}
      </ul>`,
    ),
  ]);
}
