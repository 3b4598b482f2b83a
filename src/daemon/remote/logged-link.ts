import { isEncrypted, NatsLink, type ServerAddress } from '../../engine/pools/nats/link.js';
import type { LoadLog } from '../../experiment/engine-loader.js';
import { isThisComputer } from '../../minknow/index.js';

/** A link that says when it comes and goes, and warns once if others could listen in. */
export function loggedLink(servers: ServerAddress[], clientName: string, log: LoadLog): NatsLink {
  const warned = new Set<string>();
  return new NatsLink(servers, clientName)
    .on('down', (trouble) => log.warning(`${trouble} Trying again.`))
    .on('refusal', (trouble) => log.warning(trouble))
    .on('up', (connection, { name, host }) => {
      log.info(`Connected to the NATS server at ${name}${isEncrypted(connection) ? ', over TLS' : ''}.`);
      if (isEncrypted(connection) || isThisComputer(host) || warned.has(name)) return;
      warned.add(name);
      log.warning(
        `The connection to ${name} leaves this computer unencrypted. Signal is genetic data: give the server a certificate, and use tls://.`,
      );
    });
}
