import { once } from 'node:events';
import { connect } from '@nats-io/transport-node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { serverAddresses } from '../../../../src/daemon/remote/server-address.js';
import { decodeBatch, encodeAnswers, encodeBatch } from '../../../../src/engine/pools/nats/batches.js';
import { DaemonClocks } from '../../../../src/engine/pools/nats/daemon-clocks.js';
import { NatsLink } from '../../../../src/engine/pools/nats/link.js';
import { NatsPool } from '../../../../src/engine/pools/nats/nats-pool.js';
import { NatsWorker } from '../../../../src/engine/pools/nats/nats-worker.js';
import { Roster } from '../../../../src/engine/pools/nats/roster.js';
import { subjectOf } from '../../../../src/engine/pools/nats/setup.js';
import { describeWith } from '../../../support/data.js';
import { natsServer, startNats } from '../../../support/nats.js';

const SETUP = { 'protocol version': '1', reference: 'a', model: 'm' };
const PATIENT = 120;
const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 10 });

const read = (length = 100) => ({
  samples: Int16Array.from({ length }, (_, at) => at - 50),
  calibration: { digitisation: 8192, offset: 3, range: 1450.5 },
  run: { sampleRate: 5000 },
});
/** Its sequence names the worker. */
const answerOf = (name) => (each) => ({
  evidence: { bases: 1, hits: [] },
  sequence: name,
  progress: { samples: each.samples.length, trim: 0, settledSteps: 0, settled: '' },
  seconds: { basecall: 0, align: 0 },
});

async function open(url, build) {
  const link = new NatsLink(serverAddresses({ urls: url }), 'test');
  const built = build(link);
  onTestFinished(() => link.close());
  await link.open({ waits: false });
  await link.connection.flush();
  return { link, ...built };
}

/** With `holds`, each batch waits for `release`. */
function joinWorker(url, name, { threads = 1, setup = SETUP, holds = false, fails = false } = {}) {
  return open(url, (link) => {
    const [batches, outcomes, held] = [[], [], []];
    const worker = new NatsWorker({ link, name, threads, setup, onWorkDone: ({ outcome }) => outcomes.push(outcome) });
    const examine = async (reads) => {
      batches.push(reads);
      if (fails) throw new Error('a trap');
      if (holds) await new Promise((resolve) => held.push(resolve));
      return reads.map(answerOf(name));
    };
    worker.serve({ examine }, setup);
    return { worker, batches, outcomes, release: () => held.splice(0).forEach((resolve) => resolve()) };
  });
}

function openPool(url) {
  return open(url, (link) => {
    const roster = new Roster(link, SETUP);
    onTestFinished(() => roster.close());
    const sends = [];
    const listener = { sent: (cause) => sends.push(cause), ended() {} };
    const pool = new NatsPool({ link, roster, listener, firstSampleNeeded: () => 0 });
    const ask = async (seconds = PATIENT) => (await pool.examine([read()], undefined, seconds))[0].sequence;
    return { pool, roster, sends, ask };
  });
}

describeWith([natsServer], 'the NATS pool', () => {
  it('never gives a batch to a worker that differs, and says in what', async () => {
    const { url } = await startNats();
    const others = await Promise.all(
      Object.keys(SETUP).map((part) => joinWorker(url, part, { setup: { ...SETUP, [part]: 'other' } })),
    );
    const { pool, roster, ask } = await openPool(url);
    await until(() => roster.workers.length === 3);
    expect(roster.workers.flatMap(({ differences }) => differences).sort()).toEqual([
      'model (there other; here m)',
      'protocol version (there other; here 1)',
      'reference (there other; here a)',
    ]);
    expect(pool.workers).toBe(0);
    await expect(ask(0.2)).rejects.toThrow(/in time/);
    expect(others.flatMap(({ batches }) => batches)).toEqual([]);
  });

  it('lets a stuck worker take one batch, and has another answer that and all the rest', async () => {
    const { url } = await startNats();
    await joinWorker(url, 'quick');
    const { ask, sends } = await openPool(url);
    await ask();
    const stuck = await joinWorker(url, 'stuck', { holds: true });
    for (let batch = 0; batch < 40; batch++) expect(await ask()).toBe('quick');
    expect(stuck.batches).toHaveLength(1);
    expect(sends).toContain('overdue');
  });

  it('shares one thread between two daemons', async () => {
    const { url } = await startNats();
    const only = await joinWorker(url, 'only', { holds: true });
    const [first, second] = [await openPool(url), await openPool(url)];
    const answers = [first.ask()];
    await until(() => only.batches.length === 1);
    answers.push(second.ask());
    await until(() => second.sends.includes('busy'));
    only.release();
    await until(() => only.batches.length === 2);
    only.release();
    expect(await Promise.all(answers)).toEqual(['only', 'only']);
  });

  it("splits a batch to fit the server's payload limit, and names the limit for a read that cannot", async () => {
    const { url } = await startNats('max_payload: 16384');
    const { batches } = await joinWorker(url, 'one', { threads: 2 });
    const { pool } = await openPool(url);
    const lengths = [3000, 3001, 3002, 3003, 3004];
    const answers = await pool.examine(lengths.map(read), undefined, PATIENT);
    expect(answers.map(({ progress }) => progress.samples)).toEqual(lengths);
    expect(Math.max(...batches.map(({ length }) => length))).toBe(2);
    await expect(pool.examine([read(9000)])).rejects.toThrow(/max_payload of 16384/);
  });

  it('asks for larger batches only under a heavy load', async () => {
    const { url } = await startNats();
    await joinWorker(url, 'one');
    const { pool, ask } = await openPool(url);
    await ask();
    expect(pool.minBatchReads).toBeLessThanOrEqual(1);
    const answers = pool.examine(Array(3000).fill(read(1)), undefined, PATIENT);
    expect(pool.minBatchReads).toBeGreaterThan(1);
    await answers;
  });

  it('fails a batch whose answer is malformed, for other reads, or an error', async () => {
    const { url } = await startNats();
    const { ask } = await openPool(url);
    const faulty = await connect({ servers: url });
    onTestFinished(() => faulty.close());
    const good = answerOf('x')(read());
    const replies = [
      '',
      '{',
      'null',
      '[]',
      '[{}]',
      encodeAnswers([good, good]),
      encodeAnswers([answerOf('x')(read(7))]),
    ];
    replies.push(encodeAnswers([{ ...good, evidence: { bases: 1, hits: [{ contig: 'c' }] } }]));
    for (const reply of replies) {
      faulty.subscribe(subjectOf(SETUP), { max: 1, callback: (_, message) => void message.respond(reply) });
      await expect(ask(), reply).rejects.toThrow('its answer was malformed');
    }
    await joinWorker(url, 'broken', { fails: true });
    await expect(ask()).rejects.toThrow('broken: a trap');
  });

  it('does not start a batch that has expired or is malformed, and takes the next', async () => {
    const { url } = await startNats();
    const { batches, outcomes } = await joinWorker(url, 'one');
    const { link, roster, ask } = await openPool(url);
    await until(() => roster.threads === 1);
    const expired = { daemon: roster.daemon, deadline: performance.now() - 60_000, reads: [read()] };
    for (const [at, bytes] of [encodeBatch(expired, () => 0, 1e6)[0].bytes, 'nonsense'].entries()) {
      await link.connection.request(subjectOf(SETUP), bytes, { timeout: 50 }).catch(() => undefined);
      await until(() => outcomes.length > at);
      await ask();
      outcomes.pop();
    }
    expect(outcomes).toEqual(['expired', 'failed']);
    expect(batches).toHaveLength(2);
  });

  it('has a leaving worker answer the batch in hand, and take no other', async () => {
    const { url } = await startNats();
    const leaving = await joinWorker(url, 'leaving', { threads: 2, holds: true });
    const { ask, roster } = await openPool(url);
    await until(() => roster.threads === 2);
    const answer = ask();
    await until(() => leaving.batches.length === 1);
    const left = leaving.worker.leave();
    await once(roster, 'left');
    await expect(ask(0.1)).rejects.toThrow(/in time/);
    leaving.release();
    await left;
    expect(await answer).toBe('leaving');
    expect(leaving.batches).toHaveLength(1);
  });

  it('has no workers while the server is away, and answers again once it is back', async () => {
    const server = await startNats();
    await joinWorker(server.url, 'one');
    const { pool, link, ask } = await openPool(server.url);
    await Promise.all([once(link, 'down'), server.kill()]);
    expect(pool.workers).toBe(0);
    await server.startAgain();
    await until(() => pool.workers === 1);
    expect(await ask()).toBe('one');
  });
});

describe('a batch', () => {
  const batch = { daemon: 'd', deadline: 5.5, reads: [read(10)] };

  it('carries only the samples that are needed, in their places', () => {
    const [{ bytes, samples }] = encodeBatch(batch, () => 7, 1e6);
    expect(samples).toBe(3);
    expect([...decodeBatch(bytes).reads[0].samples]).toEqual([0, 0, 0, 0, 0, 0, 0, -43, -42, -41]);
  });

  it('is refused when cut short anywhere', () => {
    const [{ bytes }] = encodeBatch(batch, () => 0, 1e6);
    expect(decodeBatch(bytes)).toEqual(batch);
    for (let length = 0; length < bytes.length; length++)
      expect(decodeBatch(bytes.subarray(0, length))).toBeUndefined();
  });
});

describe("a daemon's deadline", () => {
  it('is read on its own clock, by the roll call that came quickest', () => {
    const clocks = new DaemonClocks();
    clocks.heard({ daemon: 'd', clock: 1_000_000 }, 50);
    clocks.heard({ daemon: 'd', clock: 1_000_500 }, 5000);
    expect(clocks.hasPassed('d', 1_000_900, 949)).toBe(false);
    expect(clocks.hasPassed('d', 1_000_900, 5000)).toBe(true);
    expect(clocks.hasPassed('unheard', 0, 5000)).toBe(false);
  });

  it('follows a clock that has stood still, as in a suspended laptop', () => {
    const clocks = new DaemonClocks();
    clocks.heard({ daemon: 'd', clock: 0 }, 0);
    for (let clock = 500; clock <= 10_000; clock += 500) clocks.heard({ daemon: 'd', clock }, clock + 30_000);
    expect(clocks.hasPassed('d', 10_900, 40_000)).toBe(false);
  });
});
