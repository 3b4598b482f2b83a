import type { CoreNetwork, NetworkSettings } from '../core.js';
import { WasmInstance } from './instance.js';

/** See native/src/wasm/basecall.rs. */
interface Exports {
  caller_new(...settings: number[]): number;
  caller_add_convolution(caller: number, ...layer: number[]): void;
  caller_add_lstm(caller: number, ...layer: number[]): void;
  caller_call(caller: number, signal: number, lengths: number, pieces: number, bases: number, qualities: number): void;
  caller_scores(caller: number, signal: number, samples: number, out: number, count: number): void;
}

export function openNetwork(settings: NetworkSettings): CoreNetwork {
  const wasm = new WasmInstance<Exports>();
  const { exports } = wasm;
  const { stateLength, blankScore, beamSearch, qualityScale, qualityBias, signalBound } = settings;
  const caller = exports.caller_new(stateLength, blankScore, Number(beamSearch), qualityScale, qualityBias, signalBound);
  return {
    addConvolution({ inputs, outputs, width, stride, functionCode, scale, min, max, weight, bias, isHead }) {
      const shape = [inputs, outputs, width, stride, functionCode, scale, min, max];
      wasm.withCopies([weight, bias], (...weights) =>
        exports.caller_add_convolution(caller, ...shape, ...weights, Number(isHead)),
      );
    },
    addLstm({ inputs, outputs, reverse, residual, inputWeight, hiddenWeight, bias }) {
      wasm.withCopies([inputWeight, hiddenWeight, bias], (...weights) =>
        exports.caller_add_lstm(caller, inputs, outputs, Number(reverse), Number(residual), ...weights),
      );
    },
    call(signal, lengths, bases, qualities) {
      wasm.withCopies([signal, lengths, bases, qualities], (signalAt, lengthsAt, basesAt, qualitiesAt) => {
        exports.caller_call(caller, signalAt, lengthsAt, lengths.length, basesAt, qualities.length && qualitiesAt);
        bases.set(new Uint8Array(wasm.buffer, basesAt, bases.length));
        qualities.set(new Uint8Array(wasm.buffer, qualitiesAt, qualities.length));
      });
    },
    scores(signal, scores) {
      wasm.withCopies([signal, scores], (signalAt, scoresAt) => {
        exports.caller_scores(caller, signalAt, signal.length, scoresAt, scores.length);
        scores.set(new Float32Array(wasm.buffer, scoresAt, scores.length));
      });
    },
  };
}
