import type { AlignerSettings, CoreAligner, CoreShardBuilder, ShardSettings } from '../core.js';
import { AlignInstance } from './align-instance.js';

export function openAligner({ k, w, accuracy, contigLengths, options, buffers }: AlignerSettings): CoreAligner | undefined {
  const wasm = new AlignInstance(buffers).core;
  const { exports } = wasm;
  const session = wasm.withCopies([contigLengths, options], (lengthsAt, optionsAt) =>
    exports.align_open(k, w, accuracy, lengthsAt, contigLengths.length, optionsAt),
  );
  if (session === 0) return undefined;
  return {
    map: (letters, withCigar) =>
      wasm.returned(Int32Array, wasm.withCopies([letters], (at) => exports.align_map(session, at, letters.length, withCigar))),
    places: () => wasm.returned(Float64Array, exports.align_places(session)),
    subsequence: (contig, start, end) => wasm.returned(Uint8Array, exports.align_subsequence(session, contig, start, end)),
  };
}

export function openShardBuilder({ bases, k, w, shard, segments }: ShardSettings): CoreShardBuilder {
  const instance = new AlignInstance(segments);
  const { exports } = instance.core;
  const builder = exports.align_shard_begin(bases, k, w, shard);
  let built = 0;
  return {
    scan: (start, end) => exports.align_shard_scan(builder, start, end),
    finish: () => exports.align_shard_bytes((built = exports.align_shard_finish(builder))),
    moveInto(bytes) {
      instance.shard = bytes;
      exports.align_shard_drain(built);
    },
  };
}
