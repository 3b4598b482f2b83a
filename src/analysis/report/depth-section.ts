// Depth along each contig, for the reports and the live page.
import { type DepthPlot, MAX_DEPTH_PLOTS } from '../../decide/goals/positions/depth-plots.js';
import { bases, percent, rounded, sum } from '../figures.js';
import { type Axis, depthChart, legend, linearAxis, type Series } from './charts.js';
import { ARM_SERIES } from './enrichment-section.js';
import { type Content, figure, note, panels, paragraph, section } from './html.js';

const NO_READS: Series = { name: 'No reads', tone: 'ejected' };

/** From 0 to the length exactly, so that every plot fills its frame. */
function axisAlong(length: number): Axis {
  const { ticks } = linearAxis(length, bases);
  return { ticks: ticks.filter((tick) => tick <= length), label: bases, place: (value) => (100 * value) / length };
}

function depthFigure({ name, goal, from, length, depth, control, noReads, full, outOfReach }: DepthPlot): Content {
  const meanOf = (depths: number[]): string => `${rounded(sum(depths) / depths.length)}×`;
  const unreached = outOfReach > 0 ? `, ${percent(outOfReach, 1)} out of reach` : '';
  const description = `${name}: ${percent(full, 1)} at ${rounded(goal)}×${unreached}`;
  const means = `Mean ${meanOf(depth)}${control ? `, control ${meanOf(control)}` : ''}`;
  const frame = { x: axisAlong(length), xTitle: from ? `${means}. Bases from ${from}` : means, description };
  const series = [
    { ...ARM_SERIES.selecting, depths: depth },
    ...(control ? [{ ...ARM_SERIES.control, depths: control }] : []),
  ];
  return figure(description, depthChart(frame, { goal, gaps: noReads }, series));
}

export function depthSection(plots: DepthPlot[] = []): Content {
  if (plots.length === 0) return undefined;
  const hasControl = plots.some(({ control }) => control);
  const hasGaps = plots.some(({ noReads }) => noReads.includes(true));
  return section(
    'Depth at each position',
    paragraph(
      'The dashed line is the goal, and depth far above it is cut off.',
      hasControl && ' The control is scaled to as many channels as were selecting.',
    ),
    panels(plots.map(depthFigure)),
    legend([ARM_SERIES.selecting, ...(hasControl ? [ARM_SERIES.control] : []), ...(hasGaps ? [NO_READS] : [])]),
    plots.length === MAX_DEPTH_PLOTS &&
      note(`At most ${MAX_DEPTH_PLOTS} goals are shown: those with the most thin positions.`),
  );
}
