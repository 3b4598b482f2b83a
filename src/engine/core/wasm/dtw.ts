import type { CoreDtw } from '../core.js';
import { WasmInstance } from './instance.js';

/** See native/src/wasm/dtw.rs. */
interface Exports {
  dtw_open(chemistry: number, levels: number, count: number): number;
  dtw_place(session: number, samples: number, count: number, offset: number, scale: number, placements: number): number;
}

export function openDtw(chemistryCode: number, levels: Float32Array): CoreDtw {
  const wasm = new WasmInstance<Exports>();
  const { exports } = wasm;
  const session = wasm.withCopies([levels], (at) => exports.dtw_open(chemistryCode, at, levels.length));
  return {
    place(samples, offset, scale, placements) {
      const report = wasm.withCopies([samples], (at) =>
        exports.dtw_place(session, at, samples.length, offset, scale, placements),
      );
      return wasm.returned(Uint32Array, report).slice();
    },
  };
}
