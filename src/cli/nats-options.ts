import type { Command } from 'commander';
import type { ServerAddress } from '../engine/pools/nats/link.js';
import { UsageError } from '../errors.js';

export interface NatsFlags {
  nats?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

/** For a command that has its own `--nats`. */
export function addNatsSecurityOptions(command: Command): Command {
  return command
    .option('--nats-creds <file>', 'a .creds file or an NKey seed; or set NATS_USER and NATS_PASSWORD, or NATS_TOKEN')
    .option('--nats-ca <file>', "the authority that signed the NATS server's certificate")
    .option('--nats-cert <file>', 'a client certificate for the NATS server')
    .option('--nats-key <file>', 'its private key');
}

export function addNatsOptions(command: Command, description: string): Command {
  return addNatsSecurityOptions(command.option('--nats <url>', description));
}

/** Nothing without `--nats`, and the client is then not even loaded. */
export async function natsServers(flags: NatsFlags): Promise<ServerAddress[] | undefined> {
  const files = { creds: flags.natsCreds, ca: flags.natsCa, cert: flags.natsCert, key: flags.natsKey };
  if (flags.nats === undefined) {
    const [stray] = Object.entries(files).find(([, path]) => path !== undefined) ?? [];
    if (stray) throw new UsageError(`--nats-${stray} has no effect without --nats. Give the server's URL too.`);
    return undefined;
  }
  const { serverAddresses } = await import('../daemon/remote/server-address.js');
  const { NATS_USER: user, NATS_PASSWORD: password, NATS_TOKEN: token } = process.env;
  return serverAddresses({ urls: flags.nats, ...files, user, password, token });
}
