import { BASE_CODES, type PoreModel } from '../../formats/pore-model.js';
import { basesOf, lengthOf, type Molecule, nameOf } from '../molecule.js';
import { Random } from '../random.js';
import { firstAbove } from '../statistics.js';
import type { Conditions } from './conditions.js';

/** Signal is made in blocks of so many bases, each from its own seed, so any part can be made without the rest. */
const BLOCK_BASES = 128;
/** The current takes a few samples to fall from that of the open pore. */
const CAPTURE = { level: 4, lag: 0.6 };

/** Looking up a normal value is several times faster than working one out. */
const NORMAL_BITS = 12;
const NORMALS = new Float32Array(1 << NORMAL_BITS);
const normalsRandom = new Random(1);
for (let at = 0; at < NORMALS.length; at += 2) NORMALS[at + 1] = -(NORMALS[at] = normalsRandom.normal());
const quickNormal = (random: Random): number => NORMALS[random.uint32() >>> (32 - NORMAL_BITS)];

/** A pore, and how it behaves. */
export interface Pore {
  model: Required<PoreModel>;
  conditions: Conditions;
}

/** The current while one molecule passes: a stall, the adapter, then its bases. Only what is asked for is made. */
export class Trace {
  /** In samples. */
  readonly length: number;
  private readonly strand: Molecule;
  private readonly bases: number;
  /** Where each block ends. The first is the stall. */
  private readonly ends: number[];
  private readonly seed: number;
  /** pA = shift + scale × level. */
  private readonly shift: number;
  private readonly scale: number;
  private readonly noiseFactor: number;
  private latest?: { block: number; current: Float32Array };

  constructor(
    readonly molecule: Molecule,
    private readonly pore: Pore,
    random: Random,
  ) {
    const { conditions, model } = pore;
    const { stall, run } = conditions;
    const adapter = { name: 'adapter', sequence: Buffer.from(conditions.adapter) };
    const leader = { contig: adapter, start: 0, end: adapter.sequence.length, strand: '+' } as const;
    this.strand = { ...molecule, segments: [leader, ...molecule.segments] };
    this.bases = lengthOf(this.strand);
    this.seed = random.integer(2 ** 53);
    this.shift = model.picoamps.mean + model.picoamps.deviation * random.normal(0, conditions.shiftDeviation);
    this.scale = model.picoamps.deviation * random.logNormal(conditions.scaleSpread);
    this.noiseFactor = random.logNormal(conditions.noiseSpread);

    const samplesPerBase = (run.sampleRate / conditions.basesPerSecond) * random.logNormal(conditions.speedSpread);
    // A block lasts as long as the sum of its bases' dwells would.
    const dwellVariance = Math.exp(conditions.dwellSpread ** 2) - 1;
    let end = Math.ceil(run.sampleRate * stall.meanSeconds * random.logNormal(stall.spread));
    this.ends = [end];
    for (let first = 0; first < this.bases; first += BLOCK_BASES) {
      const count = Math.min(BLOCK_BASES, this.bases - first);
      end += Math.ceil(count * samplesPerBase * Math.exp(Math.sqrt(dwellVariance / count) * quickNormal(random)));
      this.ends.push(end);
    }
    this.length = end;
  }

  get sourceId(): string {
    return nameOf(this.molecule);
  }

  /** In pA, from sample `start` up to `end`. A sample's value does not depend on how it is asked for. */
  current(start: number, end: number): Float32Array {
    const current = new Float32Array(Math.max(0, Math.min(end, this.length) - start));
    for (let done = 0, block = firstAbove(this.ends, start); done < current.length; block++) {
      if (this.latest?.block !== block) this.latest = { block, current: this.render(block) };
      const from = start + done - (this.ends[block - 1] ?? 0);
      const piece = this.latest.current.subarray(from, from + current.length - done);
      current.set(piece, done);
      done += piece.length;
    }
    return current;
  }

  private render(block: number): Float32Array {
    const random = new Random(this.seed, block);
    const signal = new Float32Array(this.ends[block] - (this.ends[block - 1] ?? 0));
    const { stall, noise } = this.pore.conditions;
    if (block === 0) {
      signal.fill(stall.level);
      for (let at = 0; at < 16 && at < signal.length; at++) signal[at] += CAPTURE.level * CAPTURE.lag ** at;
      return this.measure(signal, signal[0], stall.noise, random);
    }
    const levels = this.levels((block - 1) * BLOCK_BASES);
    this.fillSteps(signal, levels.subarray(1), random);
    return this.measure(signal, block === 1 ? stall.level : levels[0], noise, random);
  }

  /** The levels of a block's bases, after that of the base before it. */
  private levels(first: number): Float32Array {
    const { k, centre, levels: table } = this.pore.model;
    const levels = new Float32Array(1 + Math.min(BLOCK_BASES, this.bases - first));
    const from = first - 1 - centre;
    const letters = basesOf(this.strand, from, from + levels.length + k - 1);
    const missing = Math.max(0, -from);
    for (let at = 0, kmer = 0; at < levels.length + k - 1; at++) {
      const code = BASE_CODES[letters.charCodeAt(at - missing) || 0];
      // An unknown base, or a place beyond the strand's ends, stands for some base that its position picks.
      kmer = ((kmer << 2) | (code < 4 ? code : Math.imul(from + at, 0x9e3779b1) >>> 30)) & (table.length - 1);
      if (at >= k - 1) levels[at - k + 1] = table[kmer];
    }
    return levels;
  }

  /** Shares the samples among the bases. Steps fall anywhere in a sample, which then shows the mean. */
  private fillSteps(signal: Float32Array, levels: Float32Array, random: Random): void {
    const { dwellSpread, levelDeviation } = this.pore.conditions;
    const dwells = levels.map(() => Math.exp(dwellSpread * quickNormal(random)));
    const stretch = signal.length / dwells.reduce((sum, dwell) => sum + dwell);
    for (let base = 0, time = 0; base < levels.length; base++) {
      const level = levels[base] + levelDeviation * quickNormal(random);
      const end = Math.min(signal.length, time + stretch * dwells[base]);
      for (let sample = time | 0; sample < end; sample++) {
        const next = sample + 1 < end ? sample + 1 : end;
        signal[sample] += level * (next - time);
        time = next;
      }
    }
  }

  /** Adds noise, slows the steps as the amplifier does, and turns levels into pA, in place. */
  private measure(signal: Float32Array, before: number, noise: number, random: Random): Float32Array {
    const { lag } = this.pore.conditions;
    const { shift, scale } = this;
    // The lag smooths the noise too, so more goes in than is to come out.
    const size = noise * this.noiseFactor * Math.sqrt((1 + lag) / (1 - lag));
    let level = before;
    for (let at = 0; at < signal.length; at++) {
      level += (1 - lag) * (signal[at] + size * quickNormal(random) - level);
      signal[at] = shift + scale * level;
    }
    return signal;
  }
}
