import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, scratchFolder } from '../support/cli.js';
import { region } from '../support/experiments.js';
import { isEjected, startDaemon } from '../support/live.js';
import { STRANGER } from '../support/methods.js';
import { openSequencer, rampSource } from '../support/sequencer.js';
import { simulatedExperiment, simulatedReads } from '../support/simulated.js';
import { tinyExperiment } from '../support/tiny-experiment.js';

const QUICK = { activeChannels: 8, speed: 8 };

describe('the daemon as a service', () => {
  it('with --follow, starts before MinKNOW, serves run after run, and outlives both', async () => {
    const stateDir = scratchFolder();
    const earlier = await openSequencer({ stateDir, idleSeconds: Infinity });
    await earlier.sequencer.stop();
    const daemon = startDaemon(['unblock-all', '--follow', ...earlier.flags]);
    await daemon.printed(/Trying again/);
    const probes = async () => [
      (await daemon.get('/healthz')).status,
      (await daemon.get('/readyz')).status,
      await daemon.metric('connected'),
    ];
    expect(await probes()).toEqual([200, 503, 0]);

    const options = { ...QUICK, stateDir, port: earlier.connection.port, idleSeconds: Infinity, runs: 2 };
    const { sequencer, rows, until } = await openSequencer(options);
    await daemon.printed(/Waiting for a run/);
    expect(await probes()).toEqual([200, 503, 1]);
    sequencer.startRun();
    await until(() => rows.some(isEjected));
    expect(await probes()).toEqual([200, 200, 1]);

    const isOver = new Promise((resolve) => sequencer.on('run', ({ stage }) => stage === 'over' && resolve(true)));
    sequencer.stopRun();
    await isOver;
    sequencer.startRun();
    await until(() => rows.some((row) => row.run === 2 && isEjected(row)));
    await sequencer.stop();
    await daemon.printed(/(The run has ended[^]*){2}Trying again/);
    expect((await daemon.stop()).status).toBe(0);

    const runsListed = readdirSync(daemon.folder)
      .filter((name) => name.endsWith('_unblocked_read_ids.txt'))
      .map((name) => readFileSync(join(daemon.folder, name), 'utf8'))
      .map((list) => [...new Set(rows.filter(({ readId }) => list.includes(readId)).map(({ run }) => run))]);
    expect(runsListed.sort()).toEqual([[1], [2]]);
  });

  it('with --follow, takes up a run that it refused once rules that fit are loaded', async () => {
    const [first, ...others] = ['a', 'b', 'c'].map((name) => region(name, 'control'));
    const { toml } = tinyExperiment(first + others.join(''));
    const { flags } = await openSequencer({ activeChannels: 2 });
    const daemon = startDaemon(['targets', '--toml', toml, '--follow', '--workers', '1', ...flags]);
    await daemon.printed(/is being sequenced unselected/);
    writeFileSync(`${toml}_live`, readFileSync(toml, 'utf8').replace(others.join(''), ''));
    await daemon.selecting();
    expect((await daemon.get('/readyz')).status).toBe(200);
  });

  it('with --follow, says so when a run begins under rules whose file has been edited since', async () => {
    const { toml } = tinyExperiment();
    const { sequencer, messages, until, flags } = await openSequencer({ ...QUICK, idleSeconds: Infinity, runs: 2 });
    const daemon = startDaemon(['targets', '--toml', toml, '--follow', '--workers', '1', ...flags]);
    const count = (pattern) => messages.filter(({ text }) => pattern.test(text)).length;
    await daemon.printed(/Waiting for a run/);
    writeFileSync(toml, readFileSync(toml, 'utf8').replace('enrich', 'deplete'));
    sequencer.startRun();
    await until(() => count(/gets the old rules: \S+experiment\.toml changed/));

    daemon.child.kill('SIGHUP');
    await daemon.printed(/are now in force/);
    sequencer.on('run', ({ stage }) => stage === 'over' && setImmediate(() => sequencer.startRun())).stopRun();
    await until(() => count(/Selecting reads/) === 2);
    expect(count(/gets the old rules/)).toBe(1);
  });

  it('tells the operator of a backlog between MinKNOW and itself', async () => {
    const { sequencer, messages, until, flags } = await openSequencer({
      ...QUICK,
      source: rampSource(8),
      chunkSeconds: 1.2,
    });
    const daemon = startDaemon(['unblock-all', '--alert-seconds', '6', ...flags]);
    void sequencer.inject('late-chunks', Infinity);
    await until(() => messages.some(({ text }) => /Signal arrived over 2 s late/.test(text)));
    expect(await daemon.metric('stream_lag_seconds')).toBeGreaterThanOrEqual(3);
  });

  it('tells the operator when a phase that it cannot read keeps it from selecting', async () => {
    const faults = [{ kind: 'unknown-enums', at: 0, seconds: Infinity }];
    const { messages, until, flags } = await openSequencer({ faults });
    const daemon = startDaemon(['unblock-all', '--alert-seconds', '1', ...flags]);
    await until(() => messages.some(({ text }) => /being sequenced unselected/.test(text)));
    expect([await daemon.metric('sequencing'), await daemon.metric('selecting')]).toEqual([1, 0]);
  });

  it('flushes every file on SIGTERM, tells the operator, and never logs the token', async () => {
    const { rows, messages, until, flags, connection } = await openSequencer(QUICK);
    const logFile = join(scratchFolder(), 'daemon.log');
    const daemon = startDaemon(['unblock-all', '--log-level', 'debug', '--log-file', logFile, ...flags]);
    await until(() => rows.filter(isEjected).length > 20);
    const { status, stderr } = await daemon.stop();
    expect(status).toBe(0);
    expect(messages.at(-1)).toMatchObject({ severity: 'warning', text: expect.stringMatching(/was stopped/) });
    expect(readFileSync(logFile, 'utf8')).toBe(stderr);
    const ejected = expect.arrayContaining(rows.filter(isEjected).map(({ readId }) => readId));
    expect(daemon.decisions().map((row) => row.read_id)).toEqual(ejected);
    expect(readFileSync(join(daemon.folder, 'unblocked_read_ids.txt'), 'utf8').split('\n')).toEqual(ejected);
    const { token } = JSON.parse(
      readFileSync(join(dirname(connection.caFile), `token-${connection.port}.json`), 'utf8'),
    );
    expect(token.length).toBeGreaterThan(8);
    expect(stderr).not.toContain(token);
  });

  it('flushes and tells the operator however often Ctrl-C arrives', async () => {
    const { rows, messages, until, flags } = await openSequencer(QUICK);
    const daemon = startDaemon(['unblock-all', ...flags]);
    await until(() => rows.filter(isEjected).length > 20);
    const timer = setInterval(() => daemon.child.kill('SIGINT'), 1);
    await daemon.finished.finally(() => clearInterval(timer));
    expect(messages.at(-1).text).toMatch(/was stopped/);
    const ejected = expect.arrayContaining(rows.filter(isEjected).map(({ readId }) => readId));
    expect(daemon.decisions().map((row) => row.read_id)).toEqual(ejected);
  });

  it('refuses a second daemon on the position, until the first is gone, however it went', async () => {
    const { flags } = await openSequencer(QUICK);
    const first = startDaemon(['unblock-all', ...flags]);
    await first.selecting();
    await expectRefusal(
      ['unblock-all', '--host', 'localhost', ...flags],
      /Another porekeeper .* already selecting on MS00000/,
    );
    first.child.kill('SIGKILL');
    await first.finished;
    await startDaemon(['unblock-all', ...flags]).selecting();
  });

  it.runIf(existsSync('/dev/full'))(
    'goes on selecting with a full disk, an unwritable log and a closed terminal',
    async () => {
      const { rows, messages, until, flags } = await openSequencer(QUICK);
      const logFile = join(scratchFolder(), 'missing', 'daemon.log');
      const daemon = startDaemon([
        'unblock-all',
        '--debug-log',
        '/dev/full',
        '--log-file',
        logFile,
        '--alert-seconds',
        '1',
        ...flags,
      ]);
      await until(() => messages.some(({ text }) => /Cannot write \/dev\/full: no space left/.test(text)));
      expect(await daemon.metric('file_failures_total')).toBe(1);
      daemon.child.stderr.destroy();
      const before = rows.filter(isEjected).length;
      await until(() => rows.filter(isEjected).length > before + 80);
      expect((await daemon.stop()).status).toBe(0);
    },
  );
});

describe('the daemon, when the experiment does not suit the run', () => {
  it('ejects nothing, and warns, where nothing maps', async () => {
    const { source } = await simulatedReads();
    const { sequencer, rows, messages, until, flags } = await openSequencer({
      source,
      activeChannels: 12,
      captureSeconds: 0.1,
      speed: 4,
    });
    const toml = simulatedExperiment(region('virus', 'enrich', 'targets = ["stranger"]\nmax_chunks = 1'), [STRANGER]);
    const daemon = startDaemon([
      'targets',
      '--toml',
      toml,
      '--min-mapped-percent',
      '5',
      '--alert-seconds',
      '2',
      ...flags,
    ]);
    await until(() => messages.some(({ text }) => /Almost nothing maps.*being kept/.test(text)));
    await sequencer.elapse(8);
    expect(await daemon.metric('alert{alert="nothing_maps"}')).toBe(1);
    expect(await daemon.metric('decisions_total{condition="virus",decision="nothing_maps"}')).toBeGreaterThan(0);
    expect(rows.length).toBeGreaterThan(12);
    expect(rows.filter(isEjected)).toEqual([]);
  });

  it('with --follow, tells the operator of a run of another chemistry and stays up', async () => {
    const { messages, until, flags } = await openSequencer(QUICK);
    const daemon = startDaemon(['targets', '--toml', simulatedExperiment(), '--model', 'r9.4.1', '--follow', ...flags]);
    await until(() => messages.length > 0);
    expect(messages).toEqual([
      { severity: 'error', text: expect.stringMatching(/unselected\. The model .* is for R9\.4\.1/) },
    ]);
    expect(await (await daemon.get('/readyz')).text()).toMatch(/^Not selecting/);
  });
});
