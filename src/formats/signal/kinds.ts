import type { SignalRead } from '../signal-read.js';
import type { BinaryFile } from './binary.js';

export const BLOW5_START = Buffer.from('BLOW5\x01');
export const BLOW5_END = Buffer.from('5WOLB');
const POD5_SIGNATURE = Buffer.from('\x8bPOD\r\n\x1a\n', 'latin1');
const HDF5_SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n', 'latin1');

export type SignalKind = 'POD5' | 'BLOW5' | 'SLOW5' | 'FAST5';

export interface SignalFormat {
  readReads(file: BinaryFile): AsyncIterable<SignalRead>;
}

export function kindOf(file: BinaryFile): SignalKind | undefined {
  const { bytes } = file.cursor(0, 32);
  if (bytes.indexOf(POD5_SIGNATURE) === 0) return 'POD5';
  if (bytes.indexOf(BLOW5_START) === 0) return 'BLOW5';
  if (bytes.indexOf(HDF5_SIGNATURE) === 0) return 'FAST5';
  return /^\ufeff?#slow5_version/.test(bytes.toString()) ? 'SLOW5' : undefined;
}

/** Whether the file ends as its format requires. It costs one small read. */
export function isComplete(file: BinaryFile, kind: SignalKind): boolean {
  switch (kind) {
    case 'POD5':
      return file.size > 2 * POD5_SIGNATURE.length && file.endsWith(POD5_SIGNATURE);
    case 'BLOW5':
      return file.endsWith(BLOW5_END);
    case 'SLOW5':
      return file.endsWith(Buffer.from('\n'));
    case 'FAST5': {
      // The superblock gives the file's size, at a place that depends on its version.
      const superblock = file.cursor(HDF5_SIGNATURE.length, 48);
      if (superblock.left < 48) return false;
      const version = superblock.uint(1);
      return superblock.skip([31, 35][version] ?? 19).uint(8) <= file.size;
    }
  }
}

export const SIGNAL_SUFFIX = /\.(pod5|[bs]low5|fast5)$/i;
