// Where the NATS server is, and how to be let in. Nothing that is secret appears in a name or an error.
import { createSecureContext } from 'node:tls';
import { X509Certificate } from 'node:crypto';
import {
  type Authenticator,
  type ConnectionOptions,
  credsAuthenticator,
  nkeyAuthenticator,
} from '@nats-io/transport-node';
import type { ServerAddress } from '../../engine/pools/nats/link.js';
import { messageOf, UsageError, UserError } from '../../errors.js';
import { readCredentialFile } from '../../minknow/credential-file.js';

export interface NatsSettings {
  /** The servers of one cluster, separated by commas. */
  urls: string;
  /** Paths. */
  creds?: string;
  ca?: string;
  cert?: string;
  key?: string;
  /** A URL's own take their place. */
  user?: string;
  password?: string;
  token?: string;
}

const DEFAULT_PORT = 4222;

function read<Value>(flag: string, path: string, kind: string, parse: (text: string) => Value): Value {
  let text: string;
  try {
    text = readCredentialFile(path);
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${messageOf(error)}. Check ${flag}.`);
  }
  try {
    return parse(text);
  } catch {
    // The parser's own message could quote the secret.
    throw new UserError(`${path} is not ${kind}. Check ${flag}.`);
  }
}

function authenticatorOf(text: string): Authenticator {
  const bytes = Buffer.from(`${text.trim().replaceAll('\r', '')}\n`);
  const authenticator =
    text.includes('JWT') && text.includes('---') ? credsAuthenticator(bytes) : nkeyAuthenticator(bytes.subarray(0, -1));
  authenticator('a trial');
  return authenticator;
}

function readCertificate(flag: string, path: string): string {
  return read(flag, path, 'a PEM certificate', (text) => {
    new X509Certificate(text);
    return text;
  });
}

function tlsFiles({ ca, cert, key }: NatsSettings): { ca?: string; cert?: string; key?: string } {
  const authority = ca === undefined ? {} : { ca: readCertificate('--nats-ca', ca) };
  if (cert === undefined && key === undefined) return authority;
  if (cert === undefined || key === undefined) throw new UsageError('Give --nats-cert and --nats-key together.');
  const own = readCertificate('--nats-cert', cert);
  const pair = (text: string): { cert: string; key: string } => {
    createSecureContext({ cert: own, key: text });
    return { cert: own, key: text };
  };
  return { ...authority, ...read('--nats-key', key, `the unencrypted PEM key of ${cert}`, pair) };
}

function parseUrl(text: string): { url: URL; user: string; password: string } {
  try {
    const url = new URL(text.includes('://') ? text : `nats://${text}`);
    const isBare = ['', '/'].includes(url.pathname + url.search + url.hash);
    if (['nats:', 'tls:'].includes(url.protocol) && url.hostname && isBare)
      return { url, user: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
  } catch {
    // Refused below.
  }
  throw new UsageError(
    'Give --nats as nats://HOST:PORT or tls://HOST:PORT. A password with punctuation belongs in NATS_PASSWORD.',
  );
}

/** @throws UserError for a bad URL or file. */
export function serverAddresses(settings: NatsSettings): ServerAddress[] {
  const addresses = settings.urls.split(',').map((text): ServerAddress => {
    const { url, user, password } = parseUrl(text.trim());
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const servers = `${url.hostname}:${url.port || DEFAULT_PORT}`;
    const inUrl = password ? { user, pass: password } : user ? { token: user } : undefined;
    const login =
      inUrl ?? (settings.user ? { user: settings.user, pass: settings.password } : { token: settings.token });
    const { creds } = settings;
    const options = (): ConnectionOptions => {
      const files = tlsFiles(settings);
      // The client ignores the scheme, and without `host` it checks an IP address's certificate against "localhost".
      const tls = url.protocol === 'tls:' || Object.keys(files).length > 0 ? { ...files, host } : undefined;
      if (creds === undefined) return { servers, tls, ...login };
      return {
        servers,
        tls,
        authenticator: read('--nats-creds', creds, 'a NATS credentials file or seed', authenticatorOf),
      };
    };
    return { name: `${url.protocol}//${servers}`, host, options };
  });
  addresses[0].options();
  return addresses;
}
