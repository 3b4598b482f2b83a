import type { AlignerSettings, CoreAligner } from '../core.js';
import { AlignInstance } from './align-instance.js';

export function openAligner({ k, w, accuracy, contigLengths, options, buffers }: AlignerSettings): CoreAligner | undefined {
  const wasm = new AlignInstance(buffers).core;
  const { exports } = wasm;
  const session = wasm.withCopies([contigLengths, options], (lengthsAt, optionsAt) =>
    exports.align_open(k, w, accuracy, lengthsAt, contigLengths.length, optionsAt),
  );
  if (session === 0) return undefined;
  return {
    map: (letters) =>
      wasm.returned(Int32Array, wasm.withCopies([letters], (at) => exports.align_map(session, at, letters.length))),
    subsequence: (contig, start, end) => wasm.returned(Uint8Array, exports.align_subsequence(session, contig, start, end)),
  };
}
