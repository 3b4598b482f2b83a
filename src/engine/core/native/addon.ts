// Loading the prebuilt Node addon. native/src/node/ has its exports.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { packagePath } from '../../../package.js';
import type {
  AlignerSettings,
  CoreAligner,
  CoreBarcodes,
  CoreDtw,
  CoreNetwork,
  CoreRIndex,
  CoreShardBuilder,
  NetworkSettings,
  RIndexSettings,
  ShardSettings,
} from '../core.js';

/** Bytes of a file that this process has mapped. It is plain data, and holds on every thread. */
export interface MappedRange {
  file: number;
  offset: number;
  byteLength: number;
}

export interface Addon {
  sourceHash(): string;
  /** Fastest first. */
  supportedKernels(): string[];
  /** Tries the kernel on a few small problems. */
  isSound(name: string): boolean;
  /** For the whole process. */
  useKernel(name: string): void;
  Network: new (settings: NetworkSettings) => CoreNetwork;
  openAligner(settings: AlignerSettings): CoreAligner | null;
  ShardBuilder: new (settings: ShardSettings) => CoreShardBuilder;
  /** Gives the file's number, or throws the reason why it cannot be mapped. */
  mapFile(path: string, size: number): number;
  releaseMapped(file: number): void;
  viewMapped(range: MappedRange): Uint8Array;
  checksumMapped(range: MappedRange): Promise<number>;
  Barcodes: new () => CoreBarcodes;
  Dtw: new (chemistryCode: number, levels: Float32Array) => CoreDtw;
  RIndex: new (settings: RIndexSettings) => CoreRIndex;
}

/** Gives the addon for this computer, or else the reason why there is none. One that was built here comes first. */
export function loadAddon(folder = packagePath('prebuilds')): Addon | string {
  const platform = `${process.platform}-${process.arch}`;
  const sourceHash = readFileSync(packagePath('wasm/sources.sha256'), 'utf8').trim();
  let reason = `none is built for ${platform}`;
  for (const path of [join(folder, 'local', `${platform}.node`), join(folder, `${platform}.node`)]) {
    if (!existsSync(path)) continue;
    try {
      const addon = createRequire(import.meta.url)(path) as Addon;
      if (addon.sourceHash() === sourceHash) return addon;
      reason = `${path} was built for another version`;
    } catch (error) {
      reason = `it does not load (${(error as Error).message.split('\n')[0].trim()})`;
    }
  }
  return reason;
}
