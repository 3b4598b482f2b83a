import { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import {
  AuthorizationError,
  connect,
  type ConnectionOptions,
  type NatsConnection,
  PermissionViolationError,
} from '@nats-io/transport-node';
import { messageOf, UserError } from '../../../errors.js';

/**
 * TCP waits ever longer between its attempts on a dead link. A silent connection is therefore dropped after two
 * seconds, and no attempt at a new one lasts longer than that, so that a mended link is in use again within a second.
 */
const TIMING = { pingInterval: 500, maxPingOut: 4, timeout: 2000 };
const RETRY_MS = 200;

export interface ServerAddress {
  /** Fit for a log. */
  name: string;
  host: string;
  /** Reads the files afresh, so that renewed ones are picked up. */
  options(): ConnectionOptions;
}

interface LinkEvents {
  up: [connection: NatsConnection, server: ServerAddress];
  /** With the cause and its fix. The same cause is not repeated. */
  down: [trouble: string];
  /** The server has refused something, and the connection stays. */
  refusal: [trouble: string];
}

/** Waiting may cure it, unlike a wrong password or certificate. */
class Unreachable extends UserError {}

function explain(error: unknown, { name }: ServerAddress): UserError {
  if (error instanceof UserError) return error;
  if (error instanceof AuthorizationError) {
    return new UserError(
      `The NATS server at ${name} did not accept the credentials. Check --nats-creds, NATS_USER and NATS_PASSWORD, or NATS_TOKEN.`,
    );
  }
  const cause = error === undefined ? 'it closed the connection' : messageOf(error).trim().split('\n')[0];
  if (/does not support 'tls'/.test(cause))
    return new UserError(`The NATS server at ${name} does not offer TLS. Give it a certificate.`);
  if (/certificate|cert's|SSL routines/i.test(cause)) {
    const fix = 'Check --nats-ca, the host name, and --nats-cert if the server asks for one.';
    return new UserError(`TLS with the NATS server at ${name} failed: ${cause}. ${fix}`);
  }
  return new Unreachable(`Cannot reach the NATS server at ${name}: ${cause}. Check that it runs, and the network.`);
}

export function isEncrypted({ info }: NatsConnection): boolean {
  return Boolean(info?.tls_required) || Boolean(info?.tls_available);
}

/**
 * Keeps a connection to one of the servers. Each is new, with nothing subscribed and nothing left to send: the client's
 * own reconnection would renew a subscription without its limit of one batch.
 */
export class NatsLink extends EventEmitter<LinkEvents> {
  /** Absent while the link is down. */
  connection?: NatsConnection;
  /** Why it is down. */
  trouble?: string;
  private isClosed = false;

  /** @param clientName What the server's monitoring calls us. */
  constructor(
    private readonly servers: ServerAddress[],
    private readonly clientName: string,
  ) {
    super();
  }

  /**
   * Resolves after the first attempt. From then on, no failure is a reason to give up.
   * @param waits Whether a server that cannot be reached now is tried again.
   */
  async open({ waits }: { waits: boolean }): Promise<void> {
    const error = await this.attempt();
    if (!error) return;
    if (!(waits && error instanceof Unreachable)) throw error;
    void this.retry(error.message);
  }

  async close(): Promise<void> {
    const { connection } = this;
    this.isClosed = true;
    this.connection = undefined;
    if (!connection) return;
    // What has been published should still arrive, but a dead link must not hold up an exit.
    const sent = connection.flush().catch(() => undefined);
    await Promise.race([sent.then(() => connection.close()), delay(TIMING.pingInterval, undefined, { ref: false })]);
  }

  private async attempt(): Promise<UserError | undefined> {
    let failure: UserError | undefined;
    for (const server of this.servers) {
      try {
        const fixed = { name: this.clientName, reconnect: false, noAsyncTraces: true };
        const connection = await connect({ ...server.options(), ...TIMING, ...fixed });
        if (this.isClosed) await connection.close();
        else void this.use(connection, server);
        return undefined;
      } catch (error) {
        if (!failure || failure instanceof Unreachable) failure = explain(error, server);
      }
    }
    return failure;
  }

  private async use(connection: NatsConnection, server: ServerAddress): Promise<void> {
    [this.connection, this.trouble] = [connection, undefined];
    this.emit('up', connection, server);
    let refusal: string | undefined;
    for await (const status of connection.status()) {
      if (status.type === 'staleConnection' || status.type === 'disconnect') break;
      if (status.type !== 'error' || !(status.error instanceof PermissionViolationError) || refusal) continue;
      refusal = `The NATS server at ${server.name} forbids this user's ${status.error.operation} on ${status.error.subject}. Allow porekeeper.> and _INBOX.>.`;
      this.emit('refusal', refusal);
    }
    this.connection = undefined;
    connection.close().catch(() => undefined);
    await this.retry(`The connection to the NATS server at ${server.name} was lost.`);
  }

  private async retry(trouble: string | undefined): Promise<void> {
    while (trouble !== undefined && !this.isClosed) {
      if (trouble !== this.trouble) this.emit('down', (this.trouble = trouble));
      await delay(RETRY_MS);
      if (!this.isClosed) trouble = (await this.attempt())?.message;
    }
  }
}
