import { type Convolution, type Model, strideOf } from '../../formats/models/model.js';
import { activeCore } from '../core/active-core.js';
import type { Core, CoreNetwork } from '../core/core.js';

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
  private readonly network: CoreNetwork;
  private readonly scoresPerStep: number;

  constructor(model: Model, core: Core = activeCore()) {
    const { normalisation, quality, stateLength, blankScore } = model;
    const takesPicoamps = normalisation.strategy === 'pa' && normalisation.stdev === 1;
    this.stride = strideOf(model);
    this.scoresPerStep = 4 ** (stateLength + 1);
    this.network = core.network({
      stateLength,
      blankScore,
      beamSearch: model.decoder === 'beam',
      qualityScale: quality.scale,
      qualityBias: quality.bias,
      signalBound: takesPicoamps ? PICOAMP_BOUND : NORMALISED_SIGNAL_BOUND,
    });
    for (const layer of model.convolutions) this.addConvolution(layer, false);
    for (const layer of model.lstms) this.network.addLstm(layer);
    for (const layer of model.linears) this.addConvolution(layer, layer === model.linears.at(-1));
  }

  /** Calls each piece on its own, from a blank state. Pieces of one batch share their passes over the weights. */
  call(pieces: Float32Array[], withQualities: boolean): Steps[] {
    const lengths = Uint32Array.from(pieces, (piece) => piece.length);
    const signal = new Float32Array(lengths.reduce((sum, length) => sum + length, 0));
    let filled = 0;
    for (const piece of pieces) {
      signal.set(piece, filled);
      filled += piece.length;
    }
    const stepCounts = pieces.map((piece) => Math.ceil(piece.length / this.stride));
    const bases = new Uint8Array(stepCounts.reduce((sum, count) => sum + count, 0));
    const qualities = new Uint8Array(withQualities ? bases.length : 0);
    this.network.call(signal, lengths, bases, qualities);

    let end = 0;
    return stepCounts.map((count) => {
      const start = end;
      end += count;
      return { bases: bases.subarray(start, end), qualities: qualities.subarray(start, end) };
    });
  }

  /** The CRF's move scores, step by step. */
  scores(signal: Float32Array): Float32Array {
    const scores = new Float32Array(Math.ceil(signal.length / this.stride) * this.scoresPerStep);
    this.network.scores(signal, scores);
    return scores;
  }

  private addConvolution({ activation, clamp, ...layer }: Convolution, isHead: boolean): void {
    const [min, max] = clamp ?? [-Infinity, Infinity];
    this.network.addConvolution({ ...layer, functionCode: FUNCTION_CODES[activation], min, max, isHead });
  }
}
