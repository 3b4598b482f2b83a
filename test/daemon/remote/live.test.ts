import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { makeCertificates } from '../../../src/sequencer/certificates.js';
import { runPorekeeper, scratchFolder } from '../../support/cli.js';
import { describeWith } from '../../support/data.js';
import { enrich, isEjected, startDaemon } from '../../support/live.js';
import { HOST, PHAGE, STRANGER } from '../../support/methods.js';
import { natsServer, startNats, startWorker } from '../../support/nats.js';
import { openSequencer } from '../../support/sequencer.js';
import { simulatedExperiment, simulatedReads, WANTED } from '../../support/simulated.js';

const until = (check) => vi.waitUntil(check, { timeout: 120_000, interval: 100 });

describeWith([natsServer], 'a daemon with remote workers', () => {
  it('selects while workers come and go and the server restarts, and ejects no target', async () => {
    const { source, contigOf } = await simulatedReads();
    const [server, { sequencer, rows, flags }] = await Promise.all([
      startNats(),
      openSequencer({ source, activeChannels: 8, captureSeconds: 0.3, speed: 3 }),
    ]);
    const toml = simulatedExperiment();
    const other = simulatedExperiment(enrich(WANTED), [PHAGE, HOST, STRANGER]);
    const stranger = await startWorker('stranger', other, server.url);
    const daemon = startDaemon(['targets', '--toml', toml, '--nats', server.url, '--alert-seconds', '1', ...flags]);
    const selectionWorks = () => {
      const from = sequencer.now;
      return until(() => rows.filter((row) => row.startSeconds > from && isEjected(row)).length >= 3);
    };

    await daemon.printed(
      /WARNING: There is no worker .* every read is being kept.* stranger .* differs in its reference/,
    );
    await until(async () => (await daemon.metric('reads_shed_total')) >= 16);
    expect(await daemon.metric('alert{alert="no_workers"}')).toBe(1);
    expect(await daemon.metric('alert')).toBe(1);
    expect(await daemon.metric('remote_workers_differing')).toBe(1);
    // A restart would not bring a worker.
    expect([(await daemon.get('/healthz')).status, (await daemon.get('/readyz')).status]).toEqual([200, 503]);
    expect(rows.filter(isEjected)).toEqual([]);

    const [killed, drained] = await Promise.all(
      ['killed', 'drained'].map((name) => startWorker(name, toml, server.url)),
    );
    await daemon.printed(/There are workers again/);
    await until(async () => (await killed.readsAnswered()) > 0 && (await drained.readsAnswered()) > 0);
    killed.child.kill('SIGKILL');
    await selectionWorks();

    await server.kill();
    await daemon.printed(/WARNING: Cannot reach the NATS server/);
    await server.startAgain();
    await selectionWorks();

    drained.child.kill('SIGTERM');
    expect(await drained.finished).toMatchObject({ status: 0, stderr: expect.stringMatching(/has stopped/) });
    expect(await stranger.readsAnswered()).toBe(0);
    expect((await daemon.stop()).status).toBe(0);
    await sequencer.stop();
    expect(rows.filter((row) => isEjected(row) && contigOf(row) === WANTED)).toEqual([]);
  });

  it('works over TLS with a password, which doctor checks and nothing prints', async () => {
    const folder = scratchFolder();
    const save = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
    const { ca, server, client } = await makeCertificates();
    const files = `cert_file: "${save('s.crt', server.certificate)}", key_file: "${save('s.key', server.key)}"`;
    const { port } = await startNats(
      `tls { ${files}, ca_file: "${save('ca.crt', ca)}", verify: true }\nauthorization { user: lab, password: "s3cret/@" }`,
    );
    const identity = ['--nats-cert', save('c.crt', client.certificate), '--nats-key', save('c.key', client.key)];
    const tls = ['--nats-ca', join(folder, 'ca.crt'), ...identity];
    const toml = simulatedExperiment();
    const env = { NATS_USER: 'lab', NATS_PASSWORD: 's3cret/@' };
    const worker = await startWorker('far', toml, `tls://localhost:${port}`, tls, { env });
    const { flags } = await openSequencer({ source: (await simulatedReads(2)).source });
    const doctor = (password, more) =>
      runPorekeeper(['doctor', '--toml', toml, ...flags, '--nats', `tls://lab:${password}@localhost:${port}`, ...more]);

    const results = await Promise.all([
      doctor('s3cret%2F%40', tls),
      doctor('s3cret', tls),
      doctor('s3cret%2F%40', identity),
    ]);
    expect(results.map(({ status }) => status)).toEqual([0, 1, 1]);
    expect(results[0].stdout).toMatch(
      /ok +workers +Fit for this experiment: far \(1 thread\)\. A trial batch was answered/,
    );
    expect(results[1].stdout).toMatch(/FAIL +nats .*did not accept the credentials/);
    expect(results[2].stdout).toMatch(/FAIL +nats +TLS .*Check --nats-ca/);
    expect(worker.output.stderr).toContain('over TLS');
    expect(JSON.stringify([results, worker.output])).not.toContain('s3cret');
  });

  it('does not fall back from tls:// to a plain connection', async () => {
    const { port } = await startNats();
    const args = ['worker', '--toml', simulatedExperiment(), '--nats', `tls://127.0.0.1:${port}`];
    expect(await runPorekeeper(args)).toMatchObject({ status: 1, stderr: expect.stringMatching(/does not offer TLS/) });
  });
});
