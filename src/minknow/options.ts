import { homedir, hostname } from 'node:os';
import { isAbsolute, join } from 'node:path';

export const DEFAULT_HOST = '127.0.0.1';
export const MANAGER_PORT = 9502;
/** The only manager port on which MinKNOW asks for a client certificate. */
export const MANAGER_PORT_FOR_CERTIFICATES = 9501;

export type Environment = Record<string, string | undefined>;

export interface ManagerOptions {
  host?: string;
  /** The manager's port. */
  port?: number;
  /** Trusted alone, in place of any CA that would be found. */
  caFile?: string;
  /** Paths of PEM files. */
  clientCertificate?: { chainFile: string; keyFile: string };
  /** A file that holds a developer token made in MinKNOW's interface. */
  developerTokenFile?: string;
  /** The deadline of each call. A link that answers nothing for about this long is given up. */
  timeoutSeconds?: number;
  /** In place of the process's variables. */
  environment?: Environment;
}

export interface ConnectionOptions extends ManagerOptions {
  /** The position's name, such as `MN12345` or `X1`. */
  device: string;
}

export function managerPort({ port, clientCertificate, environment = process.env }: ManagerOptions): number {
  const hasCertificate = clientCertificate ?? environment.MINKNOW_API_CLIENT_CERTIFICATE_CHAIN;
  return port ?? (hasCertificate ? MANAGER_PORT_FOR_CERTIFICATES : MANAGER_PORT);
}

export function isThisComputer(host: string): boolean {
  const names = ['localhost', 'localhost.localdomain', '::1', '[::1]', hostname().toLowerCase()];
  return names.includes(host.toLowerCase()) || /^127(\.\d{1,3}){3}$/.test(host);
}

export function addressOf(host: string, port: number): string {
  return host.includes(':') && !host.startsWith('[') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Where the virtual sequencer keeps its CA unless told otherwise, and so where the client looks for it. */
export function defaultSequencerFolder(environment: Environment = process.env): string {
  const { XDG_STATE_HOME = '', LOCALAPPDATA = '' } = environment;
  const base = [XDG_STATE_HOME, LOCALAPPDATA].find(isAbsolute) ?? join(homedir(), '.local', 'state');
  return join(base, 'porekeeper', 'sequencer');
}
