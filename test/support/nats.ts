import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, startPorekeeper, startProcess, type StartOptions } from './cli.js';
import { program } from './oracles.js';

export const natsServer = program('nats-server');

/** Starts a real server on loopback, until the test ends. */
export async function startNats(configuration = '') {
  const file = join(scratchFolder(), 'nats.conf');
  writeFileSync(file, configuration);
  async function start(port: string) {
    const server = startProcess('nats-server', ['--addr', '127.0.0.1', '--port', port, '--config', file]);
    const [, chosen] = await server.printed(/client connections on 127\.0\.0\.1:(\d+)/);
    await server.printed(/Server is ready/);
    return { ...server, port: chosen };
  }
  let server = await start('-1');
  const { port } = server;
  return {
    port,
    url: `nats://127.0.0.1:${port}`,
    kill: () => (server.child.kill('SIGKILL'), server.finished),
    startAgain: async () => void (server = await start(port)),
  };
}

/** Starts the built `porekeeper worker` with one thread, and waits for it. */
export async function startWorker(
  name: string,
  toml: string,
  url: string,
  flags: string[] = [],
  options?: StartOptions,
) {
  const args = ['--name', name, '--toml', toml, '--nats', url, '--workers', '1', '--metrics-port', '0', ...flags];
  const worker = startPorekeeper(['worker', ...args], options);
  const [, metrics] = await worker.printed(/Metrics are at (\S+)\n/);
  return {
    ...worker,
    async readsAnswered() {
      return Number(/^porekeeper_worker_reads_total (\d+)/m.exec(await (await fetch(metrics)).text())[1]);
    },
  };
}
