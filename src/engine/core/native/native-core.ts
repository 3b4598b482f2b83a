import type { Core } from '../core.js';
import type { Addon } from './addon.js';

/** The core as a Node addon, with one of the kernels that the processor supports. */
export function nativeCore(addon: Addon, kernel: string): Core {
  return {
    kind: 'native',
    kernel,
    network: (settings) => new addon.Network(settings),
    aligner: (settings) => addon.openAligner(settings) ?? undefined,
    shardBuilder: (settings) => new addon.ShardBuilder(settings),
    barcodes: () => new addon.Barcodes(),
    dtw: (chemistryCode, levels) => new addon.Dtw(chemistryCode, levels),
    rindex: (settings) => new addon.RIndex(settings),
  };
}
