import { totalmem } from 'node:os';
import { UserError } from '../../../errors.js';

/** Smaller jobs are not worth a line about their memory. */
export const NOTABLE_BYTES = 1e9;

export function memoryInWords(bytes: number): string {
  return bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${Math.ceil(bytes / 1e6)} MB`;
}

/** Only Linux counts the file cache as available, so elsewhere the free figure would refuse jobs that fit. */
export function availableMemory(): number {
  return process.platform === 'linux' ? process.availableMemory() : totalmem();
}

export class MemoryShortage extends UserError {}

/** @param job Such as "Indexing genome.fa". */
export function requireMemory(job: string, needed: number, limit: number, fix: string): void {
  if (needed <= limit) return;
  const sizes = `at least ${memoryInWords(needed)} of memory, and ${memoryInWords(limit)} is available`;
  throw new MemoryShortage(`${job} needs ${sizes}. ${fix}`);
}
