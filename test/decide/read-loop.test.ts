import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { MappingGuard } from '../../src/decide/mapping-guard.js';
import { now, Scheduler } from '../../src/daemon/scheduler.js';
import { LiveSelection } from '../../src/daemon/live-selection.js';
import { ReadLoop } from '../../src/decide/read-loop.js';
import { Decider } from '../../src/decide/decider.js';
import { unblockAllExperiment } from '../../src/decide/experiment.js';
import { beginStream } from '../../src/decide/stream.js';
import { MODE_DEFAULTS } from '../../src/decide/modes.js';
import { FIRST, goalRig, TWO_AMPLICONS } from '../support/goals.js';

const RATE = 1000;
const CHUNK = 800;
/** The stand-in engine reads a read's fate from its last sample. */
const [UNMAPPED, OFF_TARGET] = [0, 1];

function enrichNothing() {
  const base = unblockAllExperiment();
  return {
    ...base,
    caller: { kind: 'basecall', barcodeKits: [] },
    regions: [{ ...base.regions[0], ...MODE_DEFAULTS.enrich }],
  };
}

function setUp({ secondsPerRead = 0.01, workers = 1, examine = undefined, ...parts } = {}) {
  const [batches, outcomes, failures] = [[], [], []];
  const answer = async (reads) => {
    batches.push(reads);
    await new Promise((done) => setTimeout(done, 1000 * secondsPerRead * reads.length));
    return reads.map(({ samples }) => ({
      progress: { samples: samples.length },
      evidence: {
        bases: 300,
        hits: samples.at(-1) === UNMAPPED ? [] : [{ contig: 'host', strand: '+', start: 0, end: 9, mapq: 60 }],
      },
    }));
  };
  const listener = { batchDone: () => undefined, workerFailed: (error) => failures.push(error) };
  const chunkSeconds = CHUNK / RATE;
  const selector = new LiveSelection({
    loop: new ReadLoop({
      chunkSeconds,
      scaleOf: (channel) => (channel >= 1 && channel <= 512 ? { run: { sampleRate: RATE } } : undefined),
      decider: new Decider(enrichNothing(), { channelCount: 512 }),
      maxUnblockSeconds: 5,
      ...parts,
    }),
    chunkSeconds,
    scheduler: new Scheduler({ workers, examine: examine ?? answer }, listener),
    deliver: (records) =>
      outcomes.push(...records.map((record) => ({ ...record, latency: now() - record.receivedAt }))),
  });
  const feed = async (chunks, seconds = CHUNK / RATE) => {
    selector.receive(chunks);
    await vi.advanceTimersByTimeAsync(1000 * seconds);
  };
  return {
    selector,
    feed,
    batches,
    outcomes,
    failures,
    summary: () => outcomes.map(({ reason, send }) => `${reason} ${send}`),
  };
}

function chunk({ level = OFF_TARGET, length = CHUNK, at = 0, startSample = 0, channel = 1, ...rest } = {}) {
  const samples = new Int16Array(length).fill(level);
  return {
    channel,
    readId: `${channel}@${startSample}`,
    startSample,
    chunkStartSample: startSample + at,
    samples,
    isStrand: true,
    ...rest,
  };
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

describe('the read loop, fed live', () => {
  it('joins chunks, carries the call on, and acts once', async () => {
    const { feed, batches, summary } = setUp();
    await feed([chunk({ level: UNMAPPED })]);
    await feed([chunk({ at: CHUNK })]);
    await feed([chunk({ at: 2 * CHUNK })]);
    expect(summary()).toEqual(['no_map undefined', 'single_off unblock']);
    expect(batches.flat().map(({ samples, progress }) => [samples.length, progress?.samples])).toEqual([
      [CHUNK, undefined],
      [2 * CHUNK, CHUNK],
    ]);
  });

  it('ignores repeated signal, and a late chunk of a read that is over', async () => {
    const { feed, batches } = setUp();
    const first = chunk({ level: UNMAPPED, startSample: 5000 });
    await feed([first, first, chunk({ startSample: 100 })]);
    await feed([chunk({ level: UNMAPPED, startSample: 5000, at: CHUNK - 100, length: CHUNK + 100 })]);
    expect(batches.flat().map(({ samples }) => samples.length)).toEqual([CHUNK, 2 * CHUNK]);
  });

  it('does not let many small chunks use up the chunk limit', async () => {
    const { feed, summary } = setUp();
    for (let at = 0; at < 2 * CHUNK; at += 50) await feed([chunk({ level: UNMAPPED, at, length: 50 })], 0.05);
    expect(summary()).toEqual(['no_map undefined', 'no_map undefined']);
  });

  it('does not act on a read that has left the pore', async () => {
    const { feed, outcomes } = setUp({ secondsPerRead: 0.1 });
    await feed([chunk()], 0.05);
    await feed([chunk({ startSample: 900 })]);
    expect(outcomes.map(({ readId }) => readId)).toEqual(['1@900']);
  });

  it('looks again at signal that came while the engine was busy', async () => {
    const { feed, summary } = setUp({ secondsPerRead: 0.1 });
    await feed([chunk({ level: UNMAPPED })], 0.05);
    await feed([chunk({ at: CHUNK })]);
    expect(summary()).toEqual(['no_map undefined', 'single_off unblock']);
  });

  it('goes on deciding after a look that held no new signal', async () => {
    const parts = { seconds: CHUNK / RATE };
    const loop = new ReadLoop({
      get chunkSeconds() {
        return parts.seconds;
      },
      scaleOf: () => ({ run: { sampleRate: RATE } }),
      decider: new Decider(enrichNothing(), { channelCount: 512 }),
      maxUnblockSeconds: 5,
    });
    const examine = (reads, hung) =>
      new Promise((resolve, reject) => {
        const evidence = { bases: 300, hits: [] };
        const answers = reads.map(({ samples }) => ({ progress: { samples: samples.length }, evidence }));
        setTimeout(resolve, 50, answers);
        hung.addEventListener('abort', reject);
      });
    const failures = [];
    const listener = { batchDone: () => undefined, workerFailed: (error) => failures.push(error) };
    const scheduler = new Scheduler({ workers: 1, examine }, listener);
    const selector = new LiveSelection({ loop, scheduler, chunkSeconds: parts.seconds, deliver: () => undefined });
    for (const channel of [1, 2, 3, 4]) {
      selector.receive([chunk({ channel })]);
      // The chunks are found to be shorter while the first read is with the engine.
      parts.seconds = 0.4;
      await vi.advanceTimersByTimeAsync(800);
    }
    expect(failures).toEqual([]);
  });

  it.each([
    ['keeps the start of a strand that MinKNOW classed as a blocked pore', 'unknown_positive', 100, 2 * CHUNK],
    ['forgets the start of a strand that stalled', 'adapter', 0, CHUNK + 150],
  ])('%s', (_, className, step, held) => {
    const calibrations = [{ digitisation: 1, range: 1, offset: 0 }];
    const { intake, loop } = beginStream({
      run: { description: { sampleRate: RATE }, calibrations, chunkSeconds: CHUNK / RATE },
      decider: new Decider(enrichNothing(), { channelCount: 1 }),
      maxUnblockSeconds: 5,
    });
    const look = (rest, height) => {
      const samples = Int16Array.from({ length: CHUNK }, (_, at) => height * ((at >> 3) % 2));
      return loop.receive(intake.take([{ ...chunk(rest), samples }], 0)).requests[0];
    };
    loop.resume(look({ className }, step), { evidence: { bases: 300, hits: [] } });
    expect(look({ className: 'strand', at: CHUNK }, 100).signal.samples.length).toBe(held);
  });

  it('keeps a read on which the rules throw, and goes on', async () => {
    const errors = [];
    const decider = new Decider(enrichNothing(), { channelCount: 512 });
    vi.spyOn(decider, 'decide').mockImplementationOnce(() => JSON.parse('odd'));
    const { feed, summary } = setUp({ decider, onRuleFailure: (error) => errors.push(error.name) });
    await feed([chunk(), chunk({ channel: 2 })]);
    expect([summary(), errors]).toEqual([['shed stop_receiving', 'single_off unblock'], ['SyntaxError']]);
  });

  it('keeps a read of unknown age, one whose start was lost, and one too long to eject', async () => {
    const { feed, summary } = setUp();
    await feed([chunk({ joinedLate: true }), chunk({ channel: 2, startSample: 1000, at: CHUNK })]);
    await feed([chunk({ channel: 3, startSample: 1000, level: UNMAPPED })]);
    await feed([chunk({ channel: 3, startSample: 1000, at: 5 * RATE })]);
    expect(summary()).toEqual([
      'first_read_override stop_receiving',
      'first_read_override stop_receiving',
      'no_map undefined',
      'too_long stop_receiving',
    ]);
  });

  it('gives a read of unknown age that found no worker another chunk, to count it, and does not call it shed', async () => {
    vi.useRealTimers();
    const { decider, progress } = await goalRig(`${TWO_AMPLICONS}reads = 9`, '', { startedMidRun: true });
    const scaleOf = () => ({ run: { sampleRate: RATE } });
    const loop = new ReadLoop({ decider, scaleOf, chunkSeconds: CHUNK / RATE, maxUnblockSeconds: 5 });
    const look = (channel, count, evidence?) => {
      const [request] = loop.receive([chunk({ channel, at: (count - 1) * CHUNK })]).requests;
      const [{ reason, action }] = loop.resume(request, evidence && { evidence }).records;
      expect([reason, request.signal.samples.length]).toEqual(['first_read_override', CHUNK]);
      return action;
    };
    expect([look(1, 1), look(1, 2, FIRST)]).toEqual(['proceed', 'stop_receiving']);
    expect([1, 2, 3, 4].map((count) => look(2, count)).indexOf('stop_receiving')).toBe(3);
    expect(progress().kept).toBe(1);
  });

  it('passes over a channel that the flow cell does not have', async () => {
    const { feed, outcomes } = setUp();
    await feed([chunk({ channel: 513 }), chunk({ channel: 0 }), chunk()]);
    expect(outcomes.map(({ channel }) => channel)).toEqual([1]);
  });

  it('never ejects on a late answer', async () => {
    const { feed, summary } = setUp({ secondsPerRead: 1 });
    await feed([chunk()], 3);
    expect(summary()).toEqual(['shed stop_receiving']);
  });

  it('keeps the reads of a worker that fails', async () => {
    const { feed, summary, failures } = setUp({ examine: () => Promise.reject(new Error('trap')) });
    await feed([chunk()]);
    expect([summary(), failures]).toEqual([['shed stop_receiving'], [new Error('trap')]]);
  });

  it('keeps the reads of a worker that hangs, on time, and then ends it', async () => {
    const examine = (_, abort) => new Promise((_, fail) => abort.addEventListener('abort', fail));
    const { feed, summary, failures } = setUp({ examine });
    await feed([chunk()]);
    expect([summary(), failures]).toEqual([['shed stop_receiving'], []]);
    await feed([], 10);
    expect(failures).toEqual(['no answer in 10 s']);
  });

  it('sends nothing once closed', async () => {
    const { feed, selector, outcomes } = setUp();
    await feed([chunk()], 0);
    selector.close();
    await feed([], 2);
    expect(outcomes).toEqual([]);
  });

  it.each([1, 8, 80])(
    'at twice its capacity, in %i bursts a chunk, answers all in time and wastes little',
    async (bursts) => {
      // Two workers at 10 ms a read carry 160 reads a chunk.
      const { feed, outcomes } = setUp({ workers: 2 });
      for (let turn = 0; turn < 10 * bursts; turn++) {
        const size = 320 / bursts;
        const channels = Array.from({ length: size }, (_, index) => 1 + (turn % bursts) * size + index);
        await feed(
          channels.map((channel) => chunk({ channel, startSample: turn * CHUNK })),
          CHUNK / RATE / bursts,
        );
      }
      await feed([]);
      expect(outcomes).toHaveLength(3200);
      expect(Math.max(...outcomes.map(({ latency }) => latency))).toBeLessThan(CHUNK / RATE);
      expect(outcomes.filter(({ send }) => send === 'unblock').length).toBeGreaterThan(0.7 * 1600);
    },
  );

  it.each([
    [true, 'nothing_maps stop_receiving'],
    [false, 'above_max_chunks unblock'],
  ])('when nothing maps and the guard is %s, gives %s', async (keepsReads, last) => {
    const guard = new MappingGuard(1, keepsReads);
    const { feed, summary } = setUp({ secondsPerRead: 0.001, guard });
    const everyChannel = (shape) => Array.from({ length: 250 }, (_, index) => chunk({ ...shape, channel: index + 1 }));
    for (let count = 0; count < 4; count++) await feed(everyChannel({ level: UNMAPPED, at: count * CHUNK }));
    expect([guard.nothingMaps, new Set(summary().slice(-250))]).toEqual([true, new Set([last])]);

    await feed(everyChannel({ level: UNMAPPED, startSample: 9000 }));
    await feed(everyChannel({ startSample: 9000, at: CHUNK }));
    expect([guard.nothingMaps, summary().at(-1)]).toEqual([false, 'single_off unblock']);
  });

  it('guards reads whose first chunks come merged', async () => {
    const { feed, summary } = setUp({ secondsPerRead: 0.001, guard: new MappingGuard(1, true) });
    const everyChannel = (shape) => Array.from({ length: 250 }, (_, index) => chunk({ ...shape, channel: index + 1 }));
    for (const at of [0, 2 * CHUNK]) await feed(everyChannel({ level: UNMAPPED, at, length: 2 * CHUNK }));
    expect(new Set(summary().slice(-250))).toEqual(new Set(['nothing_maps stop_receiving']));
  });

  it('guards rules that eject an unmapped read at its first chunk', async () => {
    const experiment = enrichNothing();
    const [region] = experiment.regions;
    Object.assign(region, { minChunks: 1, actions: { ...region.actions, no_map: 'unblock' } });
    const guard = new MappingGuard(1, true);
    const decider = new Decider(experiment, { channelCount: 512 });
    const { feed, summary } = setUp({ secondsPerRead: 0.001, guard, decider });
    const everyChannel = (shape) => Array.from({ length: 250 }, (_, index) => chunk({ ...shape, channel: index + 1 }));
    await feed(everyChannel({ level: UNMAPPED }));
    expect([summary()[0], summary().at(-1)]).toEqual(['no_map unblock', 'nothing_maps stop_receiving']);
    await feed(everyChannel({ startSample: 9000 }));
    expect(guard.nothingMaps).toBe(false);
  });
});
