import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { fileError, UserError } from '../errors.js';
import { makeCertificates, type Certificates } from './certificates.js';
import type { Quirk } from './quirks.js';

const FORMAT_VERSION = 1;
const PRIVATE = 0o600;
const PUBLIC = 0o644;

export interface StateFolder {
  path: string;
  certificates: Certificates;
  caFile: string;
  clientCertificate: { chainFile: string; keyFile: string };
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw fileError(error, 'write', path);
    throw new UserError(`${path} is a file. Give --state-dir a folder.`);
  }
}

/** Writes under a temporary name and then renames, so that no reader sees half of the file. */
export function publishFile(path: string, text: string, mode: number, publish = renameSync): void {
  const temporary = `${path}.${randomUUID()}.partial`;
  try {
    writeFileSync(temporary, text, { mode });
    publish(temporary, path);
  } catch (error) {
    throw fileError(error, 'write', path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Of two sequencers that start together in a new folder, the first one's certificates serve both. */
const unlessPresent: typeof renameSync = (temporary, path) => {
  try {
    linkSync(temporary, path);
  } catch {
    // Some file systems have no links.
    if (!existsSync(path)) renameSync(temporary, path);
  }
};

function readCertificates(path: string): Certificates {
  try {
    const { version, ...certificates } = JSON.parse(readFileSync(path, 'utf8')) as Certificates & { version: number };
    if (version !== FORMAT_VERSION || !certificates.ca.includes('CERTIFICATE')) throw new Error('unknown format');
    for (const { certificate, key } of [certificates.server, certificates.client]) {
      createSecureContext({ cert: certificate, key });
    }
    return certificates;
  } catch (error) {
    const problem = fileError(error, 'read', path);
    if (problem instanceof UserError) throw problem;
    throw new UserError(
      `${path} is damaged or from a newer porekeeper. Delete its folder, and new certificates will be made.`,
    );
  }
}

/** Makes the folder's certificates on first use, and reuses them afterwards. */
export async function openStateFolder(given: string): Promise<StateFolder> {
  const path = resolve(given);
  const [store, caFile, chainFile, keyFile] = ['certificates.json', 'ca.crt', 'client.crt', 'client.key'].map((name) =>
    join(path, name),
  );
  makeFolder(path);
  const foreign = [caFile, chainFile, keyFile].find((file) => existsSync(file));
  if (!existsSync(store)) {
    if (foreign) throw new UserError(`${foreign} would be replaced. Delete it, or give --state-dir another folder.`);
    const text = JSON.stringify({ version: FORMAT_VERSION, ...(await makeCertificates()) });
    publishFile(store, text, PRIVATE, unlessPresent);
  }
  const certificates = readCertificates(store);
  publishFile(caFile, certificates.ca, PUBLIC);
  publishFile(chainFile, certificates.client.certificate, PUBLIC);
  publishFile(keyFile, certificates.client.key, PRIVATE);
  return { path, certificates, caFile, clientCertificate: { chainFile, keyFile } };
}

/** Puts a flawed server certificate, which is not stored, in place of the folder's own. Its CA gets another file. */
export async function withCertificateQuirks(state: StateFolder, quirks: readonly Quirk[]): Promise<StateFolder> {
  const [expired, isStale] = [quirks.includes('expired-certificate'), quirks.includes('stale-ca')];
  if (!expired && !isStale) return state;
  const [{ ca, server }, other] = await Promise.all([
    makeCertificates({ expired, noKeyIds: true }),
    makeCertificates({ noKeyIds: true }),
  ]);
  const caFile = join(state.path, 'quirky-ca.crt');
  publishFile(caFile, (isStale ? other.ca : '') + ca, PUBLIC);
  return { ...state, caFile, certificates: { ...state.certificates, server } };
}
