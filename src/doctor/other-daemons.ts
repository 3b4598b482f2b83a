import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect } from 'node:net';
import type { ManagerOptions } from '../minknow/index.js';
import { lockAddress } from '../daemon/position-lock.js';

async function isHeld(address: string): Promise<boolean> {
  const socket = connect(address);
  const held = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return held;
}

/** Goes by the positions' locks, without taking one. Linux lists them all; elsewhere only those of `devices` are seen. */
export async function isAnyDaemonRunning(manager: ManagerOptions, devices: string[]): Promise<boolean> {
  const sockets = process.platform === 'linux' ? await readFile('/proc/net/unix', 'latin1').catch(() => '') : '';
  if (/ @porekeeper-[0-9a-f]+@*$/m.test(sockets)) return true;
  return (await Promise.all(devices.map((device) => isHeld(lockAddress({ ...manager, device }))))).includes(true);
}
