// Marks are SVG, stretched to fit; labels are HTML, so they stay legible at any width.
import { count, shareOf, sum } from '../figures.js';
import { type Content, type Html, html } from './html.js';

/** A colour of the page's style. */
export type Tone = 'target' | 'plain' | 'ejected';

const MAX_GOALS_HIGH = 3;

export interface Axis {
  ticks: number[];
  /** From 0 to 100. */
  place(value: number): number;
  label(value: number): string;
}

/** From 0 to a round number at or above `most`, in a few steps of at least `minStep`. */
export function linearAxis(most: number, label: Axis['label'], minStep = 1): Axis {
  const rough = Math.max(minStep, most / 4.5);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 3, 5].find((multiple) => multiple * power >= rough) ?? 10);
  // A value just over a round number does not get another step.
  const steps = Math.max(1, Math.ceil(most / step - 0.02));
  const ticks = Array.from({ length: steps + 1 }, (_, at) => at * step);
  return { ticks, label, place: (value) => (100 * value) / (steps * step) };
}

/** Between two powers of ten, given by their exponents. */
export function logAxis(first: number, last: number, label: Axis['label']): Axis {
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => 10 ** (first + at));
  return { ticks, label, place: (value) => (100 * (Math.log10(value) - first)) / (last - first) };
}

export interface Frame {
  x: Axis;
  xTitle: string;
  /** What a screen reader says in place of the picture. */
  description: string;
}

function plot({ x, xTitle, description }: Frame, y: Axis, marks: Content): Html {
  const rules = y.ticks.map((tick) => 100 - y.place(tick)).map((at) => html`<line x2="100" y1="${at}" y2="${at}" />`);
  return html`<div class="plot" role="img" aria-label="${description}">
    <svg viewBox="0 0 100 100" preserveAspectRatio="none">${rules}${marks}</svg>
    ${x.ticks.map((tick) => html`<span class="x" style="left:${x.place(tick)}%">${x.label(tick)}</span>`)}
    ${y.ticks.map((tick) => html`<span class="y" style="bottom:${y.place(tick)}%">${y.label(tick)}</span>`)}
    <span class="axis">${xTitle}</span>
  </div>`;
}

export interface Series {
  name: string;
  tone: Tone;
}

/** Stacked counts. Bin n of each series lies between edges n and n + 1. */
export function histogram(frame: Frame, edges: number[], series: (Series & { counts: number[] })[]): Html {
  const totals = edges.slice(1).map((_, bin) => sum(series.map(({ counts }) => counts[bin])));
  const y = linearAxis(Math.max(...totals), (value) => value.toLocaleString('en-US', { notation: 'compact' }));
  const marks = totals.map((_, bin) => {
    const [left, right] = [frame.x.place(edges[bin]), frame.x.place(edges[bin + 1])];
    let top = 100;
    return series
      .filter(({ counts }) => counts[bin] > 0)
      .map(({ name, tone, counts }) => {
        const height = y.place(counts[bin]);
        top -= height;
        return html`<rect class="${tone}" x="${left}" y="${top}" width="${0.88 * (right - left)}" height="${height}">
          <title>
            ${name}, ${frame.x.label(edges[bin])} to ${frame.x.label(edges[bin + 1])}: ${count(counts[bin])}
          </title>
        </rect>`;
      });
  });
  return plot(frame, y, marks);
}

export function lineChart(frame: Frame, label: Axis['label'], series: (Series & { points: number[][] })[]): Html {
  const y = linearAxis(Math.max(0, ...series.flatMap(({ points }) => points.map(([, value]) => value))), label);
  const marks = series.map(({ tone, points }) => {
    const path = points.map(([at, value]) => [frame.x.place(at), ',', 100 - y.place(value), ' ']);
    return html`<polyline class="${tone}" points="${path}" />`;
  });
  return plot(frame, y, marks);
}

/** Depth in equal bins that fill the frame: the first series as an area, with a line for the goal. */
export function depthChart(
  frame: Frame,
  { goal, gaps }: { goal: number; gaps: boolean[] },
  series: (Series & { depths: number[] })[],
): Html {
  const deepest = Math.max(...series.flatMap(({ depths }) => depths));
  // Depth far above the goal is cut off, since it would flatten the thin places.
  const y = linearAxis(Math.max(1.2 * goal, Math.min(deepest, MAX_GOALS_HIGH * goal)), (value) => `${count(value)}×`);
  const edge = (bin: number): number => (100 * bin) / gaps.length;
  const height = (depth: number): number => Math.max(0, 100 - y.place(depth));
  const outline = (depths: number[]): Content =>
    depths.map((depth, bin) => [edge(bin), ',', height(depth), ' ', edge(bin + 1), ',', height(depth), ' ']);
  const [first, ...others] = series;
  return plot(frame, y, [
    gaps.map(
      (isGap, bin) =>
        isGap && html`<rect class="ejected gap" x="${edge(bin)}" width="${edge(bin + 1) - edge(bin)}" height="100" />`,
    ),
    html`<polygon class="${first.tone}" points="${edge(0)},100 ${outline(first.depths)} ${edge(gaps.length)},100" />`,
    others.map(({ tone, depths }) => html`<polyline class="${tone} fine" points="${outline(depths)}" />`),
    html`<line class="goal" x2="100" y1="${height(goal)}" y2="${height(goal)}" />`,
  ]);
}

export function bar(tone: Tone, value: number, most: number): Html {
  return html`<span class="bar ${tone}" style="width:${100 * shareOf(value, most)}%"></span>`;
}

export function barChart(rows: (Series & { value: number; label: string })[]): Html {
  const most = Math.max(...rows.map(({ value }) => value));
  const row = ({ name, tone, value, label }: (typeof rows)[number]): Html =>
    html`<span>${name}</span>${bar(tone, value, most)}<b>${label}</b>`;
  return html`<div class="bars">${rows.map(row)}</div>`;
}

export function legend(series: Series[]): Html {
  return html`<div class="legend">
    ${series.map(({ name, tone }) => html`<span><i class="${tone}"></i>${name}</span>`)}
  </div>`;
}
