import { FLOW_CELLS, type FlowCell } from '../../formats/flow-cell.js';
import { quantile } from '../../simulate/statistics.js';
import { type Html, html } from './html.js';

export interface ChannelMark {
  /** How dark it is, from 0 to 1. */
  strength: number;
  /** Shown on hovering. */
  title: string;
  round?: boolean;
  /** A few digits to print in it. */
  label?: string;
}

const PITCH = 24;
const SIDE = 21;

/** The flow cell that was named, or a larger one if some channel is beyond it. */
export function flowCellFor(channels: number[], named: FlowCell = FLOW_CELLS.minion): FlowCell {
  const holdsAll = ({ channelCount }: FlowCell): boolean => channels.every((channel) => channel <= channelCount);
  return [named, FLOW_CELLS.minion].find(holdsAll) ?? FLOW_CELLS.promethion;
}

/** The value that gets the strongest colour. It ignores outliers, so that one busy channel does not make all the others pale. */
export function fullStrengthOf(values: number[]): number {
  return quantile(
    values.filter((value) => value > 0),
    0.98,
  );
}

/** The channels where they lie, as SVG that can stand alone. A channel without a mark is left as a dot. */
export function channelMap(
  flowCell: FlowCell,
  title: string,
  markOf: (channel: number) => ChannelMark | undefined,
): Html {
  const cells = Array.from({ length: flowCell.channelCount }, (_, index) => {
    const position = flowCell.position(index + 1);
    const [x, y] = [PITCH * position.x, PITCH * (flowCell.height - 1 - position.y)];
    const mark = markOf(index + 1);
    if (!mark) return html`<circle cx="${x + SIDE / 2}" cy="${y + SIDE / 2}" r="1.5" fill="#98a6ad" />`;
    const { strength, round, label } = mark;
    // prettier-ignore
    return [
      html`<rect x="${x}" y="${y}" width="${SIDE}" height="${SIDE}" rx="${round ? SIDE / 2 : 2}" fill-opacity="${0.09 + 0.91 * strength}"><title>${mark.title}</title></rect>`,
      label && html`<text x="${x + SIDE / 2}" y="${y + 14}" fill="${strength > 0.6 ? '#fff' : '#1b2a2e'}">${label}</text>`,
    ];
  });
  const [width, height] = [PITCH * flowCell.width, PITCH * flowCell.height];
  // prettier-ignore
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="-3 -3 ${width + 3} ${height + 3}" role="img" aria-label="${title}" color="#0b7a75" fill="currentColor" font-family="sans-serif" font-size="10" text-anchor="middle">${cells}</svg>`;
}
