import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { unblockAllExperiment } from '../../src/decide/experiment.js';
import { channelsInGridOrder, FLOW_CELLS } from '../../src/formats/flow-cell.js';
import { checkRegionsFit, layOutRegions } from '../../src/decide/regions.js';
import { dataPath, describeWith, realData } from '../support/data.js';

function splitInto(count: number, splitAxis: 0 | 1) {
  const experiment = unblockAllExperiment();
  const regions = Array.from({ length: count }, (_, index) => ({ ...experiment.regions[0], name: `${index}` }));
  return { ...experiment, splitAxis, regions };
}

const channelsUpTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

it('says which numbers of regions would fit', () => {
  expect(() => checkRegionsFit(splitInto(2, 1), 126)).toThrow(
    /13 columns of a Flongle.*\(1, 13\), or set split_axis = 0/,
  );
  expect(() => checkRegionsFit(splitInto(2, 1), 100)).toThrow(/this one has 100/);
});

it('lists channels from the top left', () => {
  expect(channelsInGridOrder(512).slice(0, 3)).toEqual([121, 113, 105]);
  expect(channelsInGridOrder(3)).toEqual([1, 2, 3]);
});

describeWith([realData], "against readfish's tables", () => {
  const { cases, coords } = JSON.parse(readFileSync(dataPath('readfish/regions.json'), 'utf8'));

  it.each(Object.values(FLOW_CELLS))('places every channel of a $label', ({ channelCount, position }) => {
    expect(channelsUpTo(channelCount).map((channel) => Object.values(position(channel)))).toEqual(coords[channelCount]);
  });

  it.each(cases)('splits $channels channels into $regions on axis $split_axis', (split) => {
    const layOut = () => layOutRegions(splitInto(split.regions, split.split_axis), split.channels);
    if (!split.valid) return expect(layOut).toThrow(/do not divide/);
    const regionOf = layOut();
    expect(channelsUpTo(split.channels).map((channel) => Number(regionOf(channel).name))).toEqual(
      split.region_of_channel,
    );
  });
});
