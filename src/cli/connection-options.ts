import { InvalidArgumentError, Option, type Command } from 'commander';
import { isIPv6 } from 'node:net';
import { UsageError } from '../errors.js';
import {
  DEFAULT_HOST,
  MANAGER_PORT,
  MANAGER_PORT_FOR_CERTIFICATES,
  type ConnectionOptions,
  type ManagerOptions,
} from '../minknow/options.js';
import { integer } from './options.js';

export interface ManagerFlags {
  host: string;
  port?: number;
  caFile?: string;
  clientCertificate?: string;
  clientKey?: string;
  developerTokenFile?: string;
}

export interface ConnectionFlags extends ManagerFlags {
  device: string;
}

function hostName(text: string): string {
  if (/^[\w.-]+$/.test(text) || isIPv6(text.replace(/^\[(.*)]$/, '$1'))) return text;
  throw new InvalidArgumentError('Give a name or an address alone. The port goes in --port.');
}

export function addConnectionOptions(command: Command, { deviceRequired = true } = {}): Command {
  const ports = `${MANAGER_PORT}, or ${MANAGER_PORT_FOR_CERTIFICATES} with a client certificate`;
  const options = [
    new Option('--device <name>', "the position's name in MinKNOW, such as MN12345 or X1").makeOptionMandatory(
      deviceRequired,
    ),
    new Option('--host <host>', 'the computer that runs MinKNOW').argParser(hostName).default(DEFAULT_HOST),
    new Option('--port <port>', `the port of MinKNOW's manager (default: ${ports})`).argParser(integer(1, 65535)),
    new Option('--ca-file <file>', "MinKNOW's ca.crt (default: MINKNOW_TRUSTED_CA, then the usual places)"),
    new Option('--client-certificate <file>', 'a PEM certificate that MinKNOW trusts, for a remote host'),
    new Option('--client-key <file>', "that certificate's PEM key"),
    new Option('--developer-token-file <file>', 'a file with a developer token, for a remote MinKNOW before 5.6'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Connecting to MinKNOW:'));
  return command;
}

export function managerOptions(flags: ManagerFlags): ManagerOptions {
  const { host, port, caFile, clientCertificate: chainFile, clientKey: keyFile, developerTokenFile } = flags;
  if (!chainFile !== !keyFile) throw new UsageError('Give --client-certificate and --client-key together.');
  const clientCertificate = chainFile && keyFile ? { chainFile, keyFile } : undefined;
  return { host, port, caFile, clientCertificate, developerTokenFile };
}

export function connectionOptions(flags: ConnectionFlags): ConnectionOptions {
  return { ...managerOptions(flags), device: flags.device };
}
