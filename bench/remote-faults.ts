// A daemon, a NATS server and two workers, each in a network namespace of its own, through three faults. Needs root.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { readLedgerEnds } from '../src/formats/ledger.js';
import { packagePath } from '../src/package.js';
import type { Figure } from './measure.js';
import { type Rig, type Running, withRig } from './processes.js';

const CLIENTS = ['daemon', 'one', 'two'];
/** Few enough for one worker, so that a read is shed by a fault and not by the load. */
const CHANNELS = 16;
const FAULT_SECONDS = 6;
const WATCHED_SECONDS = 6;
const LIMIT_SECONDS = 3;

const namespace = (name: string): string => `porekeeper-${process.pid}-${name}`;
const serverAddress = (client: string): string => `10.77.${CLIENTS.indexOf(client)}.1`;
const ip = (command: string): unknown => execFileSync('ip', command.split(' '), { stdio: 'pipe' });
const now = (): number => Date.now() / 1000;

/** A cable from each client to the server. None of them touches this computer's own network. */
function wire(): void {
  const server = namespace('server');
  CLIENTS.forEach((name, subnet) => {
    const client = namespace(name);
    ip(`-n ${server} link add to-${name} type veth peer name uplink netns ${client}`);
    ip(`-n ${server} address add ${serverAddress(name)}/24 dev to-${name}`);
    ip(`-n ${client} address add 10.77.${subnet}.2/24 dev uplink`);
    for (const link of [`${server} link set to-${name}`, `${client} link set uplink`, `${client} link set lo`])
      ip(`-n ${link} up`);
  });
}

function startIn(rig: Rig, name: string, command: string[]): Running {
  return rig.start('ip', ['netns', 'exec', namespace(name), ...command]);
}

async function measure(rig: Rig): Promise<Figure[]> {
  const porekeeper = (name: string, args: string): Running =>
    startIn(rig, name, [process.execPath, packagePath('dist/cli/main.js'), ...args.split(' ')]);
  const startServer = async (): Promise<Running> => {
    const server = startIn(rig, 'server', ['nats-server']);
    await server.printed(/Server is ready/);
    return server;
  };
  const startWorker = async (name: string): Promise<Running> => {
    const worker = porekeeper(
      name,
      `worker --name ${name} --toml experiment.toml --model r10.4.1 --workers 1 --nats ${serverAddress(name)}`,
    );
    await worker.printed(/Waiting for batches/);
    return worker;
  };

  cpSync(packagePath('deploy/rehearsal'), rig.folder, { recursive: true });
  const genome = execFileSync(process.execPath, ['make-genome.mjs'], { cwd: rig.folder, maxBuffer: 1e7 });
  writeFileSync(join(rig.folder, 'genome.fa'), genome);
  let server = await startServer();
  const [one] = await Promise.all(['one', 'two'].map(startWorker));
  const sequencer = porekeeper(
    'daemon',
    `sequencer --sample sample.toml --active-channels ${2 * CHANNELS} --port 9502 --state-dir state --ledger ledger.tsv`,
  );
  await sequencer.printed(/^ready/m);
  const daemon = porekeeper(
    'daemon',
    `targets --toml experiment.toml --device MS00000 --port 9502 --ca-file state/ca.crt --debug-log decisions.tsv --log-format %(created)f:%(message)s --nats ${serverAddress('daemon')}`,
  );
  await daemon.printed(/Selecting reads/);

  const faults: Record<string, [begin: () => unknown, end: () => unknown]> = {
    'A worker is killed, and started again': [() => one.stop('SIGKILL'), () => startWorker('one')],
    "A worker's link is cut": [
      () => ip(`-n ${namespace('server')} link set to-two down`),
      () => ip(`-n ${namespace('server')} link set to-two up`),
    ],
    'The server is killed, and started again': [
      () => server.stop('SIGKILL'),
      async () => (server = await startServer()),
    ],
  };
  const spells: { name: string; from: number; to: number }[] = [];
  await delay(1000 * WATCHED_SECONDS);
  for (const [name, [begin, end]] of Object.entries(faults)) {
    const from = now();
    await begin();
    await delay(1000 * FAULT_SECONDS);
    await end();
    spells.push({ name, from, to: now() });
    await delay(1000 * WATCHED_SECONDS);
  }
  await daemon.stop();
  await sequencer.stop();

  const decisions = readFileSync(join(rig.folder, 'decisions.tsv'), 'utf8')
    .split('\n')
    .map((line) => line.split('\t'))
    .map((cells) => ({ isShed: cells[6] === 'shed', isEjected: cells[7] === 'unblock', time: Number(cells[12]) }));
  const joins = [...daemon.output.matchAll(/^([\d.]+):The worker \w+ has joined/gm)].map(([, time]) => Number(time));
  const figures = spells.map(({ name, from, to }): Figure => {
    const isWithin = (time: number): boolean => time >= from && time < to + WATCHED_SECONDS;
    const during = decisions.filter(({ time }) => isWithin(time));
    const shed = during.filter(({ isShed }) => isShed).map(({ time }) => time);
    const ejectsAgain = during.find(({ isEjected, time }) => isEjected && time > to)?.time ?? Infinity;
    const seconds = Math.max(joins.findLast(isWithin) ?? Infinity, ejectsAgain, ...shed) - to;
    return {
      name,
      value: `${shed.length} reads shed in ${FAULT_SECONDS} s of fault; ${seconds.toFixed(2)} s after its end both workers were back, reads were being ejected and no more were shed`,
      goal: `within ${LIMIT_SECONDS} s`,
      met: seconds <= LIMIT_SECONDS,
    };
  });
  return [...figures, await wantedReads(rig.ledger)];
}

async function wantedReads(ledger: string): Promise<Figure> {
  let [wanted, ejected] = [0, 0];
  for await (const { sourceId, endReason } of readLedgerEnds(ledger)) {
    if (!sourceId.includes(':target:')) continue;
    wanted++;
    if (endReason === 'unblocked') ejected++;
  }
  return {
    name: 'Wanted reads ejected (simulated)',
    value: `${ejected} of ${wanted}`,
    goal: 'none',
    met: wanted > 0 && ejected === 0,
  };
}

export async function run(): Promise<Figure[]> {
  const made: string[] = [];
  try {
    for (const name of ['server', ...CLIENTS].map(namespace)) {
      try {
        ip(`netns add ${name}`);
      } catch {
        return [{ name: 'Faults', value: 'not run: "ip netns add" failed; it needs iproute2 and root' }];
      }
      made.push(name);
    }
    wire();
    return await withRig(measure);
  } finally {
    for (const name of made) ip(`netns delete ${name}`);
  }
}
