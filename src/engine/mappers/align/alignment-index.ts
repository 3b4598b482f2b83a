import { activeAddon } from '../../core/active-core.js';
import type { MappedRange } from '../../core/native/addon.js';

export type IndexBuffer = SharedArrayBuffer | MappedRange;

export interface Contig {
  name: string;
  length: number;
}

/** Plain data: a worker that is sent one shares its buffers instead of copying them. The core owns their layout. */
export interface AlignmentIndex {
  k: number;
  w: number;
  /** The expected identity of the reads, which sets the alignment scores. */
  accuracy: number;
  contigs: Contig[];
  /** The packed reference. */
  segments: IndexBuffer[];
  /** The minimizers, split by key. */
  shards: IndexBuffer[];
}

export interface IndexProgress {
  /** `reading` and `indexing` count bases; `loading` counts the bytes of a saved index. */
  stage: 'reading' | 'indexing' | 'loading';
  done: number;
  /** Unknown while reading. */
  total?: number;
  /** The memory that the whole job is expected to take; unknown while reading. */
  memoryBytes?: number;
  /** Something to tell the user at once. Such a report says nothing of how far the job is. */
  notice?: string;
}

export interface IndexOptions {
  /** The expected identity of the reads, from 0.7 to 1. The default suits noisy calls. */
  accuracy?: number;
  /** Seed length. Left out, it follows the accuracy and the size of the reference; so does `w`. */
  k?: number;
  /** Minimizer window. */
  w?: number;
  onProgress?: (progress: IndexProgress) => void;
  /** Bytes that the job may take. By default, the memory that is available. */
  memoryLimit?: number;
  /** Whether to read a saved index in place, which keeps it open until the process ends. */
  mapFile?: boolean;
}

export const DEFAULT_ACCURACY = 0.85;

/** The minimum and maximum of each option. */
export const INDEX_LIMITS = { accuracy: [0.7, 1], k: [8, 28], w: [1, 255] } as const;

/** They must not be changed. */
export function bytesOf(buffer: IndexBuffer): Uint8Array {
  if (!('file' in buffer)) return new Uint8Array(buffer);
  const addon = activeAddon();
  if (!addon) throw new Error('A mapped index needs the native core on every thread');
  return addon.viewMapped(buffer);
}

export function indexBytes({ segments, shards }: AlignmentIndex): number {
  return [...segments, ...shards].reduce((sum, buffer) => sum + buffer.byteLength, 0);
}
