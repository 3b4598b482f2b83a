import type { Core } from '../core.js';
import { openAligner, openShardBuilder } from './aligner.js';
import { openBarcodes } from './barcodes.js';
import { openDtw } from './dtw.js';
import { openNetwork } from './network.js';
import { openRIndex } from './rindex.js';

/** The core as WebAssembly, which runs on every computer. */
export const wasmCore: Core = {
  kind: 'wasm',
  kernel: 'simd128',
  network: openNetwork,
  aligner: openAligner,
  shardBuilder: openShardBuilder,
  barcodes: openBarcodes,
  dtw: openDtw,
  rindex: openRIndex,
};
