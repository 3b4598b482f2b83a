import { UserError } from '../errors.js';
import {
  type ChannelRange,
  type Condition,
  type ControlChannels,
  controlRegionOf,
  type Experiment,
} from './experiment.js';
import { channelsInGridOrder, flowCellOf } from '../formats/flow-cell.js';

function divisorsOf(side: number): number[] {
  return Array.from({ length: side }, (_, index) => index + 1).filter((count) => side % count === 0);
}

function isAmong(channels: ControlChannels, channel: number): boolean {
  if (Array.isArray(channels)) return channels.some(([first, last]) => channel >= first && channel <= last);
  return channel % 2 === (channels === 'odd' ? 1 : 0);
}

function controlMisfit({ controlChannels }: Experiment, channelCount: number): string | undefined {
  if (!Array.isArray(controlChannels)) return undefined;
  const highest = Math.max(...controlChannels.flat());
  if (highest > channelCount) {
    return `control_channels goes up to ${highest}, but the flow cell has ${channelCount} channels. Check the range and the flow cell.`;
  }
  const isAll = channelsInGridOrder(channelCount).every((channel) => isAmong(controlChannels, channel));
  return isAll
    ? `control_channels takes all ${channelCount} channels, so none would select. Give a part of them.`
    : undefined;
}

/** Why the regions and the control channels cannot be laid out on that many channels, if they cannot. */
export function regionMisfit(experiment: Experiment, channelCount: number): string | undefined {
  return controlMisfit(experiment, channelCount) ?? splitMisfit(experiment, channelCount);
}

/** Whether a read's channel bears on its rules. */
export function dependsOnChannel({ regions, controlChannels }: Experiment): boolean {
  return regions.length > 1 || controlChannels !== undefined;
}

function splitMisfit({ regions, splitAxis }: Experiment, channelCount: number): string | undefined {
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

/** @param selecting Channels outside this range are control channels too. */
export function layOutRegions(experiment: Experiment, channelCount: number, selecting?: ChannelRange): RegionLookup {
  checkRegionsFit(experiment, channelCount);
  const regionOf = splitFlowCell(experiment, channelCount);
  const { controlChannels = [] } = experiment;
  const [first, last] = selecting ?? [0, Infinity];
  const control = controlRegionOf(controlChannels);
  return (channel) =>
    channel < first || channel > last || isAmong(controlChannels, channel) ? control : regionOf(channel);
}

/** Each region's channels in grid order. Control channels come last, as a region of their own. */
export function channelsByRegion(
  experiment: Experiment,
  channelCount: number,
  selecting?: ChannelRange,
): Map<Condition, number[]> {
  const regionOf = layOutRegions(experiment, channelCount, selecting);
  const { controlChannels = selecting && [] } = experiment;
  const regions = [...experiment.regions, ...(controlChannels ? [controlRegionOf(controlChannels)] : [])];
  const channels = channelsInGridOrder(channelCount);
  return new Map(regions.map((region) => [region, channels.filter((channel) => regionOf(channel) === region)]));
}
