import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { statusOf } from '../../src/minknow/run.js';
import { connect, openSequencer, recordStatuses } from '../support/sequencer.js';

describe("a run's state", () => {
  const protocol = { runId: 'p', state: 0, phase: 2, phaseHistory: [], endTime: null };
  const acquisition = { runId: 'a', state: 1, configSummary: { purpose: 2 } };

  it.each([
    [{}, {}, 'sequencing', 'sequencing'],
    [{ phase: 0, phaseHistory: [{ phase: 4 }, { phase: 2 }] }, {}, 'sequencing', 'sequencing'],
    [{ phase: 0 }, {}, 'waiting', 'no phase reported'],
    [{ phase: 0, state: 4 }, {}, 'waiting', 'waiting for temperature'],
    [{ phase: 4 }, {}, 'waiting', 'mux scan'],
    [{ phase: 13 }, {}, 'waiting', 'low disk space automatic pause'],
    [{ phase: 99 }, {}, 'waiting', 'phase 99'],
    [{ phase: 9 }, {}, 'ended', 'completed'],
    [{ state: 4 }, {}, 'waiting', 'waiting for temperature'],
    [{ state: 10 }, {}, 'waiting', 'waiting for resource'],
    [{ state: 5 }, {}, 'ended', 'finishing'],
    [{ state: 23 }, {}, 'ended', 'finished with error no disk space'],
    [{ state: 99 }, {}, 'waiting', 'protocol state 99'],
    [{ state: 99, endTime: { seconds: 1 } }, {}, 'ended', 'protocol state 99'],
    [{}, { state: 3 }, 'waiting', 'acquisition completed'],
    [{}, { state: 4 }, 'waiting', 'acquisition paused'],
    [{}, { state: 99 }, 'waiting', 'acquisition state 99'],
    [{}, { configSummary: { purpose: 3 } }, 'waiting', 'calibrating'],
  ])('with protocol %j and acquisition %j is %s (%s)', (inProtocol, inAcquisition, state, detail) => {
    const status = statusOf({ ...protocol, ...inProtocol }, { ...acquisition, ...inAcquisition });
    const mayBeSequencing = ['no phase reported', 'phase 99'].includes(detail);
    expect(status).toEqual({ id: 'p', state, detail, mayBeSequencing });
  });
});

describe('a position', () => {
  it('describes its run', async () => {
    const { connection } = await openSequencer({ flowCell: 'flongle', chunkSeconds: 0.4 });
    const run = await (await connect(connection)).currentRun();
    expect(run).toMatchObject({
      state: 'sequencing',
      channelCount: 126,
      chunkSeconds: 0.4,
      description: { sampleRate: 4000, flowCell: 'FLO-MIN114', kit: 'SQK-LSK114' },
    });
    expect(new Set(run.calibrations.map(({ range }) => range)).size).toBe(126);
    expect(existsSync(run.outputPath)).toBe(true);
  });

  it('is watched from idle, through one run after another', async () => {
    const { connection, sequencer } = await openSequencer({ idleSeconds: Infinity, runs: 3, speed: 10 });
    const position = await connect(connection);
    const seen = recordStatuses(position);
    await seen.until(() => seen.statuses.length > 0);
    expect(seen.statuses).toEqual([undefined]);
    const calibrations = [];
    for (let count = 0; count < 2; count++) {
      expect(await position.currentRun()).toBeUndefined();
      sequencer.startRun();
      await seen.until(() => seen.statuses.at(-1)?.state === 'sequencing');
      const run = await position.currentRun();
      expect(run).toMatchObject(seen.statuses.at(-1));
      calibrations.push(run.calibrations);
      sequencer.stopRun();
      await seen.until(() => seen.statuses.at(-1).detail === 'stopped by user');
    }
    const states = seen.statuses.map((status) => status?.state).filter((state, at, all) => state !== all[at - 1]);
    expect(states).toEqual(['waiting', 'sequencing', 'ended', 'waiting', 'sequencing', 'ended']);
    expect(new Set(seen.statuses.slice(1).map(({ id }) => id)).size).toBe(2);
    expect(calibrations[0]).not.toEqual(calibrations[1]);
    position.close();
    await sequencer.stop();
    expect(seen.lost).toEqual([]);
  });

  it.each(['6.4.3', '5.9.12'])('on MinKNOW %s stops the run that is named, and no other', async (minknowVersion) => {
    const { connection, sequencer } = await openSequencer({ minknowVersion });
    const position = await connect(connection);
    expect(await position.stopProtocol('an earlier run')).toBe(false);
    const run = await position.currentRun();
    expect(run.state).toBe('sequencing');
    expect(await position.stopProtocol(run.id)).toBe(true);
    await sequencer.finished;
  });

  it("passes messages to MinKNOW's log", async () => {
    const { connection, messages } = await openSequencer();
    const position = await connect(connection);
    await position.sendMessage('warning', '90% of reads map nowhere');
    expect(messages).toEqual([{ severity: 'warning', text: '90% of reads map nowhere' }]);
    position.close();
    await expect(position.sendMessage('info', 'too late')).rejects.toMatchObject({ link: 'position' });
  });
});
