import { readFileSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { messageOf } from '../errors.js';

const MAX_BYTES = 1 << 20;

/** Reads a certificate, key or token. A failure's message is a bare reason, such as `permission denied`. */
export function readCredentialFile(path: string): string {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('not a file');
    if (stats.size > MAX_BYTES) throw new Error('larger than 1 MiB');
    bytes = readFileSync(path);
  } catch (error) {
    const { errno = 0 } = error as NodeJS.ErrnoException;
    throw new Error(getSystemErrorMap().get(errno)?.[1] ?? messageOf(error), { cause: error });
  }
  // A certificate copied through a Windows shell may have become UTF-16.
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}
