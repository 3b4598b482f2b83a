import { type Convolution, type Model, strideOf } from '../../formats/models/model.js';
import { Core } from '../core/core.js';

interface CallerExports {
  caller_new(
    stateLength: number,
    blank: number,
    beamSearch: number,
    qualityScale: number,
    qualityBias: number,
    signalBound: number,
  ): number;
  caller_add_convolution(caller: number, ...layer: number[]): void;
  caller_add_lstm(caller: number, ...layer: number[]): void;
  caller_call(caller: number, signal: number, lengths: number, pieces: number, bases: number, qualities: number): void;
  caller_scores(caller: number, signal: number, samples: number, out: number, count: number): void;
}

/** A byte for each step of the network's output. */
export interface Steps {
  /** The base that the step emits, or 0. */
  bases: Uint8Array;
  /** That base's FASTQ quality. Empty unless asked for. */
  qualities: Uint8Array;
}

const FUNCTION_CODES = { none: 0, swish: 1, tanh: 2 };
const NORMALISED_SIGNAL_BOUND = 32;
const PICOAMP_BOUND = 512;

/** A model loaded into the core: normalised signal in, bases out. */
export class Network {
  readonly stride: number;
  private readonly core = new Core<CallerExports>();
  private readonly caller: number;
  private readonly scoresPerStep: number;

  constructor(model: Model) {
    const { normalisation, quality, stateLength, blankScore } = model;
    const beamSearch = Number(model.decoder === 'beam');
    const takesPicoamps = normalisation.strategy === 'pa' && normalisation.stdev === 1;
    const bound = takesPicoamps ? PICOAMP_BOUND : NORMALISED_SIGNAL_BOUND;
    this.stride = strideOf(model);
    this.scoresPerStep = 4 ** (stateLength + 1);
    this.caller = this.core.exports.caller_new(stateLength, blankScore, beamSearch, quality.scale, quality.bias, bound);
    for (const layer of model.convolutions) this.addConvolution(layer, false);
    for (const { inputs, outputs, reverse, residual, inputWeight, hiddenWeight, bias } of model.lstms) {
      this.core.withCopies([inputWeight, hiddenWeight, bias], (...weights) =>
        this.core.exports.caller_add_lstm(this.caller, inputs, outputs, Number(reverse), Number(residual), ...weights),
      );
    }
    for (const layer of model.linears) this.addConvolution(layer, layer === model.linears.at(-1));
  }

  /** Calls each piece on its own, from a blank state. Pieces of one batch share their passes over the weights. */
  call(pieces: Float32Array[], withQualities: boolean): Steps[] {
    const { core } = this;
    const lengths = Uint32Array.from(pieces, (piece) => piece.length);
    const stepCounts = pieces.map((piece) => Math.ceil(piece.length / this.stride));
    const samples = lengths.reduce((sum, length) => sum + length, 0);
    const steps = stepCounts.reduce((sum, count) => sum + count, 0);
    const bytes = 4 * (pieces.length + samples) + 2 * steps;

    const lengthsAt = core.allocate(bytes);
    const signalAt = lengthsAt + lengths.byteLength;
    const basesAt = signalAt + 4 * samples;
    new Uint32Array(core.buffer, lengthsAt, pieces.length).set(lengths);
    let at = signalAt;
    for (const piece of pieces) {
      new Float32Array(core.buffer, at, piece.length).set(piece);
      at += piece.byteLength;
    }
    core.exports.caller_call(
      this.caller,
      signalAt,
      lengthsAt,
      pieces.length,
      basesAt,
      withQualities ? basesAt + steps : 0,
    );
    const output = new Uint8Array(core.buffer, basesAt, withQualities ? 2 * steps : steps).slice();
    core.exports.release(lengthsAt, bytes);

    let end = 0;
    return stepCounts.map((count) => {
      const start = end;
      end += count;
      return { bases: output.subarray(start, end), qualities: output.subarray(steps + start, steps + end) };
    });
  }

  /** The CRF's move scores, step by step. */
  scores(signal: Float32Array): Float32Array {
    const scores = new Float32Array(Math.ceil(signal.length / this.stride) * this.scoresPerStep);
    this.core.withCopies([signal, scores], (signalAt, scoresAt) => {
      this.core.exports.caller_scores(this.caller, signalAt, signal.length, scoresAt, scores.length);
      scores.set(new Float32Array(this.core.buffer, scoresAt, scores.length));
    });
    return scores;
  }

  private addConvolution(layer: Convolution, isHead: boolean): void {
    const { inputs, outputs, width, stride, activation, scale, clamp = [-Infinity, Infinity] } = layer;
    const settings = [inputs, outputs, width, stride, FUNCTION_CODES[activation], scale, ...clamp];
    this.core.withCopies([layer.weight, layer.bias], (...weights) =>
      this.core.exports.caller_add_convolution(this.caller, ...settings, ...weights, Number(isHead)),
    );
  }
}
