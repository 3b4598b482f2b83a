import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { startProcess } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { natsServer, startNats } from '../support/nats.js';
import { program } from '../support/oracles.js';
import { openSequencer } from '../support/sequencer.js';
import { tinyExperiment } from '../support/tiny-experiment.js';

const UNIT = packagePath('deploy/systemd/porekeeper@.service');
const WORKER_UNIT = packagePath('deploy/systemd/porekeeper-worker@.service');

const settingsIn = (text: string) =>
  Object.fromEntries([...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]));

/** The unit's command as systemd expands it: `${NAME}` is one word, and `$NAME` is split into words. */
function startCommand(variables: Record<string, string>, unit = UNIT) {
  return settingsIn(readFileSync(unit, 'utf8'))
    .ExecStart.split(' ')
    .flatMap((word) => {
      const [, brace, name] = /^\$({?)(\w+)/.exec(word) ?? [];
      return name === undefined ? [word] : brace ? [variables[name]] : variables[name].split(' ');
    });
}

/** Prints each message on one line. Receiving also closes the descriptor that systemd-notify waits on. */
const NOTIFY_SOCKET = `
import socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1])
print("listening", flush=True)
while True:
    message = listener.recv(4096).decode()
    if message != "BARRIER=1":
        print(message.replace("\\n", " "), flush=True)
`;

/** Holds up the workers while a file exists. They read the clock at the start of every task. */
const hangWorkersWhile = (file: string) => `
if (!require('node:worker_threads').isMainThread) {
  const now = performance.now.bind(performance);
  const nothing = new Int32Array(new SharedArrayBuffer(4));
  performance.now = () => {
    while (require('node:fs').existsSync(${JSON.stringify(file)})) Atomics.wait(nothing, 0, 0, 50);
    return now();
  };
}`;

describeWith([program('systemd-analyze')], 'the systemd units', () => {
  it.each([UNIT, WORKER_UNIT])('passes verification without a remark: %s', (unit) => {
    const { status, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
    expect(stderr.split('\n').filter((line) => line.includes('porekeeper'))).toEqual([]);
    expect(status).toBe(0);
  });

  it.each([UNIT, WORKER_UNIT])('has an exposure of at most 2.5 in 10: %s', (unit) => {
    expect(spawnSync('systemd-analyze', ['security', '--offline=true', '--threshold=25', unit]).status).toBe(0);
  });
});

describeWith([program('systemd-notify'), program('python3')], "the unit's command", () => {
  it('says that it is ready, and feeds the watchdog while it waits or works but not while it is stuck', async () => {
    const { folder, toml } = tinyExperiment();
    const [socket, preload, hang] = ['notify', 'preload.cjs', 'hang'].map((name) => join(folder, name));
    writeFileSync(preload, hangWorkersWhile(hang));
    symlinkSync(packagePath('dist/cli/main.js'), join(folder, 'porekeeper'));
    const systemd = startProcess('python3', ['-c', NOTIFY_SOCKET, socket]);
    await systemd.printed(/listening/);
    const { sequencer, connection } = await openSequencer({ idleSeconds: Infinity, runs: 1, chunkSeconds: 0.4 });

    const [command, ...args] = startCommand({
      ...settingsIn(readFileSync(packagePath('deploy/systemd/position.env'), 'utf8')),
      DEVICE: connection.device,
      EXPERIMENT: toml,
      METRICS_PORT: '0',
      OPTIONS: `--port ${connection.port} --ca-file ${connection.caFile} --workers 1 --alert-seconds 2`,
    });
    const env = {
      PATH: [folder, process.env.PATH].join(delimiter),
      NOTIFY_SOCKET: socket,
      WATCHDOG_USEC: '1000000',
      NODE_OPTIONS: `--require ${preload}`,
    };
    const daemon = startProcess(command, args, { cwd: folder, env });
    const heard = (pattern: RegExp) => Promise.race([systemd.printed(pattern), daemon.printed(/porekeeper: never/)]);

    await heard(/^READY=1 WATCHDOG=1 STATUS=Waiting for a run/m);
    sequencer.startRun();
    await heard(/(WATCHDOG=1 STATUS=Selecting on .*\n[^]*){2}/);
    writeFileSync(hang, '');
    await heard(/(READY=1 STATUS=Reads are arriving, but none gets a decision\.\n){2}$/);
    rmSync(hang);
    await heard(/none gets a decision\.\n[^]*READY=1 WATCHDOG=1 STATUS=Selecting on /);
    expect(systemd.output.stdout).not.toMatch(/WATCHDOG=1.*none gets/);

    daemon.child.kill('SIGTERM');
    const { status, stderr } = await daemon.finished;
    expect(stderr).not.toContain('Cannot notify');
    expect(status).toBe(0);
  });
});

describeWith([program('systemd-notify'), program('python3'), natsServer], "the worker unit's command", () => {
  it('says that it is ready, and feeds the watchdog', async () => {
    const { folder, toml } = tinyExperiment();
    const socket = join(folder, 'notify');
    symlinkSync(packagePath('dist/cli/main.js'), join(folder, 'porekeeper'));
    const systemd = startProcess('python3', ['-c', NOTIFY_SOCKET, socket]);
    const [{ url }] = await Promise.all([startNats(), systemd.printed(/listening/)]);
    const variables = { EXPERIMENT: toml, NATS: url, METRICS_PORT: '0', OPTIONS: '--workers 1' };
    const defaults = settingsIn(readFileSync(packagePath('deploy/systemd/worker.env'), 'utf8'));
    expect(Object.keys(defaults)).toEqual(Object.keys(variables));

    const [command, ...args] = startCommand(variables, WORKER_UNIT);
    const env = { PATH: [folder, process.env.PATH].join(delimiter), NOTIFY_SOCKET: socket };
    const worker = startProcess(command, args, { env });
    await Promise.race([systemd.printed(/^READY=1 WATCHDOG=1 STATUS=Taking batches/m), worker.printed(/never/)]);
    worker.child.kill('SIGTERM');
    expect((await worker.finished).status).toBe(0);
  });
});
