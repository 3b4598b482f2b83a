import { describe, expect, it } from 'vitest';
import { FLOW_CELLS } from '../../src/formats/flow-cell.js';
import { digitise } from '../../src/formats/signal-read.js';
import { spreadChannels } from '../../src/sequencer/channels.js';
import { FlowCell } from '../../src/sequencer/flow-cell.js';
import { ledgerRow } from '../../src/sequencer/ledger.js';
import { rampMolecule, rampSource } from '../support/sequencer.js';

const RATE = 4000;

function flowCellWith(options = {}) {
  const rows = [];
  const onReadEnd = (read, endSample, end) => rows.push(ledgerRow(read, endSample, end, RATE, 1));
  const defaults = { source: rampSource(10), channels: [1], captureSeconds: 1, seed: 1, runNumber: 1, onReadEnd };
  return { rows, flowCell: new FlowCell({ ...defaults, ...options }) };
}

/** Steps through the seconds, and ejects each read that `ejects` picks once it has lasted one second. */
function select(flowCell, seconds, ejects, reversedSeconds = 0.1) {
  for (let now = 0; now <= seconds * RATE; now += RATE / 20) {
    flowCell.advance(now);
    const read = flowCell.readOn(1);
    if (read && now - read.startSample >= RATE && ejects(read)) flowCell.unblock(1, reversedSeconds);
  }
}

const gapsOf = (rows) => rows.slice(1).map((row, at) => row.startSeconds - rows[at].startSeconds - rows[at].seconds);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe('a flow cell', () => {
  it('gives the same reads whatever the steps of its clock, and others in another run', () => {
    const [stepped, leapt, later] = [flowCellWith(), flowCellWith(), flowCellWith({ runNumber: 2 })];
    select(stepped.flowCell, 100, () => false);
    for (const { flowCell } of [leapt, later]) flowCell.advance(100 * RATE);
    expect(stepped.rows.length).toBeGreaterThan(5);
    expect(leapt.rows).toEqual(stepped.rows);
    expect(later.rows[0].readId).not.toBe(stepped.rows[0].readId);
  });

  it('waits for each molecule for the capture time on average', () => {
    const { flowCell, rows } = flowCellWith({ captureSeconds: 2 });
    flowCell.advance(50_000 * RATE);
    expect(mean(gapsOf(rows))).toBeCloseTo(2.05, 1);
  });

  it('frees a pore by an unblock, once the voltage is back', () => {
    const { flowCell, rows } = flowCellWith({ captureSeconds: 0 });
    select(flowCell, 100, () => true, 0.5);
    expect(rows.length).toBeGreaterThan(60);
    for (const row of rows)
      expect(row).toMatchObject({ endReason: 'unblocked', fullSeconds: 10, seconds: expect.closeTo(1, 0.9) });
    for (const gap of gapsOf(rows)) expect(gap).toBeCloseTo(0.55, 3);
  });

  it('lets a complement follow its template at once, unless the template was ejected', () => {
    const pairOf = (name) => rampMolecule(name, 3 * RATE, { follower: rampMolecule(`${name} complement`, 2 * RATE) });
    const pairs = [pairOf('kept'), pairOf('ejected')];
    const { flowCell, rows } = flowCellWith({
      source: { run: { sampleRate: RATE }, draw: (random) => pairs[random.integer(2)] },
    });
    select(flowCell, 200, ({ molecule }) => molecule.sourceId === 'ejected');
    expect(new Set(rows.map(({ sourceId }) => sourceId))).toEqual(new Set(['kept', 'kept complement', 'ejected']));
    gapsOf(rows).forEach((gap, at) => {
      const follows = rows[at].sourceId === 'kept';
      expect(rows[at + 1].templateId).toBe(follows ? rows[at].readId : undefined);
      expect(gap < 0.02).toBe(follows);
    });
  });

  it('captures nothing between an interruption and its end', () => {
    const { flowCell, rows } = flowCellWith({ captureSeconds: 0 });
    flowCell.advance(5 * RATE);
    flowCell.interrupt('pause');
    flowCell.advance(50 * RATE);
    flowCell.resume();
    flowCell.advance(61 * RATE);
    expect(rows).toMatchObject([
      { endReason: 'run_end', cutBy: 'pause', seconds: 4.95 },
      { endReason: 'finished', startSeconds: 50.05 },
    ]);
  });
});

describe.each(Object.values(FLOW_CELLS))(
  'the active channels of a $label',
  ({ name, channelCount, width, height, position }) => {
    it('are as many as asked', () => {
      for (const count of [1, 2, 100, channelCount - 1, channelCount]) {
        const channels = spreadChannels(count, name);
        expect(new Set(channels.filter((channel) => channel >= 1 && channel <= channelCount)).size).toBe(count);
      }
    });

    it.each([8, 12, 16, 32, 64, 100])('reach every region, and odd and even channels, when there are %i', (count) => {
      const channels = spreadChannels(count, name);
      const splits = [{ parts: 2, partOf: (channel) => channel % 2 }];
      for (const parts of [2, 4, 5, 8].filter((parts) => 2 * parts <= count)) {
        if (width % parts === 0)
          splits.push({ parts, partOf: (channel) => Math.floor((position(channel).x * parts) / width) });
        if (height % parts === 0)
          splits.push({ parts, partOf: (channel) => Math.floor((position(channel).y * parts) / height) });
      }
      for (const { parts, partOf } of splits) {
        const sizes = Array.from(
          { length: parts },
          (_, part) => channels.filter((channel) => partOf(channel) === part).length,
        );
        expect(Math.min(...sizes)).toBeGreaterThanOrEqual(Math.floor((0.7 * count) / parts));
      }
    });
  },
);

it('a current beyond the range of a sample is clipped, not wrapped', () => {
  const calibration = { digitisation: 32768, offset: 10, range: 1024 };
  expect([...digitise(Float32Array.of(1, 5000, -5000), calibration)]).toEqual([22, 32767, -32768]);
});
