import { createPrivateKey, X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { messageOf } from '../errors.js';
import { readCredentialFile } from './credential-file.js';
import { MinknowError } from './errors.js';
import { defaultSequencerFolder, isThisComputer, type Environment, type ManagerOptions } from './options.js';

/** Under the data folder from MinKNOW 6.4, and under the installation before that. */
const MINKNOW_CA_PATHS: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: [
    '/data/rpc-certs/minknow/ca.crt',
    '/var/lib/minknow/data/rpc-certs/minknow/ca.crt',
    '/opt/ont/minknow/conf/rpc-certs/ca.crt',
  ],
  darwin: [
    '/Library/MinKNOW/data/rpc-certs/minknow/ca.crt',
    '/Applications/MinKNOW.app/Contents/Resources/conf/rpc-certs/ca.crt',
  ],
  win32: [
    'C:\\data\\rpc-certs\\minknow\\ca.crt',
    'C:\\Program Files\\OxfordNanopore\\MinKNOW\\conf\\rpc-certs\\ca.crt',
  ],
};

export const CA_FIX = "Name the sequencer's own ca.crt with --ca-file or MINKNOW_TRUSTED_CA.";

export interface TrustedCa {
  pem: string;
  files: string[];
  /** Each certificate by itself, with its file. */
  each: { pem: string; file: string }[];
  /** Each path that held no certificate, with the reason. */
  failures: string[];
}

export interface ClientIdentity {
  chain: string;
  key: string;
}

function readCertificates(path: string): X509Certificate[] {
  const blocks = readCredentialFile(path).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (!blocks) throw new Error('not a PEM certificate');
  try {
    return blocks.map((block) => new X509Certificate(block.replace(/\s*[\r\n]\s*/g, '\n')));
  } catch {
    throw new Error('a damaged certificate');
  }
}

const asPem = (certificates: X509Certificate[]): string => certificates.map(String).join('');

export function usualCaPlaces(host: string, environment: Environment): string[] {
  const virtual = isThisComputer(host) ? [join(defaultSequencerFolder(environment), 'ca.crt')] : [];
  return [...(MINKNOW_CA_PATHS[process.platform] ?? []), ...virtual];
}

/**
 * A CA that the user names is trusted alone. Otherwise all of the usual places are trusted together, so that a file
 * left by an older MinKNOW cannot hide the current one, nor a real MinKNOW the virtual sequencer.
 */
export function findCa(caFile: string | undefined, usualPlaces: string[], environment: Environment): TrustedCa {
  const named = environment.MINKNOW_TRUSTED_CA;
  const pathGroups = caFile === undefined ? [named ? [named] : [], usualPlaces] : [[caFile]];
  const found: TrustedCa = { pem: '', files: [], each: [], failures: [] };
  for (const places of pathGroups) {
    for (const path of places) {
      try {
        const certificates = readCertificates(path);
        found.pem += asPem(certificates);
        found.each.push(...certificates.map((certificate) => ({ pem: String(certificate), file: path })));
        found.files.push(path);
      } catch (error) {
        found.failures.push(`${path} (${messageOf(error)})`);
      }
    }
    if (found.files.length > 0) return found;
  }
  // MinKNOW and the virtual sequencer write their CA when they first start.
  throw new MinknowError(`Cannot find MinKNOW's CA certificate. Tried ${found.failures.join(', ')}. ${CA_FIX}`, {
    link: 'ca',
    waitingMayCure: true,
  });
}

function credentialError(message: string): MinknowError {
  return new MinknowError(message, { link: 'token', waitingMayCure: false });
}

function filesFromEnvironment(environment: Environment): ManagerOptions['clientCertificate'] {
  const { MINKNOW_API_CLIENT_CERTIFICATE_CHAIN: chainFile, MINKNOW_API_CLIENT_KEY: keyFile } = environment;
  if (chainFile && keyFile) return { chainFile, keyFile };
  if (!chainFile && !keyFile) return undefined;
  throw credentialError(
    'Only one of MINKNOW_API_CLIENT_CERTIFICATE_CHAIN and MINKNOW_API_CLIENT_KEY is set. Set both or neither.',
  );
}

export function loadClientIdentity(
  named: ManagerOptions['clientCertificate'],
  environment: Environment,
): ClientIdentity | undefined {
  const files = named ?? filesFromEnvironment(environment);
  if (!files) return undefined;
  const { chainFile, keyFile } = files;
  let chain, key;
  try {
    chain = readCertificates(chainFile);
  } catch (error) {
    throw credentialError(
      `Cannot use the client certificate ${chainFile}: ${messageOf(error)}. Name a PEM certificate.`,
    );
  }
  try {
    key = readCredentialFile(keyFile);
  } catch (error) {
    throw credentialError(
      `Cannot read the client key ${keyFile}: ${messageOf(error)}. Check the path and its permissions.`,
    );
  }
  let matches;
  try {
    matches = chain[0].checkPrivateKey(createPrivateKey(key));
  } catch {
    throw credentialError(`${keyFile} is not an unencrypted PEM private key. Name the client certificate's key.`);
  }
  if (!matches) throw credentialError(`${keyFile} is not the key of ${chainFile}. Name the key that was made with it.`);
  return { chain: asPem(chain), key };
}
