import { BASE_CODES } from '../../formats/bases.js';
import { MAX_KMER, MAX_MOTOR_LEAD, type Picoamps } from '../../formats/pore-model.js';
import { basesOf, flanked, lengthOf, type Molecule, nameOf, sliced, strandsOf } from '../molecule.js';
import { Random } from '../random.js';
import { firstAbove } from '../statistics.js';
import type { Conditions } from './conditions.js';

/** Signal is made in blocks of so many bases, each from its own seed, so any part can be made without the rest. */
const BLOCK_BASES = 128;
/** A base's signal depends only on bases within this distance of it. */
const CONTEXT_BASES = MAX_KMER + MAX_MOTOR_LEAD;
/** The current takes a few samples to fall from that of the open pore. */
const CAPTURE = { level: 4, lag: 0.6 };

/** Looking up a normal value is several times faster than working one out. */
const NORMAL_BITS = 12;
const NORMALS = new Float32Array(1 << NORMAL_BITS);
const normalsRandom = new Random(1);
for (let at = 0; at < NORMALS.length; at += 2) NORMALS[at + 1] = -(NORMALS[at] = normalsRandom.normal());
const quickNormal = (random: Random): number => NORMALS[random.uint32() >>> (32 - NORMAL_BITS)];

/** A value for each k-mer. That of a base comes from the k-mer that begins `offset` bases after it. */
export interface KmerTable {
  k: number;
  offset: number;
  values: Float32Array;
}

/** A pore, and how it behaves. */
export interface Pore {
  /** Each of these is by k-mer. */
  levels: KmerTable;
  noiseFactors: KmerTable;
  dwellFactors: KmerTable;
  picoamps: Picoamps;
  conditions: Conditions;
}

/** The current while one molecule passes: a stall, the adapter, then its bases. Only what is asked for is made. */
export class Trace {
  /** In samples. */
  readonly length: number;
  /** The complement, in a duplex pair. */
  readonly follower?: Trace;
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
    const { conditions, picoamps } = pore;
    const { stall, run } = conditions;
    this.strand = flanked(molecule, conditions.adapter, '');
    this.bases = lengthOf(this.strand);
    this.seed = random.integer(2 ** 53);
    this.shift = picoamps.mean + picoamps.deviation * random.normal(0, conditions.shiftDeviation);
    this.scale = picoamps.deviation * random.logNormal(conditions.scaleSpread);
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
    const complement = strandsOf(molecule).at(1);
    this.follower = complement && new Trace(complement, pore, random);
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
    const noise = new Float32Array(signal.length);
    if (block === 0) {
      signal.fill(this.pore.conditions.stall.level);
      noise.fill(1);
      for (let at = 0; at < 16 && at < signal.length; at++) signal[at] += CAPTURE.level * CAPTURE.lag ** at;
    } else {
      this.fillSteps(signal, noise, (block - 1) * BLOCK_BASES, random);
    }
    return this.measure(signal, noise, random);
  }

  /** A block's bases as 0 to 3, with `CONTEXT_BASES` more on either side. */
  private codes(first: number): Uint8Array {
    const codes = new Uint8Array(BLOCK_BASES + 2 * CONTEXT_BASES).fill(4);
    const from = first - CONTEXT_BASES;
    const letters = basesOf(sliced(this.strand, from, from + codes.length));
    const missing = Math.max(0, -from);
    for (let at = 0; at < letters.length; at++) codes[missing + at] = BASE_CODES[letters.charCodeAt(at)];
    // An N, or a position beyond the strand's ends, gets a base from a hash of its position.
    for (let at = 0; at < codes.length; at++) if (codes[at] > 3) codes[at] = Math.imul(from + at, 0x9e3779b1) >>> 30;
    return codes;
  }

  /** A table's values for the first `count` bases of a block. */
  private lookUp({ k, offset, values }: KmerTable, codes: Uint8Array, count: number): Float32Array {
    const found = new Float32Array(count);
    for (let at = 0, kmer = 0; at < count + k - 1; at++) {
      const code = codes[CONTEXT_BASES + offset + at];
      kmer = ((kmer << 2) | code) & (values.length - 1);
      if (at >= k - 1) found[at - k + 1] = values[kmer];
    }
    return found;
  }

  /** Shares the samples among a block's bases. Steps fall anywhere in a sample, which then shows the mean. */
  private fillSteps(signal: Float32Array, noise: Float32Array, first: number, random: Random): void {
    const { pore } = this;
    const { dwellSpread, levelDeviation } = pore.conditions;
    const count = Math.min(BLOCK_BASES, this.bases - first);
    const codes = this.codes(first);
    const [levels, noises, dwells] = [pore.levels, pore.noiseFactors, pore.dwellFactors].map((table) =>
      this.lookUp(table, codes, count),
    );
    let total = 0;
    for (let base = 0; base < count; base++) total += dwells[base] *= Math.exp(dwellSpread * quickNormal(random));
    for (let base = 0, time = 0; base < count; base++) {
      const level = levels[base] + levelDeviation * noises[base] * quickNormal(random);
      const end = Math.min(signal.length, time + (dwells[base] * signal.length) / total);
      for (let sample = time | 0; sample < end; sample++) {
        const next = sample + 1 < end ? sample + 1 : end;
        signal[sample] += level * (next - time);
        noise[sample] = noises[base];
        time = next;
      }
    }
  }

  /** Adds noise and turns levels into pA, in place. */
  private measure(signal: Float32Array, noiseFactors: Float32Array, random: Random): Float32Array {
    const { noise, noiseMemory } = this.pore.conditions;
    const { shift, scale } = this;
    const size = noise * this.noiseFactor;
    const fresh = Math.sqrt(1 - noiseMemory ** 2);
    let noiseState = quickNormal(random);
    for (let at = 0, bits = 0; at < signal.length; at++) {
      bits = at & 1 ? bits >> NORMAL_BITS : random.uint32() | 0;
      noiseState = noiseMemory * noiseState + fresh * NORMALS[bits & (NORMALS.length - 1)];
      signal[at] = shift + scale * (signal[at] + size * noiseFactors[at] * noiseState);
    }
    return signal;
  }
}
