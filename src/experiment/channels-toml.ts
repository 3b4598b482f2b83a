import { stringify } from 'smol-toml';
import type { ChannelRange, Experiment } from '../decide/experiment.js';
import { channelsByRegion } from '../decide/regions.js';

const PREAMBLE = [
  '# The channels of each region of the flow cell, as porekeeper laid them out.',
  '# This file is a record: changing it has no effect on a run.',
  '# It is written anew whenever selection starts.',
];

/** The text of `channels.toml`, in readfish's form. */
export function channelsToml(experiment: Experiment, channelCount: number, selecting?: ChannelRange): string {
  const regions = [...channelsByRegion(experiment, channelCount, selecting)];
  const conditions = Object.fromEntries(regions.map(([{ name }, channels], index) => [index, { name, channels }]));
  return [...PREAMBLE, stringify({ conditions })].join('\n');
}
