// Guards for files that are written in place, where a slip on the command line would damage the user's data.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { UserError } from '../errors.js';
import { isBgzfName, packBgzfWithEnd } from './bgzf.js';

const INPUT_SUFFIX = /\.(toml(_live)?|bed|csv|fa|fna|fasta|mmi|pk[a-z]|pod5|[bs]low5|fast5|bam|gz)$/i;
const GZIP_MAGIC = '\x1f\x8b';
/** Enough of a gzip file to unpack its first line. */
const PACKED_START_BYTES = 4096;

/** Up to so many of its first bytes; none of a file that is missing, unreadable, a pipe or a device. */
function startOf(path: string, length: number): string {
  try {
    if (!statSync(path).isFile()) return '';
    const bytes = Buffer.alloc(length);
    const descriptor = openSync(path, 'r');
    try {
      return bytes.toString('latin1', 0, readSync(descriptor, bytes));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return '';
  }
}

function textStartOf(path: string, length: number): string {
  const start = startOf(path, PACKED_START_BYTES);
  try {
    if (!isBgzfName(path)) return start.slice(0, length);
    return gunzipSync(Buffer.from(start, 'latin1'), { finishFlush: constants.Z_SYNC_FLUSH }).toString(
      'latin1',
      0,
      length,
    );
  } catch {
    return start.slice(0, length);
  }
}

/** The bytes to add to a file. A name ending in .gz gives BGZF, unless the file began as plain text. */
export function encoderFor(path: string): (text: string) => Buffer {
  const isPacked = isBgzfName(path) && GZIP_MAGIC.startsWith(startOf(path, GZIP_MAGIC.length));
  return (text) => (isPacked && text !== '' ? packBgzfWithEnd(Buffer.from(text)) : Buffer.from(text));
}

function refusal(what: string, path: string): UserError {
  return new UserError(`Cannot write ${what} to ${path}: it already holds something else. Choose another name.`);
}

/** For output of no fixed form. Refuses a file that has content and is named as an input would be. */
export function refuseInputFile(path: string, what: string): void {
  if (INPUT_SUFFIX.test(path) && startOf(path, 1) !== '') throw refusal(what, path);
}

/** Refuses a file that has content and begins otherwise than `opening`. A full disk may have cut that short. */
export function refuseOtherContent(path: string, opening: string, what: string): void {
  if (!opening.startsWith(textStartOf(path, opening.length))) throw refusal(what, path);
}
