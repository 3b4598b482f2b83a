import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { scratchFolder, startProcess } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { ontTools, readfish } from '../support/oracles.js';
import { connect, openSequencer, rampAt, rampSource, readLedger } from '../support/sequencer.js';

describeWith([ontTools], "ONT's Python client", () => {
  it.each(['the local token', 'a client certificate'])('reads, ejects and stops the run, with %s', async (way) => {
    const requireClientCertificate = way === 'a client certificate';
    const { sequencer, connection, env, rows } = await openSequencer({
      positionPort: 0,
      speed: 4,
      requireClientCertificate,
    });
    const { chainFile, keyFile } = connection.clientCertificate ?? {};
    const certificate = {
      MINKNOW_API_CLIENT_CERTIFICATE_CHAIN: chainFile,
      MINKNOW_API_CLIENT_KEY: keyFile,
      MINKNOW_API_USE_LOCAL_TOKEN: '0',
    };
    const args = [packagePath('test/sequencer/ont-client.py'), String(connection.port)];
    const client = startProcess(ontTools.python, args, {
      env: { ...env, ...(requireClientCertificate && certificate) },
    });
    const { status, stdout, stderr } = await client.finished;
    expect(status, stderr).toBe(0);
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({
      version: '6.4.3',
      position: 'MS00000',
      channels: 512,
      sampleRate: 4000,
      kit: 'SQK-LSK114',
    });
    expect(report.basecaller).toMatch(/^\d+\.\d+\.\d+$/);
    expect(report.refusals).toEqual(Array(4).fill('INVALID_ARGUMENT'));
    for (const [place, current] of report.chunks) expect(current).toBeCloseTo(rampAt(place), 1);
    await sequencer.finished;
    const ejected = rows.filter(({ endReason }) => endReason === 'unblocked').map(({ readId }) => readId);
    expect(report.ejected.length).toBeGreaterThanOrEqual(20);
    expect(ejected).toEqual(expect.arrayContaining(report.ejected));
  });
});

describeWith([readfish], 'readfish', () => {
  it('runs unblock-all, the ledger shows its ejections, and it exits cleanly when the run ends', async () => {
    const ledger = join(scratchFolder(), 'ledger.tsv');
    const options = { source: rampSource(4), activeChannels: 32, captureSeconds: 0.2, finishingSeconds: 3, ledger };
    const { sequencer, connection, env, rows, messages, until } = await openSequencer(options);
    const { outputPath } = await (await connect(connection)).currentRun();
    const args = ['unblock-all', '--device', 'MS00000', '--port', String(connection.port), '--experiment-name', 'test'];
    const peer = startProcess(`${readfish.bin}/readfish`, args, { env, cwd: scratchFolder() });
    const isEjected = ({ endReason }) => endReason === 'unblocked';
    await Promise.race([until(() => rows.filter(isEjected).length >= 100), peer.finished]);
    sequencer.stopRun();
    const { status, stderr } = await peer.finished;
    expect(status, stderr).toBe(0);
    await sequencer.stop();

    const written = readLedger(ledger);
    const ejected = written.filter(isEjected);
    expect(ejected.length).toBeGreaterThanOrEqual(100);
    const asked = readFileSync(join(outputPath, 'unblocked_read_ids.txt'), 'utf8').split('\n');
    expect(asked).toEqual(expect.arrayContaining(ejected.map(({ readId }) => readId)));
    for (const { seconds } of ejected) expect(seconds).toBeGreaterThanOrEqual(0.8);
    // readfish keeps the first read that it sees on each channel, and then none.
    const firstEjection = (channel) =>
      Math.min(...ejected.filter((row) => row.channel === channel).map((row) => row.startSeconds));
    expect(
      written.filter((row) => row.endReason === 'finished' && row.startSeconds > firstEjection(row.channel)),
    ).toEqual([]);
    expect(messages).toContainEqual({ severity: 'warning', text: expect.stringMatching(/readfish/i) });
  });
});
