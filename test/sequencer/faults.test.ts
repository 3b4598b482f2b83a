import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { connect, openSequencer, rampAt, rampSource, recordLiveReads, recordStatuses } from '../support/sequencer.js';

const CHUNK = 3200;

/** A client that is watching the run and has had its first chunks. */
async function attached({ decide = undefined, timeoutSeconds = undefined, ...options } = {}) {
  const bench = await openSequencer({ speed: 16, source: rampSource(600), captureSeconds: 0.2, ...options });
  const position = await connect({ ...bench.connection, timeoutSeconds });
  const watch = recordStatuses(position);
  const seen = await recordLiveReads(position, decide);
  await seen.until(() => new Set(seen.chunks.map(({ channel }) => channel)).size === 16);
  await watch.until(() => watch.statuses.length > 0);

  /** Resolves once the client has all that was sent so far. */
  async function caughtUp() {
    const acquired = await position.acquiredSamples();
    await seen.until(() => seen.chunks.at(-1).chunkStartSample > acquired);
  }
  return { ...bench, position, watch, seen, caughtUp };
}

/** For each chunk but a read's first, how far it begins from the end of the one before. */
function seams(chunks) {
  const ends = new Map();
  return chunks.flatMap(({ readId, chunkStartSample, samples }) => {
    const end = ends.get(readId);
    ends.set(readId, chunkStartSample + samples.length);
    return end === undefined ? [] : [chunkStartSample - end];
  });
}

async function expectWorkingStream(position) {
  const seen = await recordLiveReads(position, () => 'unblock');
  await seen.until(() => seen.results.some(({ outcome }) => outcome === 'success'));
  return seen;
}

describe('faults of the link', () => {
  it('drop-stream ends the live stream alone, and a new one joins reads in progress', async () => {
    const { sequencer, position, seen, watch } = await attached();
    await sequencer.inject('drop-stream');
    await seen.until(() => seen.ends.length > 0);
    expect(seen.ends).toMatchObject([{ cause: 'failed', error: { link: 'stream', waitingMayCure: true } }]);
    const [first] = (await expectWorkingStream(position)).chunks;
    expect(first.chunkStartSample).toBeGreaterThan(first.startSample);
    expect(watch.lost).toEqual([]);
  });

  it.each([undefined, 0])(
    'restart loses every call, and comes back with the same CA and run (position port %s)',
    async (positionPort) => {
      const { sequencer, connection, seen, watch } = await attached({ positionPort });
      const ca = readFileSync(connection.caFile, 'utf8');
      const over = sequencer.inject('restart', 16);
      await Promise.all([seen.until(() => seen.ends.length > 0), watch.until(() => watch.lost.length > 0)]);
      expect(seen.ends).toMatchObject([{ cause: 'failed', error: { waitingMayCure: true } }]);
      expect(watch.lost).toMatchObject([{ link: 'run', waitingMayCure: true }]);
      await expect(connect(connection)).rejects.toMatchObject({ link: 'manager', waitingMayCure: true });
      await over;
      const again = await expectWorkingStream(await connect(connection));
      expect(again.run).toEqual(seen.run);
      expect(again.chunks[0].chunkStartSample).toBeGreaterThan(16 * 4000);
      expect(readFileSync(connection.caFile, 'utf8')).toBe(ca);
    },
  );

  it('silence loses chunks and actions, on a stream that stays open', async () => {
    const { sequencer, seen, rows, caughtUp } = await attached();
    const over = sequencer.inject('silence', 8);
    const [{ channel, readId }] = seen.chunks;
    seen.live.send([{ kind: 'unblock', channel, readId, tag: readId }]);
    await over;
    await caughtUp();
    expect(Math.max(...seams(seen.chunks))).toBeGreaterThanOrEqual(9 * CHUNK);
    expect([seen.ends, seen.results, rows]).toEqual([[], [], []]);
  });

  it('freeze is noticed although the connection stays up', async () => {
    const { sequencer, position, seen, watch } = await attached({ timeoutSeconds: 3 });
    void sequencer.inject('freeze', Infinity);
    const call = position.currentRun().catch((error) => error);
    await seen.until(() => seen.ends.length > 0);
    const noAnswer = {
      link: 'position',
      waitingMayCure: true,
      message: expect.stringMatching(/^No answer from position/),
    };
    expect([await call, seen.ends[0].error, watch.lost[0]]).toMatchObject([noAnswer, noAnswer, noAnswer]);
  });

  it('a short freeze only delays calls', async () => {
    const { sequencer, position } = await attached();
    const before = sequencer.now;
    void sequencer.inject('freeze', 3);
    expect(await position.acquiredSamples()).toBeGreaterThanOrEqual((before + 2.9) * 4000);
  });

  it('token-expiry refuses the client until the token is renewed', async () => {
    const { sequencer, position, seen } = await attached();
    const over = sequencer.inject('token-expiry', 8);
    await expect(position.currentRun()).rejects.toMatchObject({
      link: 'token',
      message: expect.stringContaining('has expired'),
    });
    await over;
    expect(seen.ends).toMatchObject([{ cause: 'failed', error: { link: 'token', waitingMayCure: true } }]);
    await expectWorkingStream(position);
  });
});

describe('faults of the run', () => {
  it.each([
    ['mux-scan', '6.4.3', 'mux scan', 'mux_scan', true],
    ['pause', '6.4.3', 'paused', 'pause', false],
    ['pause', '5.9.12', 'paused', 'pause', false],
  ] as const)('%s on %s is reported, and cuts the reads', async (kind, minknowVersion, detail, cutBy, captures) => {
    const { sequencer, seen, watch, rows, caughtUp } = await attached({ minknowVersion });
    const began = sequencer.now;
    await sequencer.inject(kind, 4);
    await caughtUp();
    const states = watch.statuses.map(({ state }) => state);
    expect(states.filter((state, at) => state !== states[at - 1])).toEqual(['sequencing', 'waiting', 'sequencing']);
    expect(watch.statuses.map((status) => status.detail)).toContain(detail);
    expect(rows.slice(0, 16)).toMatchObject(Array(16).fill({ endReason: 'run_end', cutBy }));
    const beganMeanwhile = ({ startSample }) => startSample > began * 4000 && startSample < (began + 4) * 4000;
    expect(seen.chunks.some(beganMeanwhile)).toBe(captures);
    expect(seen.ends).toEqual([]);
  });

  it('refuse-unblocks lets every read go on', async () => {
    const faults = [{ kind: 'refuse-unblocks', at: 0, seconds: Infinity }];
    const { seen, rows } = await attached({ decide: () => 'unblock', faults });
    await seen.until(() => seen.results.length >= 16);
    expect(new Set(seen.results.map(({ outcome }) => outcome))).toEqual(new Set(['read_too_long']));
    expect(rows).toEqual([]);
  });

  it('unknown-enums makes the run wait and results unknown, and breaks nothing', async () => {
    const { sequencer, seen, watch } = await attached({ decide: () => 'unblock' });
    await sequencer.inject('unknown-enums', 3);
    await watch.until(() => watch.statuses.length === 3);
    expect(watch.statuses.map(({ detail }) => detail)).toEqual(['sequencing', 'phase 99', 'sequencing']);
    await seen.until(() => /unknown.*success/.test(seen.results.map(({ outcome }) => outcome).join()));
    expect(seen.ends).toEqual([]);
  });

  it('unknown-classes leaves fewer classes to accept, and loses no chunk', async () => {
    const { seen } = await attached({ faults: [{ kind: 'unknown-classes', at: 0, seconds: Infinity }] });
    await seen.until(() => seen.chunks.length > 60);
    expect(seen.live.classNames.toSorted()).toEqual(['adapter', 'strand', 'unknown_positive']);
    expect(new Set(seen.chunks.map(({ isStrand }) => isStrand))).toEqual(new Set([true, false]));
    expect(new Set(seams(seen.chunks))).toEqual(new Set([0]));
  });
});

describe('faults of the chunks', () => {
  it('late-chunks come two seconds late, but whole and in order', async () => {
    const { sequencer, seen, caughtUp } = await attached();
    const lagOf = ({ chunkStartSample }) => sequencer.now - (chunkStartSample + CHUNK) / 4000;
    const began = sequencer.now;
    const over = sequencer.inject('late-chunks', 6);
    const isDelayed = ({ chunkStartSample }) => chunkStartSample + CHUNK > began * 4000;
    await seen.until(() => seen.chunks.some(isDelayed));
    expect(lagOf(seen.chunks.find(isDelayed))).toBeGreaterThanOrEqual(1.99);
    await over;
    await caughtUp();
    expect(new Set(seams(seen.chunks))).toEqual(new Set([0]));
  });

  it('repeated-chunks come twice', async () => {
    const { sequencer, seen, caughtUp } = await attached();
    await sequencer.inject('repeated-chunks', 1.6);
    await caughtUp();
    expect(new Set(seams(seen.chunks))).toEqual(new Set([0, -CHUNK]));
  });

  it('odd-chunks have any size, none included, and still join up', async () => {
    const { sequencer, seen, caughtUp } = await attached();
    await sequencer.inject('odd-chunks', 6);
    await caughtUp();
    const sizes = seen.chunks.map(({ samples }) => samples.length);
    expect(sizes).toEqual(expect.arrayContaining([0, 1]));
    expect(Math.max(...sizes)).toBeGreaterThan(CHUNK);
    expect(new Set(seams(seen.chunks))).toEqual(new Set([0]));
    for (const { channel, samples, chunkStartSample, startSample } of seen.chunks.filter(
      ({ samples }) => samples.length > 0,
    )) {
      const { offset, range, digitisation } = seen.run.calibrations[channel - 1];
      expect(((samples[0] + offset) * range) / digitisation).toBeCloseTo(rampAt(chunkStartSample - startSample), 1);
    }
  });
});
