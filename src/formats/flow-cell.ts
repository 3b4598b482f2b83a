export type FlowCellName = 'flongle' | 'minion' | 'promethion';

export interface GridPosition {
  x: number;
  y: number;
}

/** The physical grid of channels. */
export interface FlowCell {
  name: FlowCellName;
  /** The name as people write it. */
  label: string;
  channelCount: number;
  width: number;
  height: number;
  /** @param channel From 1. */
  position(channel: number): GridPosition;
}

const quotient = (dividend: number, divisor: number): number => Math.floor(dividend / divisor);

/** Rows run downward from the top; the two at either end are one channel short. */
function flonglePosition(channel: number): GridPosition {
  const [first, rowLength, topRow] = channel <= 24 ? [1, 12, 9] : channel <= 102 ? [25, 13, 7] : [103, 12, 1];
  return { x: (channel - first) % rowLength, y: topRow - quotient(channel - first, rowLength) };
}

/** Eight blocks of 64 channels, four columns wide, each filled from both edges to the middle. */
function minionPosition(channel: number): GridPosition {
  const block = quotient(channel - 1, 64);
  const within = (channel - 1) % 64;
  return {
    x: 4 * ((block + 7) % 8) + 3 - quotient(within % 32, 8),
    y: within < 32 ? within % 8 : 15 - (within % 8),
  };
}

/** Twelve blocks of 250 channels, ten columns wide. */
function promethionPosition(channel: number): GridPosition {
  const within = (channel - 1) % 250;
  return { x: 10 * quotient(channel - 1, 250) + (within % 10), y: quotient(within, 10) };
}

export const FLOW_CELLS: Record<FlowCellName, FlowCell> = {
  flongle: { name: 'flongle', label: 'Flongle', channelCount: 126, width: 13, height: 10, position: flonglePosition },
  minion: { name: 'minion', label: 'MinION', channelCount: 512, width: 32, height: 16, position: minionPosition },
  promethion: {
    name: 'promethion',
    label: 'PromethION',
    channelCount: 3000,
    width: 120,
    height: 25,
    position: promethionPosition,
  },
};

export function flowCellOf(channelCount: number): FlowCell | undefined {
  return Object.values(FLOW_CELLS).find((flowCell) => flowCell.channelCount === channelCount);
}

/** Every channel, top row first and left to right; in numerical order where the grid is unknown. */
export function channelsInGridOrder(channelCount: number): number[] {
  const channels = Array.from({ length: channelCount }, (_, index) => index + 1);
  const flowCell = flowCellOf(channelCount);
  if (!flowCell) return channels;
  return channels.sort((a, b) => {
    const [first, second] = [flowCell.position(a), flowCell.position(b)];
    return second.y - first.y || first.x - second.x;
  });
}

/** The kind of flow cell with this product code, such as FLO-MIN114, or this id, such as FAX12345. */
export function flowCellNamed(codeOrId = ''): FlowCell | undefined {
  if (/^(FLO-FLG\w*|A[A-Z]{2}\d{3})$/i.test(codeOrId)) return FLOW_CELLS.flongle;
  if (/^(FLO-MIN\w*|F[A-Z]{2}\d{5})$/i.test(codeOrId)) return FLOW_CELLS.minion;
  return /^(FLO-PRO\w*|P[A-Z]{2}\d{5})$/i.test(codeOrId) ? FLOW_CELLS.promethion : undefined;
}
