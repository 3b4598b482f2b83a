import { once } from 'node:events';
import { createServer, type AddressInfo, type Server as SocketServer, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { UserError } from '../errors.js';
import type { Certificates } from './certificates.js';

export const LOOPBACK = '127.0.0.1';
const MAX_REQUEST_BYTES = 16 << 20;
/** How long the last messages get to reach the clients. */
const DRAIN_MS = 300;

export interface ListenerOptions {
  port: number;
  /** The flag that chose the port, for a message. */
  flag: string;
  certificates: Certificates;
  requireClientCertificate: boolean;
}

/** A gRPC server on one loopback port. It owns its sockets, so that it can drop them all as a crashed process does. */
export class Listener {
  private readonly sockets = new Set<Socket>();
  private readonly grpc = new Server({ 'grpc.max_receive_message_length': MAX_REQUEST_BYTES });
  private readonly server: SocketServer;
  port = 0;

  private constructor({ certificates: { ca, server }, requireClientCertificate }: ListenerOptions) {
    const identity = { cert_chain: Buffer.from(server.certificate), private_key: Buffer.from(server.key) };
    const credentials = ServerCredentials.createSsl(Buffer.from(ca), [identity], requireClientCertificate);
    const injector = this.grpc.createConnectionInjector(credentials);
    this.server = createServer({ noDelay: true }, (socket) => {
      this.sockets.add(socket.on('close', () => this.sockets.delete(socket)));
      injector.injectConnection(socket);
    });
  }

  static async open(options: ListenerOptions, addServices: (server: Server) => void): Promise<Listener> {
    const { port, flag } = options;
    const listener = new Listener(options);
    addServices(listener.grpc);
    try {
      await once(listener.server.listen(port, LOOPBACK), 'listening');
    } catch (error) {
      listener.crash();
      const { code } = error as NodeJS.ErrnoException;
      const cause =
        code === 'EADDRINUSE' ? 'is in use, perhaps by MinKNOW or another sequencer' : `cannot be used (${code})`;
      throw new UserError(`Port ${port} ${cause}. Choose another with ${flag}, or 0 for any free one.`);
    }
    listener.port = (listener.server.address() as AddressInfo).port;
    return listener;
  }

  crash(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
    this.grpc.forceShutdown();
  }

  async close(): Promise<void> {
    const drained = new Promise((resolve) => this.server.close(resolve));
    this.grpc.tryShutdown(() => {});
    await Promise.race([drained, delay(DRAIN_MS, undefined, { ref: false })]);
    this.crash();
  }
}
