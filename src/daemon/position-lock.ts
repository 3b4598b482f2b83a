import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { UserError } from '../errors.js';
import { type ConnectionOptions, isThisComputer } from '../minknow/index.js';
import { DEFAULT_HOST, MANAGER_PORT, MANAGER_PORT_FOR_CERTIFICATES } from '../minknow/options.js';

/** A socket's name, since the system frees one when its owner dies, and all users of the computer see it. */
export function lockAddress({ host = DEFAULT_HOST, port = MANAGER_PORT, device }: ConnectionOptions): string {
  const manager = [
    isThisComputer(host) ? '' : host.toLowerCase(),
    port === MANAGER_PORT_FOR_CERTIFICATES ? MANAGER_PORT : port,
  ];
  const name = `porekeeper-${createHash('sha256')
    .update(JSON.stringify([...manager, device]))
    .digest('hex')
    .slice(0, 24)}`;
  if (process.platform === 'linux') return `\0${name}`;
  return process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : `/tmp/${name}.sock`;
}

/** Where sockets are files, a daemon that was killed leaves its own behind. */
async function removeIfAbandoned(path: string): Promise<void> {
  const probe = connect(path);
  await once(probe, 'connect').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ECONNREFUSED') rmSync(path, { force: true });
  });
  probe.destroy();
}

/** Two selectors on one position undo each other's decisions, and MinKNOW does not refuse the second. */
export async function lockPosition(connection: ConnectionOptions): Promise<{ release(): void }> {
  const address = lockAddress(connection);
  if (address.startsWith('/')) await removeIfAbandoned(address);
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new UserError(
      `Another porekeeper on this computer is already selecting on ${connection.device}. Stop it first.`,
    );
  }
  server.unref();
  return { release: () => void server.close() };
}
