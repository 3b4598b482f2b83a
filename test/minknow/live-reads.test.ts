import { describe, expect, it, vi } from 'vitest';
import { MAX_PENDING_ACTIONS } from '../../src/minknow/live-reads.js';
import { connect, openSequencer, rampAt, rampMolecule, rampSource, recordLiveReads } from '../support/sequencer.js';

async function open(options = {}) {
  const bench = await openSequencer({ speed: 8, ...options });
  return { ...bench, position: await connect(bench.connection) };
}

const offsetOf = (chunk) => chunk.chunkStartSample - chunk.startSample;

describe.each(['6.4.3', '5.9.12'])('live reads from MinKNOW %s', (minknowVersion) => {
  it("arrive in order, and give the molecule's currents with their channel's calibration", async () => {
    const { position } = await open({ minknowVersion });
    const seen = await recordLiveReads(position);
    await seen.until(() => seen.chunks.length >= 100);
    const nextOffset = new Map();
    for (const chunk of seen.chunks) {
      const { offset, range, digitisation } = seen.run.calibrations[chunk.channel - 1];
      const errors = Array.from(
        chunk.samples,
        (raw, at) => ((raw + offset) * range) / digitisation - rampAt(offsetOf(chunk) + at),
      );
      expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.025);
      expect(chunk.samples).toHaveLength(3200);
      expect(chunk.isStrand).toBe(true);
      expect(offsetOf(chunk)).toBe(nextOffset.get(chunk.readId) ?? offsetOf(chunk));
      nextOffset.set(chunk.readId, offsetOf(chunk) + 3200);
    }
    expect(await position.acquiredSamples()).toBeGreaterThanOrEqual(seen.chunks.at(-1).chunkStartSample + 3200);
  });

  it('are ejected or kept as asked, and each action gets its result', async () => {
    const { position, rows, sequencer } = await open({ minknowVersion, source: rampSource(60) });
    const seen = await recordLiveReads(position, ({ channel }) => (channel <= 256 ? 'unblock' : 'stop'));
    await seen.until(() => seen.results.length >= 40 && seen.chunks.some(({ channel }) => channel > 256));
    const succeeded = seen.results.filter(({ outcome }) => outcome === 'success').map(({ tag }) => tag);
    await sequencer.stop();
    const acted = rows.filter(({ readId }) => succeeded.includes(readId));
    expect(acted.length).toBeGreaterThan(20);
    for (const row of acted) expect(row.endReason).toBe(row.channel <= 256 ? 'unblocked' : 'run_end');
    await seen.until(() => seen.ends.length > 0);
    expect(seen.results).toHaveLength(seen.chunks.length);
    expect(seen.ends).toEqual([
      {
        cause: 'not_acquiring',
        reason: expect.stringContaining('get_live_reads gave ABORTED: Acquisition has stopped'),
      },
    ]);
  });
});

describe('live reads', () => {
  it('report refusals: a read that is over, and one that is too long', async () => {
    const { position } = await open({ source: rampSource(60) });
    const late = (chunk) => (offsetOf(chunk) >= 3 * 3200 ? 'unblock' : undefined);
    const seen = await recordLiveReads(position, late, { maxUnblockSeconds: 0.5 });
    seen.live.send([{ kind: 'unblock', channel: 1, readId: 'long gone', tag: 'first' }]);
    await seen.until(() => seen.results.length >= 16);
    expect(seen.results[0]).toEqual({ tag: 'first', outcome: 'read_finished' });
    expect(seen.results.at(-1).outcome).toBe('read_too_long');
  });

  it('leave out reads that begin with another class, and flag later chunks of other classes', async () => {
    const molecules = ['adapter', 'pore'].map((firstClass) => rampMolecule(firstClass, 8000, { firstClass }));
    const source = { run: { sampleRate: 4000 }, draw: (random) => molecules[random.integer(2)] };
    const { position, sequencer, rows } = await open({ source });
    const seen = await recordLiveReads(position, undefined, { classNames: ['adapter', 'no_such_class'] });
    expect(seen.live.classNames).toEqual(['adapter']);
    await seen.until(() => seen.chunks.length >= 40);
    await sequencer.stop();
    const sourceOf = new Map(rows.map(({ readId, sourceId }) => [readId, sourceId]));
    expect(new Set(sourceOf.values())).toEqual(new Set(['adapter', 'pore']));
    expect(new Set(seen.chunks.map(({ readId }) => sourceOf.get(readId)))).toEqual(new Set(['adapter']));
    for (const chunk of seen.chunks) expect(chunk.isStrand).toBe(offsetOf(chunk) === 0);
  });

  it('are refused when none of the classes exists', async () => {
    const { position } = await open();
    await expect(recordLiveReads(position, undefined, { classNames: ['helix'] })).rejects.toMatchObject({
      link: 'stream',
      message: expect.stringMatching(/none of the read classes helix \(it has: .*strand/),
    });
  });

  it('give up on the oldest actions when none is answered', async () => {
    const { position, sequencer } = await open();
    const seen = await recordLiveReads(position);
    void sequencer.inject('silence', 1e6);
    const action = (_, tag) => ({ kind: 'stop' as const, channel: 1, readId: 'x', tag: String(tag) });
    seen.live.send(Array.from({ length: MAX_PENDING_ACTIONS + 2 }, action));
    expect(seen.results).toEqual(['0', '1'].map((tag) => ({ tag, outcome: 'unanswered' })));
    seen.live.close();
    expect(seen.results).toHaveLength(MAX_PENDING_ACTIONS + 2);
    expect(seen.ends).toEqual([{ cause: 'closed' }]);
  });

  it('gather the actions that come while a message is on its way', async () => {
    const { position } = await open();
    const seen = await recordLiveReads(position);
    const write = vi.spyOn(seen.live.call, 'write');
    const tags = Array.from({ length: 500 }, (_, tag) => String(tag));
    for (const tag of tags) seen.live.send([{ kind: 'stop', channel: 1, readId: 'x', tag }]);
    await seen.until(() => seen.results.length === tags.length);
    expect(seen.results).toEqual(tags.map((tag) => ({ tag, outcome: 'read_finished' })));
    expect(write).toHaveBeenCalledTimes(2);
  });

  it('deliver an action that is sent just before they close', async () => {
    const { position, rows, until } = await open({ source: rampSource(600) });
    const seen = await recordLiveReads(position);
    await seen.until(() => seen.chunks.length > 0);
    const [{ channel, readId }] = seen.chunks;
    seen.live.send([{ kind: 'unblock', channel, readId, tag: '' }]);
    position.close();
    await until(() => rows.length > 0);
    expect(rows).toMatchObject([{ readId, endReason: 'unblocked' }]);
  });

  it('come from all 3,000 channels of a PromethION', async () => {
    const { position } = await open({ flowCell: 'promethion', activeChannels: 3000, captureSeconds: 0, speed: 1 });
    const seen = await recordLiveReads(position);
    await seen.until(() => new Set(seen.chunks.map(({ channel }) => channel)).size === 3000 || seen.ends.length > 0);
    expect(seen.ends).toEqual([]);
    expect(seen.run.calibrations).toHaveLength(3000);
  });
});
