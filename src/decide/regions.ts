import { UserError } from '../errors.js';
import { type Condition, EVEN_CHANNELS, type Experiment } from './experiment.js';
import { channelsInGridOrder, flowCellOf } from '../formats/flow-cell.js';

function divisorsOf(side: number): number[] {
  return Array.from({ length: side }, (_, index) => index + 1).filter((count) => side % count === 0);
}

/** Why the regions cannot be laid out on that many channels, if they cannot. */
export function regionMisfit({ regions, splitAxis }: Experiment, channelCount: number): string | undefined {
  const count = regions.length;
  if (count <= 1) return undefined;
  const flowCell = flowCellOf(channelCount);
  if (!flowCell) {
    return (
      `${count} regions need a flow cell of 126, 512 or 3000 channels, and this one has ${channelCount}. ` +
      'Use one region; control_channels = "even" gives it a control.'
    );
  }
  const [side, otherSide] = splitAxis === 1 ? [flowCell.width, flowCell.height] : [flowCell.height, flowCell.width];
  if (side % count === 0) return undefined;
  const otherAxis = otherSide % count === 0 ? `, or set split_axis = ${1 - splitAxis}` : '';
  return (
    `${count} regions do not divide the ${side} ${splitAxis === 1 ? 'columns' : 'rows'} of a ${flowCell.label} ` +
    `flow cell. Give it a number of regions that does (${divisorsOf(side).join(', ')})${otherAxis}.`
  );
}

/** @throws UserError where the regions cannot be laid out on that many channels. */
export function checkRegionsFit(experiment: Experiment, channelCount: number): void {
  const misfit = regionMisfit(experiment, channelCount);
  if (misfit !== undefined) throw new UserError(`${experiment.path}: ${misfit}`);
}

/** The region of a channel: none in an experiment of barcodes alone, or for a channel that is not on the grid. */
export type RegionLookup = (channel: number) => Condition | undefined;

function splitFlowCell({ regions, splitAxis }: Experiment, channelCount: number): RegionLookup {
  const flowCell = flowCellOf(channelCount);
  if (!flowCell || regions.length <= 1) return () => regions[0];
  const byChannel = Array.from({ length: channelCount }, (_, index) => {
    const { x, y } = flowCell.position(index + 1);
    const [place, side] = splitAxis === 1 ? [x, flowCell.width] : [flowCell.height - 1 - y, flowCell.height];
    return regions[Math.floor((place * regions.length) / side)];
  });
  return (channel) => byChannel[channel - 1];
}

export function layOutRegions(experiment: Experiment, channelCount: number): RegionLookup {
  checkRegionsFit(experiment, channelCount);
  const regionOf = splitFlowCell(experiment, channelCount);
  return experiment.evenChannelsControl
    ? (channel) => (channel % 2 === 0 ? EVEN_CHANNELS : regionOf(channel))
    : regionOf;
}

/** Each region's channels in grid order. Even channels come last, as a region of their own, where they are the control. */
export function channelsByRegion(experiment: Experiment, channelCount: number): Map<Condition, number[]> {
  const regionOf = layOutRegions(experiment, channelCount);
  const regions = [...experiment.regions, ...(experiment.evenChannelsControl ? [EVEN_CHANNELS] : [])];
  const channels = channelsInGridOrder(channelCount);
  return new Map(regions.map((region) => [region, channels.filter((channel) => regionOf(channel) === region)]));
}
