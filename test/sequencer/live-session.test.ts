import { describe, expect, it } from 'vitest';
import { ActionResponse, RawDataType, ReadEndReason } from '../../src/minknow/api.js';
import { channelCalibrations } from '../../src/sequencer/channels.js';
import { FlowCell } from '../../src/sequencer/flow-cell.js';
import { LiveSession } from '../../src/sequencer/live-session.js';
import { Random } from '../../src/simulate/random.js';
import { rampAt, rampSource } from '../support/sequencer.js';

const SETUP = { firstChannel: 1, lastChannel: 8, sampleMinimumChunkSize: 0, acceptedFirstChunkClassifications: [] };
const STEP = 200;

/** With no capture time, every channel's first read begins at sample 200 and lasts 20 s. */
function sessionWith(setup = {}, { joinAt = 0, captureSeconds = 0, majorVersion = 6 } = {}) {
  const channels = [1, 2, 3, 4, 5, 6, 7, 8];
  const flowCell = new FlowCell({
    source: rampSource(20),
    channels,
    captureSeconds,
    seed: 1,
    runNumber: 1,
    onReadEnd() {},
  });
  flowCell.advance(joinAt);
  const random = new Random(1);
  const context = { flowCell, calibrations: channelCalibrations(8, random), chunkSeconds: 0.8, majorVersion, random };
  const session = new LiveSession(
    { ...context, faults: new Set() },
    { ...SETUP, rawDataType: RawDataType.UNCALIBRATED, ...setup },
  );
  function runTo(sample) {
    const chunks = [];
    while (flowCell.now < sample) {
      flowCell.advance(flowCell.now + STEP);
      chunks.push(...session.dueChunks().map(({ channel, data }) => ({ channel, sentAt: flowCell.now, ...data })));
    }
    return chunks;
  }
  const act = (action) => session.act({ actionId: 'a', channel: 1, id: flowCell.readOn(1)?.id, ...action }).response;
  return { flowCell, session, runTo, act };
}

const UNBLOCK = { unblock: { duration: 0.1 } };
const STOP = { stopFurtherData: {} };
const onChannel1 = (chunks) => chunks.filter(({ channel }) => channel === 1);

describe('a live session', () => {
  it("sends each chunk as soon as it is whole, by its own read's start", () => {
    const chunks = sessionWith({}, { captureSeconds: 1 }).runTo(40_000);
    for (const { sentAt, chunkStartSample, chunkLength, startSample } of chunks) {
      expect([chunkLength, (chunkStartSample - startSample) % 3200]).toEqual([3200, 0]);
      expect(Math.floor((sentAt - chunkStartSample - chunkLength) / STEP)).toBe(0);
    }
    expect(new Set(chunks.map(({ sentAt }) => sentAt % 3200)).size).toBeGreaterThan(3);
  });

  it('honours the channel range and the least chunk size', () => {
    const chunks = sessionWith({ firstChannel: 2, lastChannel: 3, sampleMinimumChunkSize: 4000 }).runTo(14_000);
    expect(chunks.map(({ channel, chunkLength }) => `${channel}: ${chunkLength}`)).toEqual([
      '2: 6400',
      '3: 6400',
      '2: 6400',
      '3: 6400',
    ]);
  });

  it('sends no signal until a type is chosen, and then keeps that type', () => {
    const { session, runTo } = sessionWith({ rawDataType: RawDataType.KEEP_LAST });
    expect(runTo(4000)[0]).toMatchObject({ chunkLength: 3200, rawData: { length: 0 } });
    session.configure({ ...SETUP, rawDataType: RawDataType.CALIBRATED });
    session.configure({ ...SETUP, rawDataType: RawDataType.KEEP_LAST });
    expect(runTo(7000)[0].rawData.readFloatLE(4)).toBe(rampAt(3201));
  });

  it('ends only the data on a stop, and still ejects on a later unblock', () => {
    const { flowCell, runTo, act } = sessionWith();
    const [{ id }] = runTo(4000);
    expect(act(STOP)).toBe(ActionResponse.SUCCESS);
    expect(onChannel1(runTo(20_000))).toEqual([]);
    expect(flowCell.readOn(1).id).toBe(id);
    expect(act(UNBLOCK)).toBe(ActionResponse.SUCCESS);
    expect(onChannel1(runTo(25_000))).toMatchObject([
      { previousReadEndReason: ReadEndReason.DataServiceUnblockMuxChange },
    ]);
    expect(act({ ...UNBLOCK, id })).toBe(ActionResponse.FAILED_READ_FINISHED);
    expect(flowCell.readOn(1)).toBeDefined();
  });

  it.each([{ maxUnblockReadLengthSeconds: 2 }, { maxUnblockReadLengthSamples: 8000 }])(
    'ejects up to %j, and past that only ends the data',
    (limit) => {
      const [inTime, late] = [sessionWith(limit), sessionWith(limit)];
      inTime.runTo(8200);
      late.runTo(8400);
      expect([inTime.act(UNBLOCK), late.act(UNBLOCK)]).toEqual([
        ActionResponse.SUCCESS,
        ActionResponse.FAILED_READ_TOO_LONG,
      ]);
      expect(onChannel1(late.runTo(20_000))).toEqual([]);
      expect(late.flowCell.readOn(1).startSample).toBe(200);
    },
  );

  it('joins a read in progress at its present chunk, and measures it from the setup', () => {
    const { runTo, act } = sessionWith({ maxUnblockReadLengthSeconds: 2 }, { joinAt: 40_000 });
    expect(onChannel1(runTo(42_000))).toMatchObject([
      { startSample: 200, chunkStartSample: 200 + 12 * 3200, chunkLength: 3200 },
    ]);
    expect(act(UNBLOCK)).toBe(ActionResponse.SUCCESS);
  });

  it.each([
    [5, 1, ActionResponse.SUCCESS],
    [6, undefined, ActionResponse.FAILED_READ_FINISHED],
  ])('knows reads by number only before 6.0 (%i.x)', (majorVersion, number, response) => {
    const { runTo, act } = sessionWith({}, { majorVersion });
    expect(runTo(4000)[0].number).toBe(number);
    expect(act({ ...UNBLOCK, id: undefined, number: 1 })).toBe(response);
  });
});
